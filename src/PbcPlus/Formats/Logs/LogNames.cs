using System.Runtime.CompilerServices;

namespace PbcPlus.Formats.Logs;

/// <summary>
/// Names as people write them. One that is spelt exactly wins; any other must fit only one, whatever its case and spacing.
/// </summary>
internal sealed class LogNames
{
    public const int Unknown = -2;

    private readonly Func<string, string>[] _forms;
    private readonly Dictionary<string, int>[] _numbers;

    /// <param name="names">Each with its number, of which it may have several.</param>
    /// <param name="ignoresMarks">Whether, failing all else, only letters and digits count.</param>
    public LogNames(IEnumerable<(string Name, int Number)> names, bool ignoresMarks = false)
    {
        _forms = [name => name, name => Only(name, letter => !char.IsWhiteSpace(letter) && letter != '_')];
        if (ignoresMarks)
            _forms = [.. _forms, name => Only(name, letter => char.IsLetterOrDigit(letter) || letter == '\'')];
        _numbers = Array.ConvertAll(_forms, _ => new Dictionary<string, int>());
        foreach (var (name, number) in names)
        {
            for (var form = 0; form < _forms.Length; form++)
            {
                var key = _forms[form](name);
                _numbers[form][key] = _numbers[form].GetValueOrDefault(key, number) == number ? number : Unknown;
            }
        }
    }

    public int this[string name]
    {
        get
        {
            for (var form = 0; form < _forms.Length; form++)
            {
                if (_numbers[form].TryGetValue(_forms[form](name), out var number))
                    return number;
            }

            return Unknown;
        }
    }

    private static string Only(string name, Func<char, bool> counts) => string.Concat(name.Where(counts)).ToUpperInvariant();
}

/// <summary>Remembers what a function gives for the texts that were met lately, so that a cell costs no string.</summary>
internal sealed class TextMemo(Func<string, int> read)
{
    private const int MostRemembered = 1 << 16;

    private (string? Text, int Value)[] _slots = new (string?, int)[16];
    private int _count;

    public int this[ReadOnlySpan<char> text]
    {
        [MethodImpl(Hot.Path)]
        get
        {
            var hash = 0U;
            foreach (var letter in text)
                hash = (hash + letter) * 0x9E3779B1;
            for (var at = (int)(hash >> 12); _slots[at &= _slots.Length - 1] is ({ } known, var value); at++)
            {
                if (text.SequenceEqual(known.AsSpan()))
                    return value;
            }

            return Remember(text.ToString(), hash);
        }
    }

    private int Remember(string text, uint hash)
    {
        var (value, at) = (read(text), (int)(hash >> 12));

        // Starting afresh is as good as moving them, since what is common comes back at once.
        if (2 * ++_count > _slots.Length)
            (_slots, _count) = (new (string?, int)[Math.Min(4 * _slots.Length, MostRemembered)], 1);
        while (_slots[at &= _slots.Length - 1].Text is not null)
            at++;
        _slots[at] = (text, value);
        return value;
    }
}
