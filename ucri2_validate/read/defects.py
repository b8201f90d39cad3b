"""Says in words why text is not JSON, or is more than we take."""

import re
from typing import NamedTuple

from ..core.options import MAX_DEPTH
from .locating import Range


class Defect(NamedTuple):
    """Its words never quote the text, which may hold anything."""

    place: Range
    message: str
    hint: str
    over_limit: bool = False
    of_container: bool = False
    """Whether the capture is damaged, rather than anything that a router would see."""


START = Range(0, 1)
_SERIALISE = "write the message with a JSON library rather than by joining strings"
_INCOMPLETE = "the rest is missing: check how it was written, logged or copied"
EMPTY = Defect(Range(0, 0), "there is no JSON: the input is empty", "put a message in it")
BINARY = Defect(Range(0, 0), "this is a binary file, not JSON", "give JSON text, plain or gzipped")
CUT_OFF = Defect(START, "the JSON is cut off before its end", _INCOMPLETE)
TRAILING_COMMA = Defect(START, "JSON allows no trailing comma", "remove the comma")
MISSING_COMMA = Defect(START, "a comma is missing before this", "put a comma between the entries")


def broken_archive(message: str) -> Defect:
    return Defect(Range(0, 0), message, "copy or compress the file again", of_container=True)


def too_large(max_size: int) -> Defect:
    size = f"{max_size >> 20} MiB" if max_size % 2**20 == 0 else f"{max_size:,} bytes"
    hint = "save large captures as JSON Lines, one message a line, or raise --max-size"
    return Defect(START, f"this document or line is larger than {size}", hint, True)


def too_deep(place: Range = START) -> Defect:
    message = f"the JSON is nested more than {MAX_DEPTH} levels deep"
    return Defect(place, message, "no message needs that; look for a loop in the sender", True)


def too_large_number(place: Range = START) -> Defect:
    message = "this number is too large for any receiver to hold"
    return Defect(place, message, "send the real value, or a string if it is an id", True)


_TYPOGRAPHIC = "\u201c\u201d\u201e\u201f\u2018\u2019\u201a\u00ab\u00bb"
_TYPOGRAPHIC_QUOTES = (
    "typographic quotes are not JSON",
    'use straight double quotes ("); a word processor or mail program has replaced them',
)
# What stands where the parser gave up.
_CAUSES = (
    (r"//[^\r\n]*|/\*|#[^\r\n]*", "JSON allows no comment", "remove the comment"),
    ("```", "a Markdown fence is not JSON", "remove the line with the backticks"),
    ("'", "single quotes are not JSON", 'use double quotes (")'),
    (f"[{_TYPOGRAPHIC}]", *_TYPOGRAPHIC_QUOTES),
    (r"-?(?:NaN|nan)\b", "NaN is not a JSON number", "leave the member out if it has no value"),
    (r"[-+]?(?:Infinity|inf)\b", "Infinity is not a JSON number", "leave the member out"),
    (r"undefined\b", "undefined is not JSON", "leave the member out"),
    (r"(?:True|False|None|TRUE|FALSE|NULL)\b", "JSON's words are true, false and null", _SERIALISE),
    (r'\\+"', "the quotes are escaped, as if inside a string", "unescape the text once"),
    ("\ufeff", "a byte-order mark stands inside the JSON", "remove it"),
    ("[\u00a0\u2000-\u200f\u202f]", "a special space stands between values", "use a plain space"),
    (r"[\x00-\x08\x0e-\x1f]", "binary data stands where JSON should be", "remove it"),
)
_BY_REASON = (
    ("control character", "a string holds a raw line break, tab or control character",
     r"close the string, or write the character as \n, \t or \u00XX"),
    ("escape", "a backslash starts no valid escape", r"write a backslash as \\"),
    ("invalid number", "this is not a JSON number",
     "write no leading zero and no bare point; a code such as a postal code is a string"),
    ("key must be a string", "a member name in double quotes must come here",
     "put the name in double quotes, or remove what does not belong"),
    ("expected `:`", "a colon must follow the member name", "add the colon"),
    ("trailing characters", "text follows the end of the JSON",
     "remove it, or look for a closing bracket too many before it"),
)  # fmt: skip
TRY_LOG = "for log lines with JSON inside them, use --input-format log"


def diagnose(text: str, index: int, reason: str) -> Defect:
    """The cause behind the parser's `reason` for giving up at `index`."""
    if not text.strip():
        return EMPTY
    before = text[max(index - 200, 0) : index]
    # The parser reads into a word before it gives up on it.
    word = re.search(r"-?[A-Za-z]*$", before)
    in_string = "string" in reason and "key" not in reason
    if word and not in_string and "escape" not in reason and not reason.startswith("EOF"):
        index -= len(word[0])
        before = before.removesuffix(word[0])
    if defect := _look_back(text, index, before, reason):
        return defect
    if reason.startswith("EOF"):
        end = len(text.rstrip())
        return CUT_OFF._replace(place=Range(end - 1, end))
    here = Range(index, min(index + 1, len(text)))
    for pattern, message, hint in () if in_string else _CAUSES:
        if match := re.compile(pattern).match(text, index):
            return Defect(Range(*match.span()), message, hint)
    for clue, message, hint in _BY_REASON:
        if clue in reason:
            return Defect(here, message, hint)
    return _unexpected(text, here, before, reason)


def _look_back(text: str, index: int, before: str, reason: str) -> Defect | None:
    """Causes that the parser passes, only to fail a little later."""
    origin = index - len(before)
    after = text[index : index + 200]
    comma = re.search(r",\s*$", before)
    if comma and "trailing comma" in reason:
        return TRAILING_COMMA._replace(
            place=Range(origin + comma.start(), origin + comma.start() + 1)
        )
    if "trailing characters" in reason and after.strip() == ",":
        return TRAILING_COMMA._replace(place=Range(index, index + 1))
    whole, fraction = re.search(r"-?[0-9]+,$", before), re.match("[0-9]+", after)
    if whole and fraction and "key must be" in reason:
        place = Range(origin + whole.start(), index + fraction.end())
        return Defect(place, "a number is written with a decimal comma", "use a decimal point")
    closing = re.search(rf'[{_TYPOGRAPHIC}](?=\s*(?:[:,]\s*"?|[}}\]]*\s*)$)', before)
    if closing and "trailing" not in reason:
        return Defect(Range(origin + closing.start(), origin + closing.end()), *_TYPOGRAPHIC_QUOTES)
    return None


def _unexpected(text: str, here: Range, before: str, reason: str) -> Defect:
    character = text[here.start : here.end]
    if not re.sub(r"[\s\[0-9]", "", before) and here.start == len(before):
        if character in ("]", "}"):
            hint = "remove it, or look for an opening bracket that is missing before it"
            return Defect(here, "this bracket closes nothing", hint)
        kind = "HTML or XML" if character == "<" else "plain text"
        return Defect(here, f"this is {kind}, not JSON", TRY_LOG)
    if "expected `,`" not in reason:
        return Defect(here, "a value must come here", "a string needs double quotes; " + _SERIALISE)
    if character in "]}":
        return Defect(here, "this bracket does not match the one that is open", "pair the brackets")
    if before.endswith('"') and character != '"':
        hint = r"write a quote inside a string as \"; or a closing quote is missing before it"
        return Defect(Range(here.start - 1, here.start), "this quote ends the string early", hint)
    return MISSING_COMMA._replace(place=here)
