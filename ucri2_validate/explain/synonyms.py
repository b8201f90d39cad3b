"""The words that users arrive with, other than our own: schema keywords and German terms."""

import re
from collections import defaultdict

from ..catalog.catalog import Catalog
from ..catalog.linking import SUBSCHEMA_KEYWORDS
from ..core.model import Rule
from ..core.sentences import LANGUAGES, Renderer
from ..rules.hints.did_you_mean import SYNONYMS
from ..rules.hooks import KEYWORD_RULES
from ..rules.message.structure import SCHEMA_VIOLATION

_OTHER_KEYWORDS = ("uniqueItems", "multipleOf", "minContains", "maxContains")
_IN_PARENTHESES = re.compile(r"\(([^()]+)\)")
_NOUN = re.compile(r"\b[A-ZÄÖÜ][\w-]{3,}")


def rules_by_keyword() -> dict[str, Rule]:
    """For each JSON Schema keyword that a router may print, the rule that reports it."""
    others = sorted({*SUBSCHEMA_KEYWORDS, *_OTHER_KEYWORDS})
    return dict.fromkeys(others, SCHEMA_VIOLATION) | KEYWORD_RULES


class MemberTerms:
    """The members by the words of their titles and descriptions, in every language."""

    def __init__(self, catalog: Catalog) -> None:
        self._by_title: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self._by_noun: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self.titles: dict[str, None] = {}
        """The terms as they are written, for suggestions."""
        renderers = [Renderer(language) for language in LANGUAGES]
        members = {
            (name, member.get("title", ""), member.get("description", "")): None
            for schema_id in catalog.ids
            for shape in catalog.shape(schema_id).by_path.values()
            for name, member in shape.members.items()
        }
        for name, synonyms in SYNONYMS.items():
            for synonym in synonyms:
                self._by_title[_stem(synonym)][name] = None
        for name, title, description in members:
            translated = [render.translate(title) for render in renderers]
            for term in (
                *translated,
                *_IN_PARENTHESES.findall(" ".join([*translated, description])),
            ):
                self.titles[term] = None
                self._by_title[_stem(term)][name] = None
            for render in renderers[1:]:
                text = f"{render.translate(title)} {render.translate(description)}"
                for noun in _NOUN.findall(text):
                    self._by_noun[_stem(noun)][name] = None

    def members(self, term: str) -> list[str]:
        """The members that have this term as their title, or else use it in their description."""
        stem = _stem(term)
        return list(self._by_title.get(stem) or self._by_noun.get(stem) or ()) if stem else []


def _stem(term: str) -> str:
    """The term without case and without a German plural ending."""
    return re.sub(r"(?<=\w{4})(?:en|e|n)$", "", term.casefold())
