"""Finds a router's registry in the file that ``--registry`` names, which may be any capture."""

import os
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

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
from ..registry.participants import Participant, Registry
from ..search.search import ExchangeHits, Search, SearchHit

_REGISTRY, _PARTICIPANT = transport_body("registry"), transport_body("participant")
_LIST_NAME = "commParticipants"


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


class RegistryFile:
    """The participants that a file's registry replies list. An address's last entry wins."""

    def __init__(self, path: str | os.PathLike[str], catalog: Catalog, max_size: int) -> None:
        """Read the file. Raises `UsageError` with the reason if it holds no complete registry."""
        self.path = os.fspath(path)
        self.participants: Registry = {}
        self._context = Context(catalog, Options(max_size=max(max_size, MAX_SIZE)), None)
        self._latest: dict[str | None, RegistryReply] = {}
        """The last reply that lists each address. The key None has the last complete registry."""
        self._failed_request: str | None = None
        self._read_problem: str | None = None
        try:
            # An absolute path keeps a file that is named "-" from being taken for stdin.
            self._read(Source(os.path.abspath(path) if self.path == "-" else self.path), ())
        except OSError as error:
            self._read_problem = unreadable(self.path, error).reason
        if None not in self._latest:
            raise UsageError(f"the registry {self.path} cannot be used: {self._failure_reason()}")

    def replies(self) -> list[RegistryReply]:
        """The replies that later ones have not entirely superseded."""
        return list({id(reply): reply for reply in self._latest.values()}.values())

    def is_replaced(self, reply: RegistryReply, path: Path) -> bool:
        """Whether the path leads into an entry that a later reply has superseded."""
        if reply.schema == _PARTICIPANT:
            return False
        address = member(reply.document.value[_LIST_NAME][path[1]], "id")
        return self._latest[address if type(address) is str else None] is not reply

    def _failure_reason(self) -> str:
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
        with source.open() as file:
            reader = FileReader(file, "auto", self._context.options.max_size, source)
            reader.layers = file_layers
            for document, schema in self._bodies(source, reader):
                self._add(RegistryReply(source.name, document, schema, reader.layers))

    def _add(self, reply: RegistryReply) -> None:
        for entry in reply.entries().values():
            if type(address := member(entry, "id")) is str:
                self.participants[address], self._latest[address] = Participant(entry), reply
        if reply.schema == _REGISTRY:
            self._latest[None] = reply

    def _bodies(self, source: Source, reader: FileReader) -> Iterator[tuple[Document, SchemaId]]:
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

    def _search(
        self, item: Document | Exchange, search: Search
    ) -> Iterator[tuple[Document, SchemaId]]:
        if isinstance(item, Exchange) and item.endpoint.request:
            return  # Sends, receives and commits are most of a capture, and hold no registry.
        body = item.response if isinstance(item, Exchange) else item
        if body and _is_registry(body.value):
            yield body, _REGISTRY
            return
        if isinstance(item, Document) and item.problem and item.place is Position.GIVEN:
            self._read_problem = self._read_problem or _problem_text(item.problem)
        yield from self._bodies_in_hits(search.find(item))

    def _bodies_in_hits(self, hits: Iterable[SearchHit]) -> Iterator[tuple[Document, SchemaId]]:
        for hit in hits:
            if isinstance(hit, ExchangeHits):
                if hit.exchange.endpoint.name == "registry":
                    self._failed_request = _request_failure(hit.exchange)
                yield from self._bodies_in_hits(hit.answered)
            elif isinstance(hit, Message):
                document = hit.document
                if _is_registry(hit.value):
                    yield document, _REGISTRY
                elif hit.schema == _PARTICIPANT and _is_entry(hit.value):
                    yield document, _PARTICIPANT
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
