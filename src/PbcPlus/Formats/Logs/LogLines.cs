using System.Runtime.CompilerServices;

namespace PbcPlus.Formats.Logs;

/// <summary>The lines of a log, one at a time in one buffer, so that memory does not grow with the file.</summary>
internal sealed class LogLines(TextReader reader, string source, CancellationToken cancellationToken)
{
    private const int LongestLine = 1 << 22;

    private char[] _buffer = new char[1 << 16];
    private int _start;
    private int _end;
    private int _next;
    private int _filled;
    private long _lines;

    /// <summary>The line where the current row starts, from 1.</summary>
    public long Row { get; private set; }

    /// <summary>It may be changed in place, and lasts until the next move.</summary>
    public Span<char> Current => _buffer.AsSpan(_start, _end - _start);

    public bool MoveNext()
    {
        (_start, _end, Row) = (_next, _next, _lines + 1);
        var isRead = Extend();
        while (_start < _end && _buffer[_start] == '\uFEFF')
            _start++;
        return isRead;
    }

    /// <summary>Makes the next line part of the current row. False if there is none.</summary>
    [MethodImpl(Hot.Path)]
    public bool Extend()
    {
        for (var (scanned, isLast) = (0, false); ; (scanned, isLast) = (Math.Max(0, _filled - _next - 1), !Fill()))
        {
            var found = _buffer.AsSpan(_next + scanned, _filled - _next - scanned).IndexOfAny('\r', '\n');
            var at = found < 0 ? _filled : _next + scanned + found;

            // A carriage return at the buffer's end may be half of a line break.
            if (!isLast && (at == _filled || (at == _filled - 1 && _buffer[at] == '\r')))
                continue;
            if (_next == _filled)
                return false;
            (_end, _lines) = (at, _lines + 1);
            _next = Math.Min(_filled, at + (at + 1 < _filled && _buffer[at] == '\r' && _buffer[at + 1] == '\n' ? 2 : 1));
            return true;
        }
    }

    /// <summary>Gives back all but the first line of the current row.</summary>
    public void Retract()
    {
        if (_lines == Row)
            return;
        _end = _start + Current.IndexOfAny('\r', '\n');
        _next = _end + (_buffer[_end] == '\r' && _buffer[_end + 1] == '\n' ? 2 : 1);
        _lines = Row;
    }

    public LogException Fault(string reason, long? row = null) => new(source, row ?? Row, reason);

    private bool Fill()
    {
        cancellationToken.ThrowIfCancellationRequested();
        Array.Copy(_buffer, _start, _buffer, 0, _filled - _start);
        (_end, _next, _filled, _start) = (_end - _start, _next - _start, _filled - _start, 0);
        if (_filled == LongestLine)
            throw Fault(FormattableString.Invariant($"A row can have at most {LongestLine:N0} characters. Is a quotation mark left open?"));
        if (_filled == _buffer.Length)
            Array.Resize(ref _buffer, 2 * _buffer.Length);
        var read = reader.Read(_buffer, _filled, _buffer.Length - _filled);
        _filled += read;
        return read > 0;
    }
}
