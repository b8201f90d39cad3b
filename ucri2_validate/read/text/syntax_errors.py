"""Says why text is not JSON, or is more than we take."""

import re
from typing import Literal, NamedTuple

from ...core.options import MAX_DEPTH
from ...core.sentences import Public, Sentence, counted, say
from .locating import Range

START = Range(0, 1)
NOWHERE = Range(0, 0)
ProblemKind = Literal[
    "syntax",  # Broken JSON.
    "text",  # No JSON at all.
    "limit",  # Too much of it.
    "capture",  # A damaged file, which no router would see.
    "cut",  # Logged JSON that ends early, whatever it is.
    "missing",  # What the recorder dropped or cut, and may be UCRI2.
    "unreadable",  # A form that we cannot read.
    "leftover",  # What remains of a log without its JSON.
]


class ReadProblem(NamedTuple):
    """Its words never quote the text, which may hold anything."""

    message: Sentence
    hint: Sentence
    offsets: Range = START
    kind: ProblemKind = "syntax"

    def at(self, start: int, end: int) -> "ReadProblem":
        return self._replace(offsets=Range(start, end))


_SERIALISE = say("write the message with a JSON library rather than by joining strings")
_REMOVE = say("remove it")
EMPTY = ReadProblem(
    say("there is no JSON: the input is empty"), say("put a message in it"), NOWHERE
)
BINARY = ReadProblem(
    say("this is a binary file, not JSON"), say("give JSON text, plain or gzipped"), NOWHERE
)
CUT_OFF = ReadProblem(
    say("the JSON is cut off before its end"),
    say("the rest is missing: check how it was written, logged or copied"),
)
TRAILING_COMMA = ReadProblem(say("JSON allows no trailing comma"), say("remove the comma"))
MISSING_COMMA = ReadProblem(
    say("a comma is missing before this"), say("put a comma between the entries")
)
TOO_DEEP = ReadProblem(
    say("the JSON is nested more than {levels} levels deep", levels=Public(MAX_DEPTH)),
    say("no message is that deep; look for a circular reference in the sender"),
    kind="limit",
)
TOO_LARGE_NUMBER = ReadProblem(
    say("this number is too large for any receiver to hold"),
    say("send the real value, or a string if it is an id"),
    kind="limit",
)
_RECORD_ALL = say("raise the recorder's size limit, or have it keep bodies, and record again")
CUT_LINE = ReadProblem(
    say("the log holds only the start of this JSON"),
    say("the rest is missing: check how it was written, logged or copied"),
    kind="cut",
)
SHORTENED_LINE = CUT_LINE._replace(hint=_RECORD_ALL)
"""For a cut that the recorder has marked as its own."""
TORN = ReadProblem(
    say("this JSON is wrapped over several lines, and we cannot join them again"),
    say("record or export it without wrapping, with each message on one line"),
    kind="unreadable",
)
_TRIPLE_QUOTES = ReadProblem(
    say("a console has printed this string in triple quotes, which we cannot read"),
    say("save the raw reply instead, for example with curl"),
    kind="unreadable",
)
CUT_BODY = ReadProblem(
    say("the capture holds only the start of this body"), _RECORD_ALL, kind="missing"
)
NO_BODY = ReadProblem(say("the capture leaves this body out"), _RECORD_ALL, kind="missing")
DAMAGED_BODY = ReadProblem(
    say("this body is packed, and its bytes are damaged or in a form that we cannot unpack"),
    say("have the recorder unpack bodies, as curl --compressed does"),
    kind="unreadable",
)
LEFTOVER = ReadProblem(
    say("this holds UCRI2 members, but not as JSON that we can read"),
    say("record the JSON text that is sent, or convert this text to JSON"),
    kind="leftover",
)
_SHORTENED = re.compile(rb"(?i)\.\.\.|\xe2\x80\xa6|truncat|\bmore (?:char|byte)")


def ends_shortened(raw: bytes) -> bool:
    """Whether a recorder has marked the end of this text as cut."""
    return _SHORTENED.search(raw[-80:]) is not None


