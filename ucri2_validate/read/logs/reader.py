"""Reads any text as a log, and yields the JSON documents and HTTP exchanges in it."""

import re
from collections.abc import Generator, Iterable, Iterator

from ...core import layers
from ...core.options import MAX_DEPTH
from ..files.archives import ZIP_STARTS
from ..http.exchanges import Exchange
from ..http.reader import HttpReader
from ..records.buffer import Buffer, LineTooLongError
from ..records.fragments import is_fragment
from ..records.splitting import skip_oversized
from ..text import syntax_errors
from ..text.derived import FileLines, Joined, Slice, lines_of
from ..text.document import Document, Position
from ..text.text import FileText, Text
from .continuation import MIN_SPLIT_LENGTH, MultilineJson, SplitLine, TruncatedJson
from .encoded import EncodedRows, match_first_encoded_row
from .prefixes import uncoloured, without_escaped_return
from .scanning import ScanResult, has_opening, scan
from .skim import TriggerLookahead, scan_plain_line, trigger_offsets
from .wire import WireBytes, WireReader
from .wrapping import WrappedLine, may_be_wrapped

LogItem = Document | Exchange
_CONTAINER_LINE = re.compile(rb"\S{20,40} std(?:out|err) ([PF]) ")
"""Kubernetes marks each line as partial or full."""
_MAX_INTERRUPTIONS = 20
_TEXTS_TO_WATCH = 2
"""The tail of an earlier message may begin inside a string, and show only in its next line."""
_MAX_LEFTOVER_COUNT = 200
_MAX_LEFTOVER_SIZE = 2**16
_SMALL_LEFTOVER_SIZE = 160
"""Leftovers up to this size, such as a log prefix, are not flushed before the next document."""
_MAX_CONNECTIONS = 64
_MIN_LINES_BEFORE_SKIMMING = 50
"""Setting up the search for triggers costs more than reading a few lines through all layers."""


