"""Translatable, redactable text: a `Sentence` stays a template until a `Renderer` formats it.

By default, an argument is treated as a value from the user's message, and is quoted or redacted.
The exceptions are `Public`, `SchemaId`, a nested `Sentence` and a tuple of arguments. gettext
extracts the templates from the calls to `say`, `counted` and `N_`.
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

_THOUSANDS_SEPARATORS = {"en": ",", "de": "."}
LANGUAGES = tuple(_THOUSANDS_SEPARATORS)
REDACTED = "<redacted>"
_MAX_QUOTE_LENGTH = 60
_encode = json.JSONEncoder(ensure_ascii=False).encode


class Public(NamedTuple):
    """An argument that ``--redact`` does not hide: our own text, a schema's text, or a count."""

    value: str | int


class Prose(NamedTuple):
    """An argument with free text from a message, which is quoted at greater length than usual."""

    text: str


class Sentence(NamedTuple):
    """A template and its named arguments, not yet translated or redacted."""

    template: str
    arguments: dict[str, Any]
    plural: str | None = None
    """The template to use if the argument "count" is not 1."""
    redacted: "Sentence | None" = None

    def or_redacted(self, other: "Sentence") -> "Sentence":
        """Attach the sentence to show instead of this one under redaction.

        Use this if the wording alone reveals a value, or makes no sense without the value.
        """
        return tuple.__new__(Sentence, (self.template, self.arguments, self.plural, other))


def say(template: str, /, **arguments: Any) -> Sentence:
    """Make a sentence from an English template with ``{name}`` placeholders."""
    # The named tuple's own constructor would double the cost, and each fault has several of these.
    return tuple.__new__(Sentence, (template, arguments, None, None))


def counted(singular: str, plural: str, count: int, /, **arguments: Any) -> Sentence:
    """Make a sentence whose template depends on a number, which is available as ``{count}``."""
    return Sentence(singular, {"count": Public(count), **arguments}, plural)


def N_(text: str) -> str:
    """Mark text for extraction by gettext. `Renderer.translate` translates it later."""
    return text


def literal(value: Any) -> Public:
    """A name or a value from a schema, as a public argument in JSON notation."""
    return _literal_text(value) if type(value) is str else Public(as_json(value))


@lru_cache(maxsize=1024)
def _literal_text(text: str) -> Public:
    return Public(as_json(text))


def all_of(arguments: Iterable[Any]) -> Any:
    """Join arguments as "a, b and c"."""
    *others, last = arguments
    return say("{others} and {last}", others=tuple(others), last=last) if others else last


def any_of(arguments: Iterable[Any]) -> Any:
    """Join arguments as "a, b or c"."""
    *others, last = arguments
    return say("{others} or {last}", others=tuple(others), last=last) if others else last


def _catalogue(language: str) -> gettext.NullTranslations:
    folder = os.path.join(os.path.dirname(os.path.dirname(__file__)), "locale")
    return gettext.translation("messages", folder, [language])


class Renderer:
    """Turns sentences into text. All translation and all redaction of arguments happen here."""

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
        # gettext would return the catalogue's header for the empty string.
        return self._catalogue.gettext(prose) if self._catalogue and prose else prose

    def number(self, number: int) -> str:
        """Format an integer with the language's thousands separator."""
        return f"{number:,}".replace(",", _THOUSANDS_SEPARATORS[self.language])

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
        return template.format_map(
            {name: self._format_argument(argument) for name, argument in arguments.items()}
        )

    def _format_argument(self, argument: Any) -> str:
        kind = type(argument)
        if kind is Sentence:
            return self(argument)
        if kind is Public:
            value = argument.value
            return visible(value) if isinstance(value, str) else self.number(value)
        if kind is SchemaId:
            return visible(argument)
        if kind is tuple:
            return ", ".join(map(self._format_argument, argument))
        if self._redact and not (self._is_harmless and self._is_harmless(argument)):
            return REDACTED
        if kind is Prose:
            return brief(argument.text, longest=300)
        if kind is dict or kind is list:
            return self(say("an object") if kind is dict else say("a list"))
        return brief(argument)


def visible(text: str) -> str:
    """The text with control and other invisible characters written as JSON escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else _escape(c) for c in text)


def _escape(character: str) -> str:
    return "\\u007f" if character == "\x7f" else json.dumps(character)[1:-1]


def as_json(value: Any) -> str:
    """The value as JSON, with invisible characters escaped."""
    return visible(_encode(value))


def shortened(text: str, longest: int) -> str:
    """Truncate text to `longest` characters, and append "..." if anything was cut."""
    return text if len(text) <= longest else text[:longest] + "..."


def brief(value: str | float | None, longest: int = _MAX_QUOTE_LENGTH) -> str:
    """A value from a message as truncated JSON, with credentials masked."""
    if isinstance(value, str):
        # Mask before truncating, which could remove what identifies a credential, such as the "@"
        # in a URL.
        return as_json(shortened(scrub(value), longest))
    return shortened(json.dumps(value), longest)