def is_cut_off(problem: ReadProblem | None) -> bool:
    return problem is not None and problem.message is CUT_OFF.message


def broken_archive(*, cut_off: bool) -> ReadProblem:
    message = say("the gzip file is cut off") if cut_off else say("the gzip file is damaged")
    return ReadProblem(message, say("copy or compress the file again"), NOWHERE, "capture")


def too_large(max_size: int) -> ReadProblem:
    size: Public | Sentence = Public(f"{max_size >> 20} MiB")
    if max_size % 2**20:
        size = counted("{count} byte", "{count} bytes", max_size)
    return ReadProblem(
        say("this document or line is larger than {size}", size=size),
        say("save large captures as JSON Lines, one message a line, or raise --max-size"),
        kind="limit",
    )


_TYPOGRAPHIC = "\u201c\u201d\u201e\u201f\u2018\u2019\u201a\u00ab\u00bb"
_TYPOGRAPHIC_QUOTES = ReadProblem(
    say("typographic quotes are not JSON"),
    say('use straight double quotes ("); a word processor or mail program has replaced them'),
)
PLACEHOLDER = r"\{\{[^{}]{1,200}\}\}|\$\{[^{}]{1,200}\}"
_UNFILLED = ReadProblem(
    say("a template's placeholder is not JSON"), say("fill it in, or check what is really sent")
)
_NO_OPENING_BRACE = ReadProblem(
    say("an opening brace is missing before this name"), say("put {{ before it")
)
_LEAVE_OUT = say("leave the member out")
_DECIMAL_COMMA = ReadProblem(
    say("a number is written with a decimal comma"), say("use a decimal point")
)
_FOREIGN_WORDS = {
    r"-?(?:NaN|nan)\b": (
        say("NaN is not a JSON number"),
        say("leave the member out if it has no value"),
    ),
    r"[-+]?(?:Infinity|inf)\b": (say("Infinity is not a JSON number"), _LEAVE_OUT),
    r"undefined\b": (say("undefined is not JSON"), _LEAVE_OUT),
    r"(?:True|False|None|TRUE|FALSE|NULL)\b": (
        say("the only unquoted words in JSON are true, false and null"),
        _SERIALISE,
    ),
}
# By what stands where the parser gave up.
_BY_TEXT = {
    r"//[^\r\n]*|/\*|#[^\r\n]*": (say("JSON allows no comment"), say("remove the comment")),
    "```": (say("a Markdown fence is not JSON"), say("remove the line with the backticks")),
    "'": (say("single quotes are not JSON"), say('use double quotes (")')),
    f"[{_TYPOGRAPHIC}]": _TYPOGRAPHIC_QUOTES[:2],
    **_FOREIGN_WORDS,
    r'\\+"': (say("the quotes are escaped, as if inside a string"), say("unescape the text once")),
    "\ufeff": (say("there is a byte-order mark inside the JSON"), _REMOVE),
    "[\u00a0\u2000-\u200f\u202f]": (
        say("there is a Unicode space between values, which JSON does not allow"),
        say("use a plain space"),
    ),
    r"[\x00-\x08\x0e-\x1f]": (say("there is binary data where JSON should be"), _REMOVE),
}
# By the parser's own reason.
_BY_REASON = {
    "control character": (
        say("a string holds a raw line break, tab or control character"),
        say("close the string, or write the character as \\n, \\t or \\u00XX"),
    ),
    "escape": (
        say("this backslash is not followed by a valid escape"),
        say("write a backslash as \\\\"),
    ),
    "invalid number": (
        say("this is not a JSON number"),
        say(
            "write it without a leading zero, and with digits on both sides of a decimal point; "
            "put a code such as a postal code in quotes"
        ),
    ),
    "key must be a string": (
        say("a member name in double quotes must come here"),
        say("put the name in double quotes, or remove what does not belong"),
    ),
    "expected `:`": (say("a colon must follow the member name"), say("add the colon")),
    "trailing characters": (
        say("text follows the end of the JSON"),
        say("remove it, or look for a closing bracket too many before it"),
    ),
}


