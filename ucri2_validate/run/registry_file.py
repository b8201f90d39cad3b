"""Finds each snapshot of a router's registry in a file, which may be any capture."""

import os
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from urllib.parse import unquote

from ..catalog.catalog import Catalog
from ..core import layers
from ..core.errors import UsageError
from ..core.model import Path, SchemaId
from ..core.options import MAX_SIZE, Options
from ..core.pointers import member
from ..core.sentences import Renderer
from ..detect.context import Context, transport_body
from ..detect.identify import Message
from ..detect.names import is_envelope
from ..read.files.reader import FileReader
from ..read.files.sources import Source, unreadable
from ..read.http.exchanges import Exchange
from ..read.records.lines import ParsedLines
from ..read.text.document import Document, Position
from ..read.text.syntax_errors import ReadProblem
from ..registry.activity import note_traffic
from ..registry.history import Observations, Snapshot
from ..registry.participants import Participant
from ..registry.snapshots import RecordedAt
from ..search.search import ExchangeHits, Search, SearchHit

_REGISTRY, _PARTICIPANT = transport_body("registry"), transport_body("participant")
_INFO = transport_body("info")
_LIST_NAME = "commParticipants"
_STARTING = 1
_Body = tuple[Document, SchemaId, Exchange | None]


class RegistryReply(NamedTuple):
    """A router's reply to GET /registry, or to GET /registry/{id}."""

    source: str
    document: Document
    schema: SchemaId
    file_layers: tuple[str, ...]
    """The layers around the whole file that holds the reply."""

    def entries(self) -> dict[Path, Any]:
        """The participant entries, by their path in the reply."""
        if self.schema == _PARTICIPANT:
            return {(): self.document.value}
        return {
            (_LIST_NAME, index): entry
            for index, entry in enumerate(self.document.value[_LIST_NAME])
        }


def read_registry(path: str, catalog: Catalog, max_size: int) -> "RegistryFile":
    """Read a file that ``--registry`` names. Raises `UsageError` if it holds no whole registry."""
    # An absolute path keeps a file that is named "-" from being taken for stdin.
    file = RegistryFile(Source(os.path.abspath(path) if path == "-" else path), catalog, max_size)
    if reason := file.failure_reason():
        raise UsageError(f"the registry {path} cannot be used: {reason}")
    return file


