"""All that is known about one message before the options have had their say."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..core.model import Path, SchemaId
from ..read.document import Document
from ..rules.fault import Fault

DATA: Path = ("payload", "data")


class Payload(NamedTuple):
    """The message inside an envelope."""

    document: Document
    faults: Sequence[Fault]


class Inspection(NamedTuple):
    document: Document
    schema: SchemaId | None = None
    alternatives: tuple[SchemaId, ...] = ()
    chosen_by: str = "detection"
    faults: Sequence[Fault] = ()
    ucri_code: int | None = None
    envelope: SchemaId | None = None
    """The envelope's own schema, if the document is one."""
    payload: Payload | None = None
    doubtful: bool = False
    """Whether only names that any program might use speak for its being UCRI2."""

    def located_faults(self) -> Iterator[tuple[Fault, Document, Path]]:
        """Each fault with the document that its path starts in, and the way to that document."""
        for fault in self.faults:
            yield fault, self.document, ()
        if self.payload:
            for fault in self.payload.faults:
                yield fault, self.payload.document, DATA

    @property
    def is_signed(self) -> bool:
        value = self.document.value
        return bool(self.envelope and isinstance(value, dict) and value.get("signature"))
