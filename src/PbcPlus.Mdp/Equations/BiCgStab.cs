using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Solves a large system by BiCGSTAB (van der Vorst 1992), preconditioned with symmetric Gauss-Seidel.</summary>
/// <remarks>BiCGSTAB can break down. Plain sweeps cannot, so they take over for a while whenever it gains nothing.</remarks>
internal sealed class BiCgStab(LinearSystem system, WorkLimits limits)
{
    /// <summary>How many attempts may fail when the answer is needed. Each such setback doubles the work of the next attempt.</summary>
    public const int Patient = 5;

    private readonly double[] _residual = new double[system.Size];
    private readonly double[] _shadow = new double[system.Size];
    private readonly double[] _direction = new double[system.Size];
    private readonly double[] _image = new double[system.Size];
    private readonly double[] _step = new double[system.Size];
    private readonly double[] _stepImage = new double[system.Size];
    private readonly double[] _trial = new double[system.Size];

    /// <summary>Improves <paramref name="x"/> until no equation is off by more than <paramref name="enough"/>, or by rounding.</summary>
    /// <returns>Whether it got there before its setbacks or its time ran out.</returns>
    public bool Solve(Span<double> x, double enough, int maxSetbacks)
    {
        for (var setbacks = 0; setbacks < maxSetbacks;)
        {
            var before = Residual(x);
            var target = Target(x, enough);
            if (!(before > target))
                return true;
            if (limits.IsOutOfTime())
                return false;

            x.CopyTo(_trial);
            Iterate(target / 2, (100 + (int)Math.Sqrt(system.Size)) << setbacks);
            var after = Residual(_trial);
            if (after < before)
                _trial.CopyTo(x);
            if (after < before / 2)
                continue;
            if (before < 64 * target)
                return true;
            for (var sweep = 0; sweep < 50 << setbacks && !limits.IsOutOfTime(); sweep++)
                Sweep(system.Constants.Span, x);
            setbacks++;
        }

        return false;
    }

    /// <summary>The same, but it gives up after about as much work as eliminating the equations of a map would take.</summary>
    public bool TrySolveQuickly(Span<double> x, double enough)
    {
        for (var attempt = 0; ; attempt++)
        {
            var before = Residual(x);
            var target = Target(x, enough);
            if (!(before > (attempt == 0 ? target : 4 * target)))
                return true;
            if (attempt == 2)
                return false;
            x.CopyTo(_trial);
            Iterate(target / 2, 20 + ((int)Math.Sqrt(system.Size) / 8));
            var after = Residual(_trial);
            if (after < before)
                _trial.CopyTo(x);
            if (!(after < before / 1024))
                return Math.Min(before, after) <= 4 * target;
        }
    }

    private double Target(Span<double> x, double enough) =>
        Math.Max(enough, 4 * Accuracy.Roundoff * (Largest(x) + Largest(system.Constants.Span)));

    [MethodImpl(Hot.Path)]
    private static double Largest(Span<double> x)
    {
        var largest = 0.0;
        foreach (var value in x)
            largest = Math.Max(largest, Math.Abs(value));
        return largest;
    }

    [MethodImpl(Hot.Path)]
    private static double Dot(double[] a, double[] b)
    {
        var sum = 0.0;
        for (var i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    [MethodImpl(Hot.Path)]
    private void Iterate(double target, int maxSteps)
    {
        // A shadow that is like the residual, as is usual, breaks down when only a few states have a reward.
        for (var i = 0; i < _shadow.Length; i++)
            (_shadow[i], _direction[i]) = ((Bits.Mix(1, (ulong)i) >> 11) * Accuracy.Roundoff, _residual[i]);
        var rho = Dot(_shadow, _residual);
        for (var steps = 0; steps < maxSteps && !limits.IsOutOfTime(); steps++)
        {
            Precondition(_direction, _image);
            var alpha = rho / Dot(_shadow, _image);
            if (!double.IsFinite(alpha) || Advance(alpha, _image) <= target)
                return;

            Precondition(_residual, _stepImage);
            var omega = Dot(_stepImage, _residual) / Dot(_stepImage, _stepImage);
            if (!double.IsFinite(omega) || Advance(omega, _stepImage) <= target)
                return;

            var next = Dot(_shadow, _residual);
            var beta = next / rho * (alpha / omega);
            rho = next;
            for (var i = 0; i < _direction.Length; i++)
                _direction[i] = _residual[i] + (beta * (_direction[i] - (omega * _image[i])));
        }
    }

    /// <summary>Makes the step that would roughly remove this residual, and finds how much it does remove.</summary>
    [MethodImpl(Hot.Path)]
    private void Precondition(double[] residual, double[] removed)
    {
        _step.AsSpan().Clear();
        Sweep(residual, _step);
        for (var row = 0; row < removed.Length; row++)
            removed[row] = _step[row] - system.Product(row, _step);
    }

    [MethodImpl(Hot.Path)]
    private double Advance(double length, double[] removed)
    {
        for (var i = 0; i < removed.Length; i++)
        {
            _trial[i] += length * _step[i];
            _residual[i] -= length * removed[i];
        }

        return Largest(_residual);
    }

    [MethodImpl(Hot.Path)]
    private void Sweep(Span<double> constants, Span<double> x)
    {
        limits.CancellationToken.ThrowIfCancellationRequested();
        for (var row = x.Length - 1; row >= 0; row--)
            x[row] = constants[row] + system.Product(row, x);
        for (var row = 0; row < x.Length; row++)
            x[row] = constants[row] + system.Product(row, x);
    }

    [MethodImpl(Hot.Path)]
    private double Residual(Span<double> x)
    {
        for (var row = 0; row < x.Length; row++)
            _residual[row] = system.Constants[row] + system.Product(row, x) - x[row];
        return Largest(_residual);
    }
}
