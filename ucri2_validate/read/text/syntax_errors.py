"""The problems that prevent reading JSON, and the diagnosis of a parser's syntax error."""

import re
from typing import Literal, NamedTuple

from ...core.lazy import lazy_pattern
from ...core.options import MAX_DEPTH
from ...core.sentences import Public, Sentence, counted, say
from .locating import Range

START = Range(0, 1)
NOWHERE = Range(0, 0)
ProblemKind = Literal[
    "syntax",  # Broken JSON.
    "text",  # No JSON at all.
    "limit",  # Over a limit of size or depth.
    "capture",  # A damaged file, which no router would see.
    "cut",  # Logged JSON that ends early, whether it is UCRI2 or not.
    "missing",  # A body that the recorder dropped or cut, and that may be UCRI2.
    "unreadable",  # A format that we cannot read.
    "leftover",  # The text of a log that remains once its JSON is taken out.
]


class ReadProblem(NamedTuple):
    """The reason why a text could not be read as JSON, with a hint and a range in the text.

    The message and the hint never quote the text, which may hold personal data.
    """

    message: Sentence
    hint: Sentence
    offsets: Range = START
    kind: ProblemKind = "syntax"

    def at(self, start: int, end: int) -> "ReadProblem":
        """Return a copy that points at the given range of characters."""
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
"""Like `CUT_LINE`, where the recorder has marked the line as truncated."""
CANNOT_REJOIN = ReadProblem(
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
FRAGMENT = ReadProblem(
    say("text follows the end of the JSON"),
    say("remove it, or look for a closing bracket too many before it"),
)
LEFTOVER = ReadProblem(
    say("this holds UCRI2 members, but not as JSON that we can read"),
    say("record the JSON text that is sent, or convert this text to JSON"),
    kind="leftover",
)
_TRUNCATION_MARKER = lazy_pattern(rb"(?i)\.\.\.|\xe2\x80\xa6|truncat|\bmore (?:char|byte)")


def ends_shortened(raw: bytes) -> bool:
    """Whether the text ends with a recorder's truncation marker, such as an ellipsis."""
    return _TRUNCATION_MARKER.search(raw[-80:]) is not None


def is_cut_off(problem: ReadProblem | None) -> bool:
    return problem is not None and problem.message is CUT_OFF.message


def is_stray_line(problem: ReadProblem | None) -> bool:
    """Whether a line stands between the lines of JSON that is otherwise in order."""
    return problem is not None and problem.message in (PROSE, _CONFLICT_MARKER[0])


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


TYPOGRAPHIC_QUOTES = "\u201c\u201d\u201e\u201f\u2018\u2019\u201a\u00ab\u00bb"
_WRONG_QUOTES = ReadProblem(
    say("typographic quotes are not JSON"),
    say('use straight double quotes ("); a word processor or mail program has replaced them'),
)
PLACEHOLDER = r"\{\{[^{}]{1,200}\}\}|\$\{[^{}]{1,200}\}"
_UNFILLED_PLACEHOLDER = ReadProblem(
    say("a template's placeholder is not JSON"), say("fill it in, or check what is really sent")
)
_NO_OPENING_BRACE = ReadProblem(
    say("an opening brace is missing before this name"), say("put {{ before it")
)
_LEAVE_OUT = say("leave the member out")
_DECIMAL_COMMA = ReadProblem(
    say("a number is written with a decimal comma"), say("use a decimal point")
)
_NON_JSON_LITERALS = {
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
_CONFLICT_MARKER = (
    say("this is one of Git's conflict markers: a merge was not finished"),
    say("keep one side of the conflict, and remove the other side and the marker lines"),
)
PROSE = say("this is prose, not JSON, such as a page's footer that was copied along")
# Messages and hints, by a pattern for the text at which the parser failed.
_BY_TEXT = {
    r"//[^\r\n]*|/\*|#[^\r\n]*": (say("JSON allows no comment"), say("remove the comment")),
    r"(?m)^(?:<{7}|={7}|>{7}|\|{7})(?: [^\r\n]*)?\r?$": _CONFLICT_MARKER,
    "\f": (say("a page break was copied along"), say("remove this form feed character")),
    "```": (say("a Markdown fence is not JSON"), say("remove the line with the backticks")),
    "'": (say("single quotes are not JSON"), say('use double quotes (")')),
    f"[{TYPOGRAPHIC_QUOTES}]": _WRONG_QUOTES[:2],
    **_NON_JSON_LITERALS,
    r'\\+"': (say("the quotes are escaped, as if inside a string"), say("unescape the text once")),
    "\ufeff": (say("there is a byte-order mark inside the JSON"), _REMOVE),
    "[\u00a0\u2000-\u200f\u202f]": (
        say("there is a Unicode space between values, which JSON does not allow"),
        say("use a plain space"),
    ),
    r"[\x00-\x08\x0e-\x1f]": (say("there is binary data where JSON should be"), _REMOVE),
}
# Messages and hints, by a substring of the parser's error message.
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
    "trailing characters": FRAGMENT[:2],
}


def is_sender_mistake(problem: ReadProblem) -> bool:
    """Whether the problem is typical of hand-built JSON. No quoting or wrapping can cause it."""
    mistakes = (TRAILING_COMMA, _DECIMAL_COMMA, *_NON_JSON_LITERALS.values())
    return any(problem.message is mistake[0] for mistake in mistakes)


def diagnose(text: str, index: int, reason: str) -> ReadProblem:
    """Work out the likely cause of the parser's error `reason` at `index`."""
    if not text.strip():
        return EMPTY
    before = text[max(index - 200, 0) : index]
    # The parser fails in the middle of an unquoted word, so move back to the word's start.
    word = re.search(r"-?[A-Za-z]*$", before)
    in_string = "string" in reason and "key" not in reason
    if word and not in_string and "escape" not in reason and not reason.startswith("EOF"):
        index -= len(word[0])
        before = before.removesuffix(word[0])
    if problem := _diagnose_earlier_cause(text, index, before, reason):
        return problem
    if reason.startswith("EOF"):
        end = len(text.rstrip())
        return CUT_OFF.at(end - 1, end)
    for pattern, message_and_hint in _BY_TEXT.items():
        if not in_string and (match := re.compile(pattern).match(text, index)):
            return ReadProblem(*message_and_hint).at(*match.span())
    here = Range(index, min(index + 1, len(text)))
    for substring, message_and_hint in _BY_REASON.items():
        if substring in reason:
            return ReadProblem(*message_and_hint, here)
    return _diagnose_unexpected(text, here, before, reason)


def _diagnose_earlier_cause(text: str, index: int, before: str, reason: str) -> ReadProblem | None:
    """Find a cause that lies shortly before the index at which the parser failed."""
    origin = index - len(before)
    after = text[index : index + 200]
    for placeholder in re.finditer(PLACEHOLDER, before[-2:] + after):
        start = index - len(before[-2:]) + placeholder.start()
        if start <= index and "control" not in reason:
            return _UNFILLED_PLACEHOLDER.at(start, start + len(placeholder[0]))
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
    closing_quote = re.search(rf'[{TYPOGRAPHIC_QUOTES}](?=\s*(?:[:,]\s*"?|[}}\]]*\s*)$)', before)
    if closing_quote and "trailing" not in reason:
        return _WRONG_QUOTES.at(origin + closing_quote.start(), origin + closing_quote.end())
    return None


def _diagnose_unexpected(text: str, here: Range, before: str, reason: str) -> ReadProblem:
    """Diagnose an unexpected character that has no more specific cause."""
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
