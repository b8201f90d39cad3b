"""Generates the test cases for one schema.

A case is made to be valid or invalid, and is kept only if the schema agrees.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ..catalog.catalog import Catalog
from ..catalog.shape import Shape
from ..core.model import Path, SchemaId
from ..core.pointers import has_path, pointer, value_at
from ..core.sentences import Public, Sentence, say
from . import valid_cases
from .builder import BuildOptions, InstanceBuilder
from .cases import SMALLEST, Case, CaseSite, Mutation, is_required_by_the_text, replaced
from .invalid_cases import traps, untested_keywords, violations
from .stamping import FREE_TEXTS, stamped

_BREAKS_ITS_SCHEMA = 464


class Suite:
    """The valid and invalid test cases for one schema."""

    def __init__(self, catalog: Catalog, builder: InstanceBuilder, schema: SchemaId) -> None:
        self._builder, self._schema = builder, schema
        self._shape = catalog.shape(schema)
        self._has_drafts = schema in catalog.drafts
        self._is_valid = builder.validator_for(self._shape)
        self.left_out: list[str] = []
        """The names of the cases that could not be made for a vendor's schema."""

    def cases(self) -> Iterator[Case]:
        """All cases, the smallest message first. Empty if no valid message can be built."""
        if not (
            smallest := self._whole_message_case("smallest", say("the smallest message"), SMALLEST)
        ):
            return
        yield smallest
        every_member = (
            BuildOptions(lambda name, shape: True) if not self._shape.unbounded else SMALLEST
        )
        yield from filter(
            None, [self._whole_message_case("every-member", say("every member"), every_member)]
        )
        sites = list(self._sites())
        yield from self._mutated_cases(sites, valid_cases.allowed_values, is_valid=True)
        # Try the free-text members first: a receiver may have rules of its own for a name or an id.
        free_text_first = sorted(sites, key=lambda entry: entry[1].name not in FREE_TEXTS)
        yield from self._mutated_cases(
            free_text_first, valid_cases.parser_edge_cases, is_valid=True, once=True
        )
        yield from self._mutated_cases(sites, self._violations, is_valid=False)
        yield from self._mutated_cases(sites, traps, is_valid=False, once=True)

    def _violations(self, site: CaseSite) -> Iterator[Mutation]:
        self.left_out += [
            _case_name(site.path, keyword) for keyword in untested_keywords(site.shape)
        ]
        return violations(site, has_drafts=self._has_drafts)

    def _whole_message_case(
        self, name: str, purpose: Sentence, options: BuildOptions
    ) -> Case | None:
        """A valid case that is built as a whole, not by a mutation."""
        message = self._builder.build(self._shape, options)
        if not self._is_valid(message):
            self.left_out.append(name)
            return None
        return Case(self._schema, name, purpose, self._stamped(message, name))

    def _sites(self) -> Iterator[tuple[Any, CaseSite]]:
        """A site for each path that the schema declares, with a small valid message that has it."""
        for path in self._shape.by_path:
            message = self._builder.build(self._shape, BuildOptions(self._includes_member, path))
            message, shape = self._stamped(message, pointer(path)), self._shape.at(path)
            if shape and not shape.parts:  # Only an alternative declares this member.
                shape = shape.narrowed(*shape.possible_parts)
            if shape and has_path(message, path) and self._is_valid(message):
                site = CaseSite(self._builder, path, shape, value_at(message, path))
                if self._builder.validator_for(shape)(site.value):
                    yield message, site
                    continue
            self.left_out.append(_case_name(path, "*"))

    def _includes_member(self, name: str, shape: Shape) -> bool:
        """Whether to include an optional member. Free text is included, to carry the test label."""
        is_text = shape.types == ("string",) and self._shape.members.get(name) is shape
        return (is_text and name in FREE_TEXTS) or is_required_by_the_text(name, shape)

    def _mutated_cases(
        self,
        sites: list[tuple[Any, CaseSite]],
        mutations_at: Callable[[CaseSite], Iterable[Mutation]],
        *,
        is_valid: bool,
        once: bool = False,
    ) -> Iterator[Case]:
        """A case for each mutation at each site. With `once`, each mutation is used only once."""
        done = set()
        for message, site in sites:
            for mutation in mutations_at(site):
                if once and mutation.name in done:
                    continue
                name = _case_name(site.path, mutation.name)
                mutated = self._stamped(replaced(message, site.path, mutation.value), name, site)
                if self._is_valid(mutated) == is_valid:
                    done.add(mutation.name)
                    yield case_of(self._schema, site.path, mutation, mutated, is_valid)
                # Another keyword of the schema prevents the intended verdict.
                elif not once:
                    self.left_out.append(name)

    def _stamped(self, message: Any, name: str, site: CaseSite | None = None) -> Any:
        """Stamps the message, unless that changes its verdict. A string under test is kept."""
        new = stamped(self._builder, self._shape, message, f"{self._schema}/{name}")
        if site and type(tested := value_at(message, site.path)) is str:
            new = replaced(new, site.path, tested)
        return new if self._is_valid(new) == self._is_valid(message) else message


def case_of(schema: SchemaId, path: Path, mutation: Mutation, message: Any, is_valid: bool) -> Case:
    """The case for a mutation at `path`. `message` already contains the mutation."""
    purpose = mutation.purpose
    if path:
        purpose = say("{pointer}: {purpose}", pointer=Public(pointer(path)), purpose=purpose)
    case = Case(schema, _case_name(path, mutation.name), purpose, message, escaped=mutation.escaped)
    return (
        case if is_valid else case._replace(fault=path + mutation.inside, code=_BREAKS_ITS_SCHEMA)
    )


def _case_name(path: Path, suffix: str) -> str:
    return ".".join(
        [*(step for step in path if isinstance(step, str)), *_entry_suffix(path), suffix]
    )


def _entry_suffix(path: Path) -> list[str]:
    return ["entry"] if path and isinstance(path[-1], int) else []