def is_slip_of_a_sender(problem: ReadProblem) -> bool:
    """Whether this comes of writing JSON by hand. No quoting or wrapping brings it about."""
    slips = (TRAILING_COMMA, _DECIMAL_COMMA, *_FOREIGN_WORDS.values())
    return any(problem.message is slip[0] for slip in slips)


def diagnose(text: str, index: int, reason: str) -> ReadProblem:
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
    if problem := _look_back(text, index, before, reason):
        return problem
    if reason.startswith("EOF"):
        end = len(text.rstrip())
        return CUT_OFF.at(end - 1, end)
    for pattern, words in _BY_TEXT.items():
        if not in_string and (match := re.compile(pattern).match(text, index)):
            return ReadProblem(*words).at(*match.span())
    here = Range(index, min(index + 1, len(text)))
    for clue, words in _BY_REASON.items():
        if clue in reason:
            return ReadProblem(*words, here)
    return _unexpected(text, here, before, reason)


def _look_back(text: str, index: int, before: str, reason: str) -> ReadProblem | None:
    """Causes that the parser passes, only to fail a little later."""
    origin = index - len(before)
    after = text[index : index + 200]
    for found in re.finditer(PLACEHOLDER, before[-2:] + after):
        start = index - len(before[-2:]) + found.start()
        if start <= index and "control" not in reason:
            return _UNFILLED.at(start, start + len(found[0]))
    if re.search(r':\s*""$', before) and after.startswith('"') and '"""' in text[index:]:
        return _TRIPLE_QUOTES.at(index - 2, index + 1)
    name = re.search(r'(?:^|[:\[,])\s*("[^"]*")\s*$', before)
    if name and after.startswith(":") and ("trailing" in reason or "expected `,`" in reason):
        return _NO_OPENING_BRACE.at(origin + name.start(1), origin + name.end(1))
    comma = re.search(r",\s*$", before)
    if comma and "trailing comma" in reason:
        return TRAILING_COMMA.at(origin + comma.start(), origin + comma.start() + 1)
    if "trailing characters" in reason and after.strip() == ",":
        return TRAILING_COMMA.at(index, index + 1)
    whole, fraction = re.search(r"-?[0-9]+,$", before), re.match("[0-9]+", after)
    if whole and fraction and "key must be" in reason:
        return _DECIMAL_COMMA.at(origin + whole.start(), index + fraction.end())
    closing = re.search(rf'[{_TYPOGRAPHIC}](?=\s*(?:[:,]\s*"?|[}}\]]*\s*)$)', before)
    if closing and "trailing" not in reason:
        return _TYPOGRAPHIC_QUOTES.at(origin + closing.start(), origin + closing.end())
    return None


def _unexpected(text: str, here: Range, before: str, reason: str) -> ReadProblem:
    character = text[here.start : here.end]
    if not re.sub(r"[\s\[0-9]", "", before) and here.start == len(before):
        if character in ("]", "}"):
            hint = say("remove it, or look for an opening bracket that is missing before it")
            return ReadProblem(say("this closing bracket has no opening one"), hint, here)
        hint = say("leave only the JSON; or, if this is a log, say so with --input-format log")
        if character == "<":
            return ReadProblem(say("this is HTML or XML, not JSON"), hint, here, "text")
        return ReadProblem(say("this is plain text, not JSON"), hint, here, "text")
    if "expected `,`" not in reason:
        hint = say("a string needs double quotes; {advice}", advice=_SERIALISE)
        return ReadProblem(say("a value must come here"), hint, here)
    if character in "]}":
        message = say("this bracket does not match the one that is open")
        return ReadProblem(message, say("pair the brackets"), here)
    if before.endswith('"') and character != '"':
        hint = say(
            'write a quote inside a string as \\", or look for a missing closing quote before it'
        )
        return ReadProblem(say("this quote ends the string early"), hint).at(
            here.start - 1, here.start
        )
    return MISSING_COMMA.at(*here)
