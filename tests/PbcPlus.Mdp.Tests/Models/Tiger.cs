namespace PbcPlus.Mdp.Tests;

/// <summary>The tiger problem of Kaelbling, Littman and Cassandra.</summary>
internal static class Tiger
{
    public const int Listen = 0;

    public static Pomdp Pomdp { get; } = Build();

    private static Pomdp Build()
    {
        var builder = new PomdpBuilder(stateCount: 2, actionCount: 3, observationCount: 2);
        for (var side = 0; side < 2; side++)
        {
            builder.Add(side, Listen, side, side, 0.85, -1).Add(side, Listen, side, 1 - side, 0.15, -1);
            for (var next = 0; next < 2; next++)
                builder.Add(side, 1 + side, next, 0, 0.5, -100).Add(side, 2 - side, next, 0, 0.5, 10);
        }

        return builder.Build();
    }
}
