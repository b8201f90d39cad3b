"""Reads any text as a log: stacks the layers of lines, and gives the JSON and exchanges in it."""

import re
from collections.abc import Generator, Iterable, Iterator

from ...core import layers
from ...core.options import MAX_DEPTH
from ..files.archives import ZIP_STARTS
from ..http.exchanges import Exchange
from ..http.reader import HttpReader
from ..records.buffer import Buffer, LineTooLongError
from ..records.splitting import oversized
from ..text import syntax_errors
from ..text.derived import FileLines, Joined, Slice, lines_of
from ..text.document import Document, Position
from ..text.text import FileText, Text
from .continuation import SHORTEST_SPLIT, MultilineJson, SplitLine, TruncatedJson
from .encoded import EncodedRows, first_row
from .prefixes import uncoloured, without_escaped_return
from .scanning import ScanResult, has_opening, scan
from .skim import SignsAhead, parts_of, signs_in
from .wire import WireBytes, WireReader
from .wrapping import WrappedLine, may_be_wrapped

LogItem = Document | Exchange
_CONTAINER_LINE = re.compile(rb"\S{20,40} std(?:out|err) ([PF]) ")
"""Kubernetes marks each line as partial or full."""
_MOST_INTERRUPTIONS = 20
_MOST_LEFTOVERS = 200
_LARGEST_LEFTOVER = 2**16
_LEFTOVER_OF_NOTE = 160
_MOST_CONNECTIONS = 64
_LINES_TO_PAY_OFF = 50
"""Setting up the search for signs costs more than reading a few lines through all layers."""