class LogReader:
    """An incremental reader that is fed text and holds back only what has not ended yet.

    Each line passes through these layers in order: container prefixes and partial records, colour
    codes, wire logs, wrapped or encoded rows, HTTP messages, and JSON over one or more lines.

    The text outside JSON, the *leftovers*, is yielded in batches with the problem `LEFTOVER`, so
    that the caller can search it for messages that could not be read.
    """

    def __init__(self, max_size: int, *, is_stream: bool = False, skims: bool = False) -> None:
        """Set up the reader.

        With `is_stream`, text without a final line break continues in the next text that is fed.
        Otherwise such text may be a whole line. With `skims`, plain lines bypass the layers, which
        changes only the speed.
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
        self._wrap_width = 0
        """The width of the last wrapped line, which the next one probably has too."""
        self._pending_json: MultilineJson | SplitLine | TruncatedJson | None = None
        self._leftovers: list[Text] = []
        self._leftover_count = self._leftover_size = 0
        self._texts_to_watch = 0

    @property
    def is_waiting(self) -> bool:
        """Whether the reader is in the middle of something that later text may finish."""
        is_gathering = self._pending_json or self._rows or self._partial
        return bool(is_gathering or self._http.is_reading or self._connections)

    @property
    def is_at_rest(self) -> bool:
        """Whether a log may be cut here: a new reader would find the same in the following lines.

        Leftovers may still be pending. They matter only if they contain a message, which the
        caller's search detects.
        """
        is_busy = self.is_waiting or not (self._wire.is_at_rest and self._http.is_at_rest)
        return not (is_busy or self._wrap_width)

    @property
    def can_skim(self) -> bool:
        """Whether skimming is on and no layer has anything open that a plain line could join."""
        is_enabled = self._skims and self._lines_read >= _MIN_LINES_BEFORE_SKIMMING
        is_open = self._pending_json or self._rows or self._partial or self._http.needs_every_line
        return is_enabled and not (is_open or self._texts_to_watch) and self._wire.is_at_rest

    def skim(self, buffer: Buffer, end: int) -> Iterator[Document]:
        """Consume the buffer's lines up to `end`, and stop early at one that is not plain.

        The lines must contain no triggers.
        """
        data = buffer.data
        while buffer.start < end:
            brace = data.find(b"{", buffer.start, end)
            prose_end = data.rfind(b"\n", buffer.start, end if brace < 0 else brace) + 1
            if prose_end:
                self._skim_text_lines(buffer, prose_end)
            if buffer.start == end:
                return
            line_end = data.find(b"\n", buffer.start) + 1
            if (parts := scan_plain_line(_next_line(buffer, line_end))) is None:
                return
            buffer.skip_lines(line_end - buffer.start, 1)
            yield from self._emit(parts)

    def _skim_text_lines(self, buffer: Buffer, end: int) -> None:
        """Add lines without JSON to the leftovers at once, but stop before the batch is full."""
        if not self._leftovers and buffer.data[buffer.start : buffer.start + 1].isspace():
            # The line may be blank, and a batch of leftovers never begins with a blank line.
            return
        free_bytes = _MAX_LEFTOVER_SIZE - self._leftover_size
        raw = bytes(buffer.data[buffer.start : min(end, buffer.start + free_bytes)])
        count, free_lines = raw.count(b"\n"), _MAX_LEFTOVER_COUNT - self._leftover_count - 1
        if count > free_lines or not raw.endswith(b"\n"):
            count = min(count, free_lines)
            raw = raw[: len(raw) - len(raw.split(b"\n", count)[-1])]
        if count:
            offset = buffer.dropped + buffer.start
            self._leftovers.append(FileLines(raw, buffer.line, offset, (layers.LOG,)))
            self._leftover_count += count
            self._leftover_size += len(raw)
            buffer.skip_lines(len(raw), count)

    def feed(self, text: Text) -> Iterator[LogItem]:
        """Read the next text, and yield the items that it completes."""
        if text.depth > MAX_DEPTH:
            yield Document(text, problem=syntax_errors.TOO_DEEP, place=Position.AMONG_OTHERS)
            return
        for line in lines_of(text):
            if container_prefix := _CONTAINER_LINE.match(line.raw):
                end = len(line.raw.removesuffix(b"\n")) if container_prefix[1] == b"P" else None
                line, self.is_stream = (
                    Slice(line, container_prefix.end(), end, layers.PREFIXES),
                    True,
                )
                line.record = object()
            has_ended = line.raw.endswith(b"\n")
            if self._partial or (self.is_stream and not has_ended):
                self._partial.append(line)
                self._partial_size += len(line.raw)
                if has_ended or self._partial_size > self._max_size:
                    yield from self._flush_partial()
            else:
                yield from self._line(line)
        if text.raw.endswith(b"\n") and not isinstance(text, FileText):
            # This log's records keep their line breaks, so a record without one is partial.
            self.is_stream |= text.raw.find(b"\n", 0, -1) < 0

    def close(self) -> Iterator[LogItem]:
        """Flush every layer at the end of the log."""
        yield from self._flush_partial()
        while self._rows:
            yield from self._flush_rows()
        yield from self._feed_connections(self._wire.close())
        for connection in self._connections.values():
            yield from connection.close()
        yield from self._route_http_output(self._http.close())
        while self._pending_json:
            yield from self._flush_pending_json()
        yield from self._flush_leftovers()

    def _flush_partial(self) -> Iterator[LogItem]:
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
        """Pass one whole line through the layers."""
        self._lines_read += 1
        is_plain = self.can_skim and line.depth <= MAX_DEPTH and not trigger_offsets(line.raw)
        if is_plain and (parts := scan_plain_line(line)) is not None:
            yield from self._emit(parts)
            return
        if self._http.needs_raw_lines:
            yield from self._route_http_output(self._http.take(line))
            return
        line = without_escaped_return(uncoloured(line))
        if (wire_bytes := self._wire.take(line)) is None:
            yield from self._feed_row(line)
        else:
            yield from self._feed_connections(wire_bytes)

    def _feed_row(self, row: Text) -> Iterator[LogItem]:
        """Hold back rows that may be a wrapped line or encoded data, and pass the others on."""
        while rows := self._rows:
            is_taken = rows.size <= self._max_size and rows.add(row)
            if not is_taken or rows.has_ended:
                yield from self._flush_rows()
            if is_taken:
                return
        is_in_json = isinstance(self._pending_json, MultilineJson) or self._http.is_reading
        if may_be_wrapped(row.raw, is_in_json=is_in_json) and layers.WIRE not in row.layers:
            self._rows = WrappedLine(row)
        elif not (is_in_json or self._pending_json) and (match := match_first_encoded_row(row.raw)):
            self._rows = EncodedRows(row, match)
        else:
            yield from self._route_http_output(self._http.take(row))

    def _flush_rows(self) -> Iterator[LogItem]:
        rows, self._rows = self._rows, None
        assert rows
        if isinstance(rows, WrappedLine) and (
            joined := rows.line(self._max_size, self._wrap_width)
        ):
            line, self._wrap_width = joined
            yield from self._route_http_output(self._http.take(line))
        elif isinstance(rows, EncodedRows) and (content := rows.content(self._max_size)):
            yield from self._feed_text(rows.lead)
            yield from self._read_attachment(content)
        else:
            # Only the last row may start a new group, since retrying each row would take quadratic
            # time.
            for row in rows.rows[:-1] or rows.rows:
                yield from self._route_http_output(self._http.take(row))
            if len(rows.rows) > 1:
                yield from self._feed_row(rows.rows[-1])

    def _read_attachment(self, content: Text) -> Iterator[LogItem]:
        """Read the decoded content of base64 or hexadecimal rows as a log of its own."""
        if content.raw.startswith(ZIP_STARTS):  # A zip has no lines, so it is passed on whole.
            yield Document(content, problem=syntax_errors.LEFTOVER, place=Position.AMONG_OTHERS)
            return
        inner = LogReader(self._max_size)
        yield from inner.feed(content)
        yield from inner.close()

    def _feed_connections(self, wire_bytes: list[WireBytes]) -> Iterator[LogItem]:
        """Feed the bytes of each connection to a separate reader."""
        for name, text in wire_bytes:
            if name not in self._connections:
                if len(self._connections) >= _MAX_CONNECTIONS:
                    yield from self._connections.pop(next(iter(self._connections))).close()
                self._connections[name] = LogReader(self._max_size, is_stream=True)
            yield from self._connections[name].feed(text)

    def _route_http_output(self, entries: Iterable[LogItem | Text]) -> Iterator[LogItem]:
        """Yield the HTTP reader's items, and scan the text that it has passed through."""
        for entry in entries:
            if isinstance(entry, Text):
                yield from self._feed_text(entry)
            else:
                yield entry

    def _feed_text(self, line: Text, *, may_split: bool = True) -> Iterator[LogItem]:
        """Add a line to the pending multi-line JSON, or else search the line for new JSON."""
        while collector := self._pending_json:
            if collector.size > self._max_size:
                self._pending_json = None
                text = Slice(collector.text(), 0, 512)
                yield Document(
                    text,
                    problem=syntax_errors.too_large(self._max_size),
                    place=Position.AMONG_OTHERS,
                )
            elif collector.add(line):
                yield from self._finish_if_complete(collector)
                return
            elif isinstance(collector, MultilineJson) and _only_interrupts(line, collector):
                collector.interruptions += 1
                break
            else:
                yield from self._flush_pending_json()
        yield from self._search(line, b"", may_split=may_split)

    def _search(self, line: Text, lead: bytes, *, may_split: bool = True) -> Iterator[LogItem]:
        """Scan a line for JSON, and start collecting any JSON that the line leaves open."""
        scanned = scan(line, self._max_size)
        yield from self._emit(scanned.found)
        if (start := scanned.open_at) is None:
            return
        first, lead = Slice(line, start), lead or line.raw[:start]
        is_long = len(line.raw) >= MIN_SPLIT_LENGTH
        if not scanned.unfinished or (not is_long and first.raw.rstrip()[-1:] in b"{[,"):
            self._pending_json = MultilineJson(lead, first)
        elif may_split and (is_long or not line.raw.endswith(b"\n")):
            self._pending_json = SplitLine(lead, first)
        else:
            yield from self._emit_or_defer(line, ScanResult([], start, scanned.unfinished))

    def _emit_or_defer(self, text: Text, scanned: ScanResult) -> Iterator[LogItem]:
        """Yield a scan's results, but defer JSON that is cut at a line's end: it may continue."""
        if scanned.unfinished and text.raw.endswith(b"\n"):
            yield from self._emit(scanned.found)
            self._pending_json = TruncatedJson(scanned.unfinished)
        else:
            yield from self._emit(scanned.everything())

    def _finish_if_complete(
        self, collector: MultilineJson | SplitLine | TruncatedJson
    ) -> Iterator[LogItem]:
        """Finish the pending JSON if the line just added has completed it."""
        if isinstance(collector, TruncatedJson):
            if collector.has_ended:
                yield from self._flush_pending_json()
        elif isinstance(collector, MultilineJson):
            if collector.rest:
                yield from self._flush_pending_json()
                yield from self._search(collector.rest, collector.lead)
        elif collector.should_try_parsing:
            scanned = scan(collector.text(), self._max_size)
            first = next(iter(scanned.found), None)
            if collector.is_certain or (isinstance(first, Document) and not first.problem):
                self._pending_json = None
                yield from self._emit(scanned.everything())
            elif first or collector.has_ended:
                yield from self._flush_pending_json()

    def _flush_pending_json(self) -> Iterator[LogItem]:
        """Yield the pending JSON as it is, and reread the lines that only might have been part."""
        collector, self._pending_json = self._pending_json, None
        if isinstance(collector, MultilineJson):
            text = collector.text()
            yield from self._emit_or_defer(text, scan(text, self._max_size))
        elif isinstance(collector, TruncatedJson):
            yield from self._emit([collector.document()])
            for line in collector.unclaimed:
                yield from self._emit(scan(line, self._max_size).everything())
        elif collector:
            yield from self._emit_or_defer(collector.first, scan(collector.first, self._max_size))
            for line in collector.following:
                yield from self._feed_text(line, may_split=line is collector.following[-1])

    def _emit(self, entries: Iterable[Document | Text]) -> Iterator[Document]:
        """Yield the documents, and add the text between them to the leftovers."""
        for entry in entries:
            if isinstance(entry, Document):
                self._texts_to_watch = 0 if entry.problem or self._has_prefix() else _TEXTS_TO_WATCH
                if self._leftover_size > _SMALL_LEFTOVER_SIZE:
                    yield from self._flush_leftovers()
                yield entry
            elif self._texts_to_watch and self._is_fragment(entry):
                yield Document(entry, problem=syntax_errors.FRAGMENT)
            # White space, such as the line break after JSON, starts no batch.
            elif self._leftovers or entry.raw.strip():
                self._leftovers.append(entry)
                self._leftover_size += len(entry.raw)
                self._leftover_count += 1
                is_large = self._leftover_size > _MAX_LEFTOVER_SIZE
                if is_large or self._leftover_count >= _MAX_LEFTOVER_COUNT:
                    yield from self._flush_leftovers()

    def _has_prefix(self) -> bool:
        """Whether text stands before the JSON that was just found, in the same line."""
        before = self._leftovers[-1].raw if self._leftovers else b""
        return not before.endswith(b"\n") and bool(before.strip(b"{["))

    def _is_fragment(self, text: Text) -> bool:
        """Whether a piece of JSON follows a message that was pasted without a logger's prefix."""
        if not text.raw.strip(b" \t\r\n,]"):
            return False
        is_piece = is_fragment(text.raw.lstrip(b" ,"))
        self._texts_to_watch = 0 if is_piece else self._texts_to_watch - 1
        return is_piece

    def _flush_leftovers(self) -> Iterator[Document]:
        parts, self._leftovers = self._leftovers, []
        self._leftover_count = self._leftover_size = 0
        if parts:
            yield Document(
                Joined(parts), problem=syntax_errors.LEFTOVER, place=Position.AMONG_OTHERS
            )


def _only_interrupts(line: Text, pending: MultilineJson) -> bool:
    """Whether the line is another thread's output in the middle of multi-line JSON."""
    may_open = has_opening(line.raw) or line.raw.rstrip().endswith(b"{")
    return pending.is_prefixed and not may_open and pending.interruptions < _MAX_INTERRUPTIONS


def read_log(buffer: Buffer, *, skims: bool = False) -> Generator[LogItem, None, bool]:
    """Yield the items of the whole buffer. Return whether the log may be cut where it ended."""
    reader, triggers = LogReader(buffer.max_size, skims=skims), TriggerLookahead(buffer)
    while True:
        try:
            if buffer.start == len(buffer.data) and not buffer.refill():
                break
        except LineTooLongError as error:
            yield skip_oversized(buffer, error, resync=False)
            continue
        if reader.can_skim:
            # Reading all these lines before any is checked makes better use of the CPU caches.
            yield from list(reader.skim(buffer, triggers.end_of_plain_lines()))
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
