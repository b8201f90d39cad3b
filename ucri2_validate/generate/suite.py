"""The cases for one schema. A verdict comes from how its case is made."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ..catalog.catalog import Catalog
from ..catalog.shape import Shape
from ..core.model import Path, SchemaId
from ..core.pointers import has_path, pointer, value_at
from ..core.sentences import Public, Sentence, say
from . import valid_cases
from .builder import BuildOptions, InstanceBuilder
from .cases import SMALLEST, Case, CaseSite, Mutation, as_the_text_asks, replaced
from .invalid_cases import faults, traps, without_a_case
from .stamping import FREE_TEXTS, stamped

_BREAKS_ITS_SCHEMA = 464


class Suite:
    def __init__(self, catalog: Catalog, builder: InstanceBuilder, schema: SchemaId) -> None:
        self._maker, self._schema = builder, schema
        self._shape = catalog.shape(schema)
        self._has_drafts = schema in catalog.drafts
        self._fits = builder.test_for(self._shape)
        self.left_out: list[str] = []
        """What a vendor's schema did not let us make."""

    def cases(self) -> Iterator[Case]:
        """The smallest message comes first. There is none if no message satisfies the schema."""
        if not (smallest := self._whole("smallest", say("the smallest message"), SMALLEST)):
            return
        yield smallest
        every = BuildOptions(lambda name, shape: True) if not self._shape.unbounded else SMALLEST
        yield from filter(None, [self._whole("every-member", say("every member"), every)])
        places = list(self._places())
        yield from self._changed(places, valid_cases.at_every_place, is_valid=True)
        # The free text first: a receiver may have its own ideas about a name or an id.
        by_text = sorted(places, key=lambda found: found[1].name not in FREE_TEXTS)
        yield from self._changed(by_text, valid_cases.at_the_first_place, is_valid=True, once=True)
        yield from self._changed(places, self._faults, is_valid=False)
        yield from self._changed(places, traps, is_valid=False, once=True)

    def _faults(self, place: CaseSite) -> Iterator[Mutation]:
        self.left_out += [_named(place.path, keyword) for keyword in without_a_case(place.shape)]
        return faults(place, has_drafts=self._has_drafts)

    def _whole(self, name: str, purpose: Sentence, wanted: BuildOptions) -> Case | None:
        message = self._maker.build(self._shape, wanted)
        if not self._fits(message):
            self.left_out.append(name)
            return None
        return Case(self._schema, name, purpose, self._stamped(message, name))

    def _places(self) -> Iterator[tuple[Any, CaseSite]]:
        """Each declared place, in a small message that has it."""
        for path in self._shape.by_path:
            message = self._maker.build(self._shape, BuildOptions(self._beside_the_place, path))
            message, shape = self._stamped(message, pointer(path)), self._shape.at(path)
            if shape and not shape.parts:  # Only an alternative declares it.
                shape = shape.narrowed(*shape.possible_parts)
            if shape and has_path(message, path) and self._fits(message):
                place = CaseSite(self._maker, path, shape, value_at(message, path))
                if self._maker.test_for(shape)(place.value):
                    yield message, place
                    continue
            self.left_out.append(_named(path, "*"))

    def _beside_the_place(self, name: str, shape: Shape) -> bool:
        """Each message has free text, in which it says that it is a test."""
        is_text = shape.types == ("string",) and self._shape.members.get(name) is shape
        return (is_text and name in FREE_TEXTS) or as_the_text_asks(name, shape)

    def _changed(
        self,
        places: list[tuple[Any, CaseSite]],
        changes: Callable[[CaseSite], Iterable[Mutation]],
        *,
        is_valid: bool,
        once: bool = False,
    ) -> Iterator[Case]:
        done = set()
        for message, place in places:
            for change in changes(place):
                if once and change.name in done:
                    continue
                name = _named(place.path, change.name)
                changed = self._stamped(replaced(message, place.path, change.value), name, place)
                if self._fits(changed) == is_valid:
                    done.add(change.name)
                    yield case_of(self._schema, place.path, change, changed, is_valid)
                elif not once:  # Another of the schema's keywords is in the way.
                    self.left_out.append(name)

    def _stamped(self, message: Any, name: str, place: CaseSite | None = None) -> Any:
        """A string that is under test stays as it is."""
        new = stamped(self._maker, self._shape, message, f"{self._schema}/{name}")
        if place and type(tested := value_at(message, place.path)) is str:
            new = replaced(new, place.path, tested)
        return new if self._fits(new) == self._fits(message) else message


def _named(path: Path, change: str) -> str:
    return ".".join([*(step for step in path if isinstance(step, str)), *_entry(path), change])


def _entry(path: Path) -> list[str]:
    return ["entry"] if path and isinstance(path[-1], int) else []


def case_of(schema: SchemaId, path: Path, change: Mutation, message: Any, is_valid: bool) -> Case:
    purpose = change.purpose
    if path:
        purpose = say("{pointer}: {purpose}", pointer=Public(pointer(path)), purpose=purpose)
    case = Case(schema, _named(path, change.name), purpose, message, escaped=change.escaped)
    return case if is_valid else case._replace(fault=path + change.inside, code=_BREAKS_ITS_SCHEMA)
