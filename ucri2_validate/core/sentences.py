"""A sentence is a template with named arguments until a `Renderer` makes text of it.

An argument is taken for a message's own value, to be quoted or redacted, unless it is `Public`, a
`SchemaId`, another sentence, or a tuple of arguments. gettext finds the templates by the names
`say`, `counted` and `N_`.
"""

import copy
import gettext
import json
import os
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from .credentials import scrub
from .model import SchemaId

_THOUSANDS = {"en": ",", "de": "."}
LANGUAGES = tuple(_THOUSANDS)


class Public(NamedTuple):
    """Our own text or a schema's, or a count: what ``--redact`` leaves."""

    value: str | int


class Prose(NamedTuple):
    """A message's own text that is worth quoting at length."""

    text: str


class Sentence(NamedTuple):
    template: str
    arguments: dict[str, Any]
    plural: str | None = None
    """The template for the other values of the argument "count"."""
    redacted: "Sentence | None" = None

    def or_redacted(self, other: "Sentence") -> "Sentence":
        """For a sentence that gives a value away by its very choice, or is useless without it."""
        return Sentence(self.template, self.arguments, self.plural, other)


def say(template: str, /, **arguments: Any) -> Sentence:
    return Sentence(template, arguments)


def counted(singular: str, plural: str, count: int, /, **arguments: Any) -> Sentence:
    return Sentence(singular, {"count": Public(count), **arguments}, plural)


def N_(text: str) -> str:
    """Marks prose for translation where it is defined; `Renderer.translate` shows it."""
    return text


def literal(value: Any) -> Public:
    """A schema's name or value, as JSON."""
    return _literal_text(value) if type(value) is str else Public(as_json(value))


@lru_cache(maxsize=1024)
def _literal_text(text: str) -> Public:
    return Public(as_json(text))


def all_of(arguments: Iterable[Any]) -> Any:
    *others, last = arguments
    return say("{others} and {last}", others=tuple(others), last=last) if others else last


def any_of(arguments: Iterable[Any]) -> Any:
    *others, last = arguments
    return say("{others} or {last}", others=tuple(others), last=last) if others else last


def _catalogue(language: str) -> gettext.NullTranslations:
    folder = os.path.join(os.path.dirname(os.path.dirname(__file__)), "locale")
    return gettext.translation("messages", folder, [language])


class Renderer:
    """The one place for language and for redaction."""

    def __init__(self, language: str = "en", *, redact: bool = False) -> None:
        self.language = language
        self._redact = redact
        self._is_harmless: Callable[[Any], bool] | None = None
        self._catalogue = None if language == "en" else _catalogue(language)

    def about_a_credential(self, is_harmless: Callable[[Any], bool]) -> "Renderer":
        """A renderer that redacts all but the harmless arguments, even without ``--redact``."""
        if self._redact:
            return self
        other = copy.copy(self)
        other._redact, other._is_harmless = True, is_harmless
        return other

    def translate(self, prose: str) -> str:
        # The empty text is the key of the catalogue's own header.
        return self._catalogue.gettext(prose) if self._catalogue and prose else prose

    def number(self, number: int) -> str:
        return f"{number:,}".replace(",", _THOUSANDS[self.language])

    def __call__(self, sentence: Sentence) -> str:
        if self._redact and sentence.redacted:
            return self(sentence.redacted)
        template, arguments, plural, _ = sentence
        if plural and self._catalogue:
            template = self._catalogue.ngettext(template, plural, arguments["count"].value)
        elif plural and arguments["count"].value != 1:
            template = plural
        elif self._catalogue:
            template = self.translate(template)
        return template.format_map({name: self._text(held) for name, held in arguments.items()})

    def _text(self, argument: Any) -> str:
        kind = type(argument)
        if kind is Sentence:
            return self(argument)
        if kind is Public:
            value = argument.value
            return visible(value) if isinstance(value, str) else self.number(value)
        if kind is SchemaId:
            return visible(argument)
        if kind is tuple:
            return ", ".join(map(self._text, argument))
        if self._redact and not (self._is_harmless and self._is_harmless(argument)):
            return REDACTED
        if kind is Prose:
            return brief(argument.text, longest=300)
        if kind is dict or kind is list:
            return self(say("an object") if kind is dict else say("a list"))
        return brief(argument)


REDACTED = "<redacted>"
_LONGEST_QUOTE = 60
_encode = json.JSONEncoder(ensure_ascii=False).encode


def visible(text: str) -> str:
    """The text with control and other invisible characters written as JSON escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else _escape(c) for c in text)


def _escape(character: str) -> str:
    return "\\u007f" if character == "\x7f" else json.dumps(character)[1:-1]


def as_json(value: Any) -> str:
    return visible(_encode(value))


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[:longest] + "..."


def brief(value: str | float | None, longest: int = _LONGEST_QUOTE) -> str:
    """A message's value as short JSON, without credentials."""
    if isinstance(value, str):
        # What shows a credential may come after the cut, as the "@" of a URL does.
        return as_json(shortened(scrub(value), longest))
    return shortened(json.dumps(value), longest)
