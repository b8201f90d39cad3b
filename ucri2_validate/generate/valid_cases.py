"""Mutations that keep a message valid, and that a receiver must therefore accept."""

import json
from collections.abc import Iterator
from typing import Any

from ..core.sentences import Public, Sentence, literal, say
from . import scalars
from .builder import branches
from .cases import SMALLEST, TEST_LABEL, CaseSite, Mutation

LONG_LIST = 100
_LONGEST_TEXT = 2000
_TEXTS = (
    ("umlauts", say("umlauts and other letters, as UTF-8"), "ÄÖÜ äöü ßẞ € éç łż İş ő", False),
    ("emoji", say("characters beyond 16 bits, as UTF-8"), "🚑 🚒 👩\u200d🚒", False),
    ("unicode-escapes", say("umlauts and emoji, as JSON escapes"), "ÄÖÜ ß 🚑", True),
    ("escapes", say("quotes, backslashes and line breaks"), '"Tor 2" C:\\neu\n\tund\r\n/', False),
    (
        "markup",
        say("characters with a meaning in XML, SQL and format strings"),
        "<b> & 'x' %s {0}",
        False,
    ),
)


def allowed_values(site: CaseSite) -> Iterator[Mutation]:
    """Each enum value, alternative and boundary value that the site allows."""
    shape = site.shape
    for option in shape.get("enum", (False, True) if shape.types == ("boolean",) else ()):
        word = option if isinstance(option, str) else json.dumps(option)
        yield Mutation(f"value-{word}", say("the value {value}", value=literal(option)), option)
    for number, branch in enumerate(branches(shape), 1):
        form = shape.narrowed(branch)
        names = [name for name in form.required if name not in shape.required] or [str(number)]
        purpose = say("only the alternative {names}", names=tuple(map(Public, names)))
        value = site.builder.build_as(shape, [form], SMALLEST)
        yield Mutation(f"only-{'-'.join(names)}", purpose, value)
    yield from _bounds(site)
    yield from _sizes(site)


def parser_edge_cases(site: CaseSite) -> Iterator[Mutation]:
    """Valid values that real parsers often mishandle. A suite uses each at only one site."""
    shape, value = site.shape, site.value
    if type(value) is dict and len(value) > 1:
        yield Mutation("reversed-members", say("the members in reverse order"), _reversed(value))
    elif type(value) is not str or shape.get("enum"):
        if shape.types == ("number",) and not shape.get("multipleOf"):
            yield Mutation("whole-number", say("a number without a fraction"), int(value))
            yield Mutation("long-fraction", say("a number with many digits"), int(value) + 1 / 3)
    elif shape.get("format") == "date-time":
        purpose = say("a timestamp with nine fractional digits")
        yield Mutation("nine-fractional-digits", purpose, f"{value[:19]}.123456789Z")
        yield Mutation("offset-zero", say("UTC written as +00:00"), f"{value[:19]}+00:00")
    elif shape.get("format") == "date":
        yield Mutation("leap-day", say("the 29th of February, before 1970"), "1968-02-29")
    elif shape.get("format") == "uuid":
        yield Mutation("upper-case-uuid", say("a UUID in capitals"), value.upper())
    elif site.name == "postalCode":
        yield Mutation("leading-zero", say("a postal code with a leading zero"), "0" + value[1:])
    elif shape.keywords.keys().isdisjoint(("format", "pattern", "maxLength", "const")):
        for name, purpose, text, escaped in _TEXTS:
            yield Mutation(name, purpose, f"{TEST_LABEL}: {text}", escaped=escaped)
        long = f"{TEST_LABEL}: {'Übung für die Prüfung. ' * 90}"[: _LONGEST_TEXT - 4] + "ENDE"
        purpose = say("a text of {number} characters", number=Public(_LONGEST_TEXT))
        yield Mutation(f"{_LONGEST_TEXT}-characters", purpose, long)


def _bounds(site: CaseSite) -> Iterator[Mutation]:
    for keyword, (direction, inclusive) in scalars.BOUND_KEYWORDS.items():
        if (limit := site.shape.get(keyword)) is not None:
            value = scalars.nearest_multiple(
                limit, scalars.step_of(site.shape), direction, inclusive=inclusive
            )
            if inclusive and site.builder.validator_for(site.shape)(limit):
                value = limit
            yield Mutation(keyword, _at_the_bound(keyword, limit), value)


def _sizes(site: CaseSite) -> Iterator[Mutation]:
    builder, _, shape, value = site
    for keyword in ("minLength", "maxLength") if type(value) is str else ():
        if shape.get(keyword, scalars.LARGEST_SIZE + 1) <= scalars.LARGEST_SIZE:
            length = int(shape.get(keyword))
            text = next(filter(builder.validator_for(shape), scalars.strings(shape, length)), None)
            yield Mutation(keyword, _at_the_bound(keyword, length), text)
    if type(value) is list:
        least, most = scalars.size(shape, "minItems", 0), shape.get("maxItems")
        yield Mutation(
            "minItems", _at_the_bound("minItems", least), builder.entries(shape, least, SMALLEST)
        )
        if most is not None and most <= scalars.LARGEST_SIZE:
            entries = builder.entries(shape, int(most), SMALLEST)
            yield Mutation("maxItems", _at_the_bound("maxItems", most), entries)
        elif shape.items:
            purpose = say("a list of {number} entries", number=Public(LONG_LIST))
            yield Mutation("long-list", purpose, builder.entries(shape, LONG_LIST, SMALLEST))


def _at_the_bound(keyword: str, limit: float) -> Sentence:
    return say("just within {keyword} {limit}", keyword=Public(keyword), limit=literal(limit))


def _reversed(value: Any) -> Any:
    if type(value) is dict:
        return {name: _reversed(value[name]) for name in reversed(value)}
    return [_reversed(entry) for entry in value] if type(value) is list else value
