"""Names a character that makes a refused value look right: a look-alike, or an invisible one."""

import unicodedata
from typing import TypeGuard

from ...core.sentences import Public, Sentence, literal, say
from ..base import Fault

_MAX_LENGTH = 100
_INVISIBLE_CATEGORIES = ("Cc", "Cf", "Zl", "Zp")
_INVISIBLE_LETTERS = "\u034f\u115f\u1160\u3164\ufe0e\ufe0f"
_LATIN_TWINS = dict(
    zip(
        "\u0430\u0435\u043e\u0440\u0441\u0443\u0445\u0456\u0458\u0455\u03bf\u0131"
        "\u0410\u0412\u0415\u041a\u041c\u041d\u041e\u0420\u0421\u0422\u0425"
        "\u0391\u0392\u0395\u0396\u0397\u0399\u039a\u039c\u039d\u039f\u03a1\u03a4\u03a7"
        "\u2212\u2043\u2236\ua789\u02d0",
        "aeopcyxijsoiABEKMHOPCTXABEZHIKMNOPTX--:::",
        strict=True,
    )
)
"""Cyrillic and Greek letters, and signs, that Unicode's own normalisation does not fold."""


def may_hold_look_alike(value: object) -> TypeGuard[str]:
    """Whether a value is a short text with other than printable ASCII."""
    if type(value) is not str or len(value) > _MAX_LENGTH:
        return False
    return not (value.isascii() and value.isprintable())


def with_look_alike_named(fault: Fault, text: object) -> Fault:
    """Return the fault, with a hint that first names such a character if the text holds one."""
    if not may_hold_look_alike(text):
        return fault
    if not (advice := next(filter(None, map(_advice_on, text)), None)):
        return fault
    advice = advice.or_redacted(say("it holds a look-alike or an invisible character"))
    hint = say("{advice}; {hint}", advice=advice, hint=fault.hint) if fault.hint else advice
    return fault._replace(hint=hint)


def _advice_on(character: str) -> Sentence | None:
    name = Public(f"U+{ord(character):04X} {unicodedata.name(character, '')}".rstrip())
    if unicodedata.category(character) in _INVISIBLE_CATEGORIES or character in _INVISIBLE_LETTERS:
        return say("it holds the invisible character {character}", character=name)
    if twin := _ascii_twin(character):
        return say(
            "it holds {character}, which only looks like {twin}", character=name, twin=literal(twin)
        )
    return None


def _ascii_twin(character: str) -> str | None:
    if character.isascii():
        return None
    if unicodedata.category(character) == "Pd":
        return "-"
    folded = unicodedata.normalize("NFKC", character)
    return folded if folded.isascii() else _LATIN_TWINS.get(character)