class RegistryFile:
    """What one file shows of the registry."""

    def __init__(self, source: Source, catalog: Catalog, max_size: int) -> None:
        self.seen = Observations()
        self._file = ""
        """The real path of the file, or of the zip's member, that is being read."""
        self._participants: dict[str, Participant] = {}
        """The last entry of each address, which the snapshots share while it does not change."""
        self._context = Context(catalog, Options(max_size=max(max_size, MAX_SIZE)), None)
        self._latest: dict[str | None, RegistryReply] = {}
        """The last reply that lists each address. The key None has the last complete registry."""
        self._failed_request: str | None = None
        self._read_problem: str | None = None
        try:
            self._read(source, ())
        except OSError as error:
            self._read_problem = unreadable(source.name, error).reason

    def replies(self) -> list[RegistryReply]:
        """The replies that later ones have not entirely superseded."""
        return list({id(reply): reply for reply in self._latest.values()}.values())

    def is_replaced(self, reply: RegistryReply, path: Path) -> bool:
        """Whether the path leads into an entry that a later reply has superseded."""
        if reply.schema == _PARTICIPANT:
            return False
        address = member(reply.document.value[_LIST_NAME][path[1]], "id")
        return self._latest[address if type(address) is str else None] is not reply

    def failure_reason(self) -> str | None:
        """Why the file gives no whole registry. None if it gives one."""
        if None in self._latest:
            return None
        if reason := self._failed_request or self._read_problem:
            return reason
        if self._latest:
            return (
                "it holds only single participants, so every other address would count as "
                "unknown; record the reply to GET /registry too"
            )
        return (
            f'no "{_LIST_NAME}" list was found in it; record the router\'s reply to GET /registry'
        )

    def _read(self, source: Source, file_layers: tuple[str, ...]) -> None:
        outer, self._file = self._file, os.path.realpath(source.name)
        with source.open() as file:
            reader = FileReader(file, "auto", self._context.options.max_size, source, skims=True)
            reader.layers = file_layers
            for document, schema, call in self._bodies(source, reader):
                moment = RecordedAt.of(self._file, call)
                if schema == _INFO:
                    is_starting = member(document.value, "status") == _STARTING
                    self.seen.starting.append((moment, is_starting))
                else:
                    self._add(RegistryReply(source.name, document, schema, reader.layers), moment)
        self._file = outer

    def _add(self, reply: RegistryReply, moment: RecordedAt) -> None:
        entries: dict[str, Participant | None] = {}
        for entry in reply.entries().values():
            if type(address := member(entry, "id")) is str:
                if address not in self._participants or self._participants[address].entry != entry:
                    self._participants[address] = Participant(entry)
                entries[address], self._latest[address] = self._participants[address], reply
        if reply.schema == _REGISTRY:
            self._latest[None] = reply
        snapshots = self.seen.snapshots
        if snapshots and snapshots[-1].entries == entries:
            entries = snapshots[-1].entries  # A day has many equal snapshots, which share memory.
        snapshots.append(Snapshot(moment, entries, reply.schema == _REGISTRY))

    def _bodies(self, source: Source, reader: FileReader) -> Iterator[_Body]:
        search = Search(self._context, is_log=source.is_named_as_log)
        for item in reader:
            if isinstance(item, ParsedLines):
                for index, value in enumerate(item.values):
                    if not is_envelope(value):
                        yield from self._search(item.document(index), search)
            elif isinstance(item, Document | Exchange):
                yield from self._search(item, search)
            else:
                for entry in filter(None, (item, item.reply)):
                    if isinstance(entry.content, bytes):
                        self._read(Source(source.name + entry.name, entry.content), (layers.ZIP,))
                    else:
                        self._read_problem = self._read_problem or _problem_text(entry.content)
        yield from self._bodies_in_hits(search.close())

    def _search(self, item: Document | Exchange, search: Search) -> Iterator[_Body]:
        call = item if isinstance(item, Exchange) else None
        if call and call.endpoint.request:
            # Sends, receives and commits are most of a capture, and hold no registry.
            note_traffic(self.seen, self._file, call)
            return
        body = item.response if isinstance(item, Exchange) else item
        if body and _is_registry(body.value):
            yield body, _REGISTRY, call
            return
        if isinstance(item, Document) and item.problem and item.place is Position.GIVEN:
            self._read_problem = self._read_problem or _problem_text(item.problem)
        yield from self._bodies_in_hits(search.find(item))

    def _note_exchange(self, call: Exchange) -> None:
        if call.endpoint.request:
            note_traffic(self.seen, self._file, call)
        elif call.endpoint.name == "registry":
            self._failed_request = _request_failure(call)
        elif call.endpoint.name == "participant" and call.status == 404:
            address = unquote(call.url.partition("?")[0].rstrip("/").rpartition("/")[2])
            moment = RecordedAt.of(self._file, call)
            self.seen.snapshots.append(Snapshot(moment, {address: None}, is_whole=False))

    def _bodies_in_hits(
        self, hits: Iterable[SearchHit], call: Exchange | None = None
    ) -> Iterator[_Body]:
        for hit in hits:
            if isinstance(hit, ExchangeHits):
                self._note_exchange(hit.exchange)
                yield from self._bodies_in_hits(hit.answered, hit.exchange)
            elif isinstance(hit, Message):
                document = hit.document
                if _is_registry(hit.value):
                    yield document, _REGISTRY, call
                elif hit.schema == _PARTICIPANT and _is_entry(hit.value):
                    yield document, _PARTICIPANT, call
                elif hit.schema == _INFO:
                    yield document, _INFO, call
                elif document.problem and _LIST_NAME.encode() in document.text.raw:
                    self._read_problem = _problem_text(document.problem)


def _is_registry(value: Any) -> bool:
    return type(member(value, _LIST_NAME)) is list


def _is_entry(value: Any) -> bool:
    return type(member(value, "id")) is str and type(member(value, "supportedApps")) is list


def _request_failure(call: Exchange) -> str:
    """Why a request for the registry gave none. This is shown only if no registry is found."""
    if call.status is None:
        return "GET /registry has no reply in it"
    if not call.succeeded:
        return f"GET /registry was answered with HTTP {call.status}"
    if not call.response:
        return "the reply to GET /registry was recorded without its body"
    if call.response.problem:
        return f"the reply to GET /registry cannot be read: {_problem_text(call.response.problem)}"
    return f'the reply to GET /registry has no "{_LIST_NAME}" list'


def _problem_text(problem: ReadProblem) -> str:
    return Renderer()(problem.message)