class LogReader:
    """Is fed text as it comes, and holds back only what has not ended yet."""

    def __init__(self, max_size: int, *, is_stream: bool = False, skims: bool = False) -> None:
        """In a stream, text without a line break goes on in the next; else it may be a line.

        With `skims`, plain lines go past the layers. That changes nothing but the time.
        """
        self._max_size = max_size
        self._skims = skims
        self._lines_read = 0
        self.is_stream = is_stream
        self._partial: list[Text] = []
        self._partial_size = 0
        self._wire = WireReader()
        self._connections: dict[bytes, LogReader] = {}
        self._http = HttpReader(max_size)
        self._rows: WrappedLine | EncodedRows | None = None
        self._width = 0
        """That of the last wrapped line, which the next one probably has too."""
        self._open: MultilineJson | SplitLine | TruncatedJson | None = None
        self._leftovers: list[Text] = []
        self._leftover_count = self._leftover_size = 0

    @property
    def is_waiting(self) -> bool:
        """Whether the last text was only a part of something."""
        is_gathering = self._open or self._rows or self._partial
        return bool(is_gathering or self._http.is_reading or self._connections)

    @property
    def is_at_rest(self) -> bool:
        """Whether a log may be cut here: a new reader would find the same in the following lines.

        Text beside the JSON may be pending all the same. That matters only if it shows a
        message, which the search tells.
        """
        is_busy = self.is_waiting or not (self._wire.is_at_rest and self._http.is_at_rest)
        return not (is_busy or self._width)

    @property
    def can_skim(self) -> bool:
        """Whether no layer has anything open, so that none would take a plain line."""
        is_worth_it = self._skims and self._lines_read >= _LINES_TO_PAY_OFF
        is_open = self._open or self._rows or self._partial or self._http.is_reading
        return is_worth_it and not is_open and self._wire.is_at_rest

    def skim(self, buffer: Buffer, end: int) -> Iterator[Document]:
        """Takes the buffer's lines up to `end`, which have no signs, as long as they are plain."""
        data = buffer.data
        while buffer.start < end:
            brace = data.find(b"{", buffer.start, end)
            prose_end = data.rfind(b"\n", buffer.start, end if brace < 0 else brace) + 1
            if prose_end:
                self._take_prose(buffer, prose_end)
            if buffer.start == end:
                return
            line_end = data.find(b"\n", buffer.start) + 1
            if (parts := parts_of(_next_line(buffer, line_end))) is None:
                return
            buffer.pass_over(line_end - buffer.start, 1)
            yield from self._found(parts)

    def _take_prose(self, buffer: Buffer, end: int) -> None:
        """Adds lines to the leftovers in one piece, but none that would fill them up."""
        if not self._leftovers and buffer.data[buffer.start : buffer.start + 1].isspace():
            return  # It may be a blank line, with which no leftover begins.
        room = _LARGEST_LEFTOVER - self._leftover_size
        raw = bytes(buffer.data[buffer.start : min(end, buffer.start + room)])
        count, most = raw.count(b"\n"), _MOST_LEFTOVERS - self._leftover_count - 1
        if count > most or not raw.endswith(b"\n"):
            count = min(count, most)
            raw = raw[: len(raw) - len(raw.split(b"\n", count)[-1])]
        if count:
            offset = buffer.dropped + buffer.start
            self._leftovers.append(FileLines(raw, buffer.line, offset, (layers.LOG,)))
            self._leftover_count += count
            self._leftover_size += len(raw)
            buffer.pass_over(len(raw), count)

    def feed(self, text: Text) -> Iterator[LogItem]:
        if text.depth > MAX_DEPTH:
            yield Document(text, problem=syntax_errors.TOO_DEEP, place=Position.AMONG_OTHERS)
            return
        for line in lines_of(text):
            if marked := _CONTAINER_LINE.match(line.raw):
                end = len(line.raw.removesuffix(b"\n")) if marked[1] == b"P" else None
                line, self.is_stream = Slice(line, marked.end(), end, layers.PREFIXES), True
            has_ended = line.raw.endswith(b"\n")
            if self._partial or (self.is_stream and not has_ended):
                self._partial.append(line)
                self._partial_size += len(line.raw)
                if has_ended or self._partial_size > self._max_size:
                    yield from self._end_partial()
            else:
                yield from self._line(line)
        if text.raw.endswith(b"\n") and not isinstance(text, FileText):
            self.is_stream |= text.raw.find(b"\n", 0, -1) < 0  # Its records keep their breaks.

    def close(self) -> Iterator[LogItem]:
        yield from self._end_partial()
        while self._rows:
            yield from self._end_rows()
        yield from self._on_the_wire(self._wire.close())
        for connection in self._connections.values():
            yield from connection.close()
        yield from self._beside_http(self._http.close())
        while self._open:
            yield from self._give_up()
        yield from self._end_leftovers()

    def _end_partial(self) -> Iterator[LogItem]:
        parts, size = self._partial, self._partial_size
        self._partial, self._partial_size = [], 0
        if size > self._max_size:
            yield Document(
                parts[0],
                problem=syntax_errors.too_large(self._max_size),
                place=Position.AMONG_OTHERS,
            )
        elif parts:
            layer = None if layers.WIRE in parts[0].layers else layers.SPLIT
            yield from self._line(Joined(parts, layer) if len(parts) > 1 else parts[0])

    def _line(self, line: Text) -> Iterator[LogItem]:
        self._lines_read += 1
        is_plain = self.can_skim and line.depth <= MAX_DEPTH and not signs_in(line.raw)
        if is_plain and (parts := parts_of(line)) is not None:
            yield from self._found(parts)
            return
        if self._http.is_in_bytes:
            yield from self._beside_http(self._http.take(line))
            return
        line = without_escaped_return(uncoloured(line))
        if (spelt := self._wire.take(line)) is None:
            yield from self._row(line)
        else:
            yield from self._on_the_wire(spelt)

    def _row(self, row: Text) -> Iterator[LogItem]:
        """Holds back the rows that may be one wrapped line, or base64 in lines."""
        while rows := self._rows:
            is_taken = rows.size <= self._max_size and rows.add(row)
            if not is_taken or rows.has_ended:
                yield from self._end_rows()
            if is_taken:
                return
        is_in_json = isinstance(self._open, MultilineJson) or self._http.is_reading
        if may_be_wrapped(row.raw, is_in_json=is_in_json) and layers.WIRE not in row.layers:
            self._rows = WrappedLine(row)
        elif not (is_in_json or self._open) and (found := first_row(row.raw)):
            self._rows = EncodedRows(row, found)
        else:
            yield from self._beside_http(self._http.take(row))

    def _end_rows(self) -> Iterator[LogItem]:
        rows, self._rows = self._rows, None
        assert rows
        if isinstance(rows, WrappedLine) and (joined := rows.line(self._max_size, self._width)):
            line, self._width = joined
            yield from self._beside_http(self._http.take(line))
        elif isinstance(rows, EncodedRows) and (content := rows.content(self._max_size)):
            yield from self._text(rows.lead)
            yield from self._attached(content)
        else:
            # Only the last row may start anew, since trying each would take quadratic time.
            for row in rows.rows[:-1] or rows.rows:
                yield from self._beside_http(self._http.take(row))
            if len(rows.rows) > 1:
                yield from self._row(rows.rows[-1])

    def _attached(self, content: Text) -> Iterator[LogItem]:
        if content.raw.startswith(ZIP_STARTS):  # It has no lines, and is looked at as a whole.
            yield Document(content, problem=syntax_errors.LEFTOVER, place=Position.AMONG_OTHERS)
            return
        inner = LogReader(self._max_size)
        yield from inner.feed(content)
        yield from inner.close()

    def _on_the_wire(self, spelt: list[WireBytes]) -> Iterator[LogItem]:
        for name, text in spelt:
            if name not in self._connections:
                if len(self._connections) >= _MOST_CONNECTIONS:
                    yield from self._connections.pop(next(iter(self._connections))).close()
                self._connections[name] = LogReader(self._max_size, is_stream=True)
            yield from self._connections[name].feed(text)

    def _beside_http(self, taken: Iterable[LogItem | Text]) -> Iterator[LogItem]:
        for entry in taken:
            if isinstance(entry, Text):
                yield from self._text(entry)
            else:
                yield entry

    def _text(self, line: Text, *, may_split: bool = True) -> Iterator[LogItem]:
        while gathered := self._open:
            if gathered.size > self._max_size:
                self._open = None
                text = Slice(gathered.text(), 0, 512)
                yield Document(
                    text,
                    problem=syntax_errors.too_large(self._max_size),
                    place=Position.AMONG_OTHERS,
                )
            elif gathered.add(line):
                yield from self._go_on(gathered)
                return
            elif isinstance(gathered, MultilineJson) and _only_interrupts(line, gathered):
                gathered.interruptions += 1
                break
            else:
                yield from self._give_up()
        yield from self._search(line, b"", may_split=may_split)

    def _search(self, line: Text, lead: bytes, *, may_split: bool = True) -> Iterator[LogItem]:
        scanned = scan(line, self._max_size)
        yield from self._found(scanned.found)
        if (start := scanned.open_at) is None:
            return
        first, lead = Slice(line, start), lead or line.raw[:start]
        is_long = len(line.raw) >= SHORTEST_SPLIT
        if not scanned.unfinished or (not is_long and first.raw.rstrip()[-1:] in b"{[,"):
            self._open = MultilineJson(lead, first)
        elif may_split and (is_long or not line.raw.endswith(b"\n")):
            self._open = SplitLine(lead, first)
        else:
            yield from self._ended_early(line, ScanResult([], start, scanned.unfinished))

    def _ended_early(self, text: Text, scanned: ScanResult) -> Iterator[LogItem]:
        """A cut at the end of a line waits for the next lines, in which the JSON may go on."""
        if scanned.unfinished and text.raw.endswith(b"\n"):
            yield from self._found(scanned.found)
            self._open = TruncatedJson(scanned.unfinished)
        else:
            yield from self._found(scanned.everything())

    def _go_on(self, gathered: MultilineJson | SplitLine | TruncatedJson) -> Iterator[LogItem]:
        if isinstance(gathered, TruncatedJson):
            if gathered.has_ended:
                yield from self._give_up()
        elif isinstance(gathered, MultilineJson):
            if gathered.rest:
                yield from self._give_up()
                yield from self._search(gathered.rest, gathered.lead)
        elif gathered.is_worth_a_try:
            scanned = scan(gathered.text(), self._max_size)
            first = next(iter(scanned.found), None)
            if gathered.is_certain or (isinstance(first, Document) and not first.problem):
                self._open = None
                yield from self._found(scanned.everything())
            elif first or gathered.has_ended:
                yield from self._give_up()

    def _give_up(self) -> Iterator[LogItem]:
        """Takes what has been gathered as it is. Lines that only might have belonged go again."""
        gathered, self._open = self._open, None
        if isinstance(gathered, MultilineJson):
            text = gathered.text()
            yield from self._ended_early(text, scan(text, self._max_size))
        elif isinstance(gathered, TruncatedJson):
            yield from self._found([gathered.document()])
            for line in gathered.unclaimed:
                yield from self._found(scan(line, self._max_size).everything())
        elif gathered:
            yield from self._ended_early(gathered.first, scan(gathered.first, self._max_size))
            for line in gathered.following:
                yield from self._text(line, may_split=line is gathered.following[-1])

    def _found(self, found: Iterable[Document | Text]) -> Iterator[Document]:
        for entry in found:
            if isinstance(entry, Text):
                if not (self._leftovers or entry.raw.strip()):
                    continue  # The line break after JSON begins no text of its own.
                self._leftovers.append(entry)
                self._leftover_size += len(entry.raw)
                self._leftover_count += 1
                is_large = self._leftover_size > _LARGEST_LEFTOVER
                if is_large or self._leftover_count >= _MOST_LEFTOVERS:
                    yield from self._end_leftovers()
            else:
                if self._leftover_size > _LEFTOVER_OF_NOTE:
                    yield from self._end_leftovers()
                yield entry

    def _end_leftovers(self) -> Iterator[Document]:
        parts, self._leftovers = self._leftovers, []
        self._leftover_count = self._leftover_size = 0
        if parts:
            yield Document(
                Joined(parts), problem=syntax_errors.LEFTOVER, place=Position.AMONG_OTHERS
            )


