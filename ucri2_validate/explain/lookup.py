"""Finds the pages for any name that a report can print. A name may have several meanings."""

import re
from collections.abc import Iterable, Iterator

from ..catalog.catalog import Catalog, app_name
from ..core.errors import UsageError
from ..core.lazy import lazy
from ..core.model import TRANSPORT, SchemaId
from ..core.sentences import LANGUAGES, Public, Renderer, all_of, say, visible
from ..core.spelling import suggestion
from ..rules.duty_pages import DUTIES
from ..rules.hints.causes import CAUSES
from ..rules.index import CATEGORIES, RULE_PAGES
from ..rules.router_codes import CODES
from . import rules, schemas
from .glossary import Term, all_terms
from .synonyms import MemberTerms, rules_by_keyword

Page = Iterable[str]
_MOST_MEMBER_PAGES = 3


class Explainer:
    """Answers --explain. `schema` and `version` narrow the pages of apps, messages and members."""

    def __init__(
        self,
        catalog: Catalog,
        render: Renderer,
        width: int = 100,
        schema: str | None = None,
        version: str | None = None,
    ) -> None:
        self._catalog, self._render, self._width = catalog, render, width
        self._schema, self._version = schema, version
        self._apps = dict.fromkeys(schema_id.app for schema_id in catalog.ids)

    def names(self) -> list[str]:
        """The names that have a page, for shell completion and for suggestions."""
        ids = self._catalog.ids
        return [
            *(*RULE_PAGES, *CATEGORIES, *CAUSES, *DUTIES, *map(str, CODES)),
            *rules_by_keyword(),
            *(term.name for term in all_terms()),
            *(*self._apps, *ids, *(i.message for i in ids), *(i.version for i in ids)),
            *(*sorted(self._catalog.member_names), *self._enum_values),
        ]

    def lines(self, name: str) -> list[str]:
        """All pages for a name, separated by dashed lines. Raises UsageError if it has none."""
        pages = [*map(list, self._pages(name))] or [*map(list, self._pages_of_a_term(name))]
        if not pages:
            raise UsageError(self._no_page_error(name))
        lines = pages[0]
        for page in pages[1:]:
            lines += [*([""] if lines[-1] else []), "-" * min(self._width, 40), "", *page]
        return lines

    def _no_page_error(self, name: str) -> str:
        if name.isdecimal():
            numbers = ", ".join(sorted(set(filter(str.isdecimal, self.names()))))
            return f"{name} is no router code and no status; choose from {numbers}"
        if name in self.names():
            return f'"{name}" is in none of the schemas that the options leave'
        # Suggest no schema id: it is so much longer than other names that it is never the one
        # meant.
        words = (title for title in self._member_terms.titles if " " not in title)
        known = [other for other in (*self.names(), *self._terms, *words) if "/" not in other]
        close = suggestion(name, known, "see --list-rules and --list-schemas")
        return f'unknown name "{name}"; {close}'

    def _pages(self, name: str) -> Iterator[Page]:
        # The name is a finding's JSON pointer.
        if name.startswith("/") and name.split("/")[1] not in self._apps:
            member = re.sub(r"(?:/(?:[0-9]+|\*))+$", "", name).rpartition("/")[2]
            yield from self._member_pages(member)
        elif "/" in name and name not in self._enum_values:
            yield self._schemas_page(self._catalog.select(name), is_app=name.count("/") < 2)
        else:
            yield from self._validator_pages(name)
            yield from self._catalog_pages(name)

    def _validator_pages(self, name: str) -> Iterator[Page]:
        """The pages that come from no schema: rules, causes, duties, codes and the glossary."""
        width, render = self._width, self._render
        if name in RULE_PAGES:
            yield rules.rule_text(RULE_PAGES[name], width, render)
        if name in CATEGORIES:
            yield rules.category_text(name, width, render)
        if name in CAUSES:
            yield rules.cause_text(CAUSES[name], width, render)
        if name in DUTIES:
            yield rules.duty_text(DUTIES[name], width, render)
        if name in map(str, CODES):
            yield rules.code_text(int(name), width, render)
        if rule := rules_by_keyword().get(name):
            text = say(
                "A router may print this keyword. We report it as {rule}.", rule=Public(rule.id)
            )
            yield rules.page(
                f"{name} ({render(say('JSON Schema keyword'))})", [render(text)], width
            )
            yield rules.rule_text(rule, width, render)
        for term in self._terms.get(name.casefold(), ()):
            heading = f"{name} ({render.translate(term.kind)})"
            yield rules.page(heading, [render(term.meaning)], width)
            if term.name == "envelope":
                yield from self._catalog_pages("send_request")

    def _catalog_pages(self, name: str) -> Iterator[Page]:
        """The pages of an app, message, version, member or enum value of this name."""
        catalog = self._catalog
        if app_name(name, None) in self._apps:
            yield self._schemas_page(catalog.select(name, self._version), is_app=True)
        if any(schema_id.message == name for schema_id in catalog.ids):
            named = _newest(i for i in self._selected_schemas if i.message == name)
            if named:
                yield schemas.message_text(named, catalog, self._width, self._render)
        if of_version := [schema_id for schema_id in catalog.ids if schema_id.version == name]:
            yield schemas.schema_list(catalog, of_version, self._width, self._render)
        yield from self._member_pages(name)
        if members := self._enum_values.get(name):
            text = say("A value of {members}.", members=tuple(map(Public, members)))
            see = say("--explain {member} shows all its values.", member=Public(members[0]))
            heading = self._render(say("{name} (value)", name=Public(name)))
            yield rules.page(heading, [f"{self._render(text)} {self._render(see)}"], self._width)

    def _pages_of_a_term(self, term: str) -> Iterator[Page]:
        """The pages of the members that a word from their descriptions leads to."""
        if term in self._catalog.member_names or not (members := self._member_terms.members(term)):
            return
        text = say("This word describes {members}.", members=all_of(map(Public, members)))
        yield rules.page(visible(term), [self._render(text)], self._width)
        if len(members) <= _MOST_MEMBER_PAGES:
            for member in members:
                yield from self._member_pages(member)

    @lazy
    def _member_terms(self) -> MemberTerms:
        return MemberTerms(self._catalog)

    def _schemas_page(self, selected: list[SchemaId], *, is_app: bool) -> Page:
        newest = [schema_id for schema_id in selected if schema_id.version == selected[0].version]
        if is_app or len(newest) > 1:
            return schemas.app_text(newest, self._catalog, self._width, self._render)
        shape = self._catalog.shape(newest[0])
        return schemas.schema_text(newest[0], shape, self._width, self._render)

    def _member_pages(self, name: str) -> Iterator[Page]:
        catalog = self._catalog
        if name in catalog.member_names:
            having = _newest(
                schema_id
                for schema_id in self._selected_schemas
                if any(path[-1:] == (name,) for path in catalog.shape(schema_id).by_path)
            )
            if having:
                yield schemas.member_text(name, catalog, having, self._width, self._render)

    @lazy
    def _selected_schemas(self) -> list[SchemaId]:
        """The schemas that the options select, and the transport layer's, which every app uses."""
        bodies = [schema_id for schema_id in self._catalog.ids if schema_id.app == TRANSPORT]
        return [*self._catalog.select(self._schema, self._version), *bodies]

    @lazy
    def _terms(self) -> dict[str, list[Term]]:
        """The terms by their spelling in every language, since the report may be someone else's."""
        renderers = [Renderer(language) for language in LANGUAGES]
        terms: dict[str, list[Term]] = {}
        for term in all_terms():
            printed = [render.translate(term.printed_as or "") for render in renderers]
            for word in dict.fromkeys(word.casefold() for word in (term.name, *printed) if word):
                terms.setdefault(word, []).append(term)
        return terms

    @lazy
    def _enum_values(self) -> dict[str, list[str]]:
        """Each string value of an enum, with the names of the members that allow it."""
        members: dict[str, dict[str, None]] = {}
        for schema_id in self._catalog.ids:
            for path, shape in self._catalog.shape(schema_id).by_path.items():
                names = [step for step in path if isinstance(step, str)]
                for value in shape.get("enum", ()):
                    if isinstance(value, str) and names:
                        members.setdefault(value, {})[names[-1]] = None
        return {value: list(names) for value, names in members.items()}


def _newest(schemas: Iterable[SchemaId]) -> list[SchemaId]:
    """The newest version of each message. The catalogue lists the newest first."""
    newest: dict[tuple[str, str], SchemaId] = {}
    for schema_id in schemas:
        newest.setdefault((schema_id.app, schema_id.message), schema_id)
    return list(newest.values())
