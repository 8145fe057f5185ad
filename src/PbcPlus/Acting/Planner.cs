using PbcPlus.Acting;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Relaxing;
using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Sorts;
using PbcPlus.Mdp;

namespace PbcPlus;

/// <summary>Decides in a domain too large to compile, by searching from the current state for as long as it is given.</summary>
/// <remarks>
/// It works on the calling thread and only inside <c>Think</c>. Another call for the same state goes on where the last one stopped;
/// a call for another state reuses what was learnt. Not safe for use by several threads.
/// A fault in the laws throws <see cref="DomainException"/> when the search meets a state that shows it. So do rewards that would make
/// it ignore the goal, or seek a dead end because it is free.
/// </remarks>
public sealed class Planner
{
    private readonly World _world;
    private readonly PlanningModel _model;
    private readonly MdpPlanner<PackedKey> _planner;
    private ulong[]? _soughtFailure;

    /// <summary>A planner for the greatest expected discounted reward, with no horizon. It prepares the laws now.</summary>
    /// <param name="domain">The domain.</param>
    /// <param name="discount">From 0 to below 1.</param>
    /// <param name="heuristic">
    /// A guess at a state's value, to guide the search. It should never be too low: an action that it makes look bad may not be tried.
    /// Without one, an upper bound is worked out from the laws.
    /// </param>
    /// <param name="options">Memory, tolerance and seed. <see cref="PlannerOptions.BytesPerState"/> is worked out from the domain.</param>
    /// <param name="compileOptions">The limits on one state's actions and outcomes, and whether to accept the LPMLN reading.</param>
    /// <exception cref="ArgumentOutOfRangeException">The discount is out of range.</exception>
    /// <exception cref="DomainException">
    /// There is an opponent. Or the rewards do not lead to the goal, or make a free dead end a bargain.
    /// </exception>
    public Planner(
        Domain domain, double discount, Func<State, double>? heuristic = null, PlannerOptions? options = null,
        CompileOptions? compileOptions = null)
    {
        Guard.NotNull(domain);
        Guard.DiscountBelowOne(discount);
        _world = domain.SeenWhole(compileOptions);
        _world.RefuseOpponent("a Planner");
        var model = new WorldModel(_world, _world.StartWork(compileOptions, CancellationToken.None));
        _model = new PlanningModel(model, compileOptions);
        model.Prepare();
        domain.Audit.FromInitialStates(discount, compileOptions);
        var bound = heuristic is null ? BoundFromTheLaws(discount) : key => Evaluate(heuristic, model.StateOf(key));
        var search = new DiscountedSearch<PackedKey>(_model, discount, bound, PackedKey.Bytes(model.Layout.Words))
        {
            IsHeuristicLoose = heuristic is null,
        };
        _planner = new MdpPlanner<PackedKey>(search, options ?? new PlannerOptions());
    }

    /// <inheritdoc cref="MdpPlanner{TState}.StateCount"/>
    public int StateCount => _planner.StateCount;

    /// <inheritdoc cref="MdpPlanner{TState}.Bytes"/>
    public long Bytes => _planner.Bytes;

    /// <inheritdoc cref="MdpPlanner{TState}.Think(TState, TimeSpan, CancellationToken)"/>
    public Advice Think(State state, TimeSpan time, CancellationToken cancellationToken = default) =>
        AdviceOf(state, _planner.Think(MoveTo(state), time, cancellationToken));

    /// <inheritdoc cref="MdpPlanner{TState}.Think(TState, int, CancellationToken)"/>
    public Advice Think(State state, int steps, CancellationToken cancellationToken = default) =>
        AdviceOf(state, _planner.Think(MoveTo(state), steps, cancellationToken));

    internal static double Evaluate(Func<State, double> heuristic, State state) => heuristic(state) is var value && double.IsFinite(value)
        ? value
        : throw new InvalidOperationException($"The heuristic gave {ValueText.Of(value)} for {state}. It must give a finite number.");

    private Func<PackedKey, double>? BoundFromTheLaws(double discount)
    {
        var room = new ulong[_world.Layout.Words];
        return ValueCeiling.Of(_world.Relaxation(CancellationToken.None), discount) is { } bound ? key => bound.At(key.Unpack(room)) : null;
    }

    private PackedKey MoveTo(State state)
    {
        var root = new PackedKey(_world.KeyOf(state, nameof(state)));
        _model.Root = root;
        return root;
    }

    private Advice AdviceOf(State state, MdpAdvice result)
    {
        if (_model.HasMetFailure && result is { Converged: true, Steps: > 0, Value: < 0 }
            && _planner.TryFindSoughtFailure(_model.IsFailure, out var failure))
        {
            _soughtFailure = failure.ToArray(_world.Layout.Words);
        }

        return _soughtFailure is not null ? throw FreeFailures.Sought(_world, _soughtFailure)
            : new(result.Action is { } action ? _world.Decisions[action] : state.IsEnd ? Decision.End : Decision.DeadEnd, result);
    }
}