def _only_interrupts(line: Text, block: MultilineJson) -> bool:
    """Whether this is another thread's line between those of a block."""
    may_open = has_opening(line.raw) or line.raw.rstrip().endswith(b"{")
    return block.is_prefixed and not may_open and block.interruptions < _MOST_INTERRUPTIONS


def read_log(buffer: Buffer, *, skims: bool = False) -> Generator[LogItem, None, bool]:
    """Reads all that the buffer gives. Returns whether the log may be cut where it has ended."""
    reader, signs = LogReader(buffer.max_size, skims=skims), SignsAhead(buffer)
    while True:
        try:
            if buffer.start == len(buffer.data) and not buffer.refill():
                break
        except LineTooLongError as error:
            yield oversized(buffer, error, resync=False)
            continue
        if reader.can_skim:
            # To read all these lines first, and then check them, suits the processor's caches.
            yield from list(reader.skim(buffer, signs.end_of_plain_lines()))
            if buffer.start == len(buffer.data):
                continue
        end = min(buffer.end_of_line(buffer.start) + 1, len(buffer.data))
        line = _next_line(buffer, end)
        buffer.skip(end)
        if len(line.raw.rstrip(b"\r\n")) > buffer.max_size:
            yield Document(Slice(line, 0, 512), problem=syntax_errors.too_large(buffer.max_size))
        else:
            yield from reader.feed(line)
    is_at_rest = reader.is_at_rest
    yield from reader.close()
    return is_at_rest


def _next_line(buffer: Buffer, end: int) -> FileText:
    line = buffer.peek(end)
    line.layers = (layers.LOG,)
    return line
