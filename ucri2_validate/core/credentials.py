"""Finds tokens and passwords in text, however it is quoted, so that no report shows them."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from .offsets import OffsetMap

OffsetPair = tuple[int, int]

PRIVATE_KEY_PARTS = ("d", "p", "q", "dp", "dq", "qi", "oth", "k")
_NAME = (
    r"(?:token|passwor?[dt]|passwd|passphrase|pwd|kennwort|secret|credential|authorization|cookie"
    r"|(?:api|private)[-_]?key)"
)
_SECRET_NAME = re.compile(_NAME)
_USUAL_IN_TOKEN_REPLY = re.compile(
    r"(?i)(?:access|refresh|id|auth|bearer)?[-_]?token(?:[-_]?type)?|expires(?:[-_]?(?:in|at))?"
    r"|jwt|scope|code|reason|message"
)

# Text without any of these is not searched, which keeps the usual finding cheap.
_CLUES = (
    *("token", "passw", "passphrase", "pwd", "kennw", "secret", "credential", "authorization"),
    *("cookie", "apikey", "api_key", "api-key", "private", "bearer ", "basic ", "kty"),
    *("eyj", "ewog", "ew0k", "://", "\\/\\", "%2f", "%252f", "~1~1", "\\u006", "\\u007"),
)
_LONGEST_CLUE = max(map(len, _CLUES))
_SLICE = 65_536
_KEY_PART = rf'"(?:{"|".join(PRIVATE_KEY_PARTS)}|r|t)\\*+"\s*+:\s*+\\*+"(?=[^"]{{12}})'
_QUOTES = "\"'\u201c\u201d\u201e\u2018\u2019"
_URL_CHARACTER = r'(?:[^\s"\\]|\\++(?!"))'
_QUERY = rf'(?<![^\s"])[^\s"/]*+/[^\s"?]*+\?(?=[\w%&=$*~+-])({_URL_CHARACTER}++)'
_KNOWN_BY_FORM = (
    r"(?i)\b(?:Bearer|Basic) ++([\w.~+/=-]{8,})",
    # JSON in base64, which is what a JSON Web Token consists of.
    r"\b((?:eyJ|ewog|ew0K)[\w+/-]{8}[\w.+/-]*+)",
    rf'{_KEY_PART}((?:[^"\\]|\\++(?!"))++)',
    r'PRIVATE KEY-----([^"]*+)',
)
_BEFORE_A_VALUE = (
    rf"(?i){_NAME}(?:"
    rf"[\w .-]{{0,60}}+[{_QUOTES}]\s*+(?:=>|[:=])"  # "password":
    rf'|[\w.-]{{0,60}}+"(?=\s++["\d{{\[])'  # The same with its colon missing.
    rf"|[\w.-]{{0,60}}+(?:\\*+\s*+(?:=>|[:=])|>(?!\s*<))(?!\s*+\"\s*+[,:}}\]])"  # password= or XML
    r")\s*+"
)
# In broken JSON a quote may lack its backslash, or have too many. So a string ends only at a quote
# that is followed by what may follow a string.
_STRING = (
    r"(?:[^{0}\\]++|(?:\\\\)++(?=[{0}]\s*+(?:,\s*+[{0}]|[}}\]]))|\\++[{0}]?"
    r"|[{0}](?![\s,:;/>)}}\]]|$))*+"
)
_BARE_VALUE = rf'(?!null\b|\\++(?:[{_QUOTES}]|x2|u00|042))(?:[^"\\\r\n,}}]|\\++(?!"))*+'


class _Quoting(NamedTuple):
    sign: str
    """A pattern that shows that the text holds JSON or a URL in this quoting."""
    escape: str
    meaning: Callable[[re.Match[str]], str]
    """Gives the one character that an escape stands for."""


def _character(escape: re.Match[str]) -> str:
    """For a pattern whose groups are named after the kind of escape that they match."""
    kind = escape.lastgroup or ""
    if kind == "name":
        return {"quot": '"', "apos": "'", "amp": "&", "lt": "<", "gt": ">"}[escape[kind]]
    if kind == "letter":
        return " " if escape[kind] in "nrt" else escape[kind]
    return chr(int(escape[kind], {"octal": 8, "decimal": 10, "hex": 16}[kind]))


_HEX = "[0-9a-fA-F]"
# The outer quoting comes first: a string's backslashes may stand before its spelling of a quote.
_QUOTINGS = (
    _Quoting(r'\w\\*+""++\s*+:', '""', lambda _: '"'),
    _Quoting(
        r"&(?:amp;){0,4}(?:quot|apos|#0?3[49]|#x2[27]);\s*+:",
        rf"&(?:(?P<name>quot|apos|amp|lt|gt)|#(?P<decimal>[0-9]{{1,5}})|#x(?P<hex>{_HEX}{{1,4}}));",
        _character,
    ),
    _Quoting(
        r"(?i)%(?:25)?(?:22[+:]|3[adf])",
        rf"%(?P<hex>{_HEX}{{2}})|\+",
        lambda escape: _character(escape) if escape["hex"] else " ",
    ),
    _Quoting(r'\^"\s*+:', r"\^(?P<other>.)", lambda escape: escape["other"]),
    _Quoting(
        rf"\\(?:[{_QUOTES}/]|x2[27]|u00[2-7]|042)",
        rf"\\(?:[ux](?P<hex>(?<=u){_HEX}{{4}}|{_HEX}{{2}})|(?P<octal>[0-3][0-7]{{2}})|(?P<letter>.))",
        _character,
    ),
    _Quoting(":~1~1", "~1", lambda _: "/"),  # A URL that is a name in a JSON Pointer.
)
_MOST_QUOTINGS = 8


def is_secret_name(name: object) -> bool:
    return isinstance(name, str) and _SECRET_NAME.search(name[:200].lower()) is not None


def is_usual_in_token_reply(name: object) -> bool:
    """Any other name in such a reply may be the token itself."""
    return isinstance(name, str) and _USUAL_IN_TOKEN_REPLY.fullmatch(name) is not None


def scrub(text: str) -> str:
    """The text with asterisks for the characters of each credential. Lines and columns hold."""
    return starred(text, find_credentials(text))


def merged(ranges: Iterable[OffsetPair]) -> list[OffsetPair]:
    """In order, and with those that overlap made one."""
    result: list[OffsetPair] = []
    for start, end in sorted(ranges):
        if result and start <= result[-1][1]:
            result[-1] = result[-1][0], max(end, result[-1][1])
        elif end > start:
            result.append((start, end))
    return result


def starred(text: str, ranges: Iterable[OffsetPair]) -> str:
    parts, done = [], 0
    for start, end in merged(ranges):
        parts += [text[done:start], re.sub(r"[^\r\n]", "*", text[start:end])]
        done = end
    return "".join(parts) + text[done:]


def find_credentials(text: str) -> list[OffsetPair]:
    """Where they stand, in no order. The stretches may overlap."""
    if _has_a_clue(text) or re.search(_KEY_PART, text):
        return _under_quotings(text, _MOST_QUOTINGS)
    return _queries(text)


def _has_a_clue(text: str) -> bool:
    """Looks at overlapping slices, since `lower` needs five bytes for each character."""
    for start in range(0, len(text), _SLICE):
        lowered = text[start : start + _SLICE + _LONGEST_CLUE].lower()
        if any(map(lowered.__contains__, _CLUES)):
            return True
    return False


def find_in_token_reply(text: str) -> list[OffsetPair]:
    """All but the JSON's punctuation and the usual names, which may show what is wrong."""
    words = re.finditer(r'([^\s{}\[\]",:]++)("\s*+:)?', text)
    return [word.span(1) for word in words if not (word[2] and is_usual_in_token_reply(word[1]))]


def _under_quotings(text: str, most: int) -> list[OffsetPair]:
    """Searches the text as it is, then decodes one quoting and searches again."""
    found = [*_named_values(text), *_user_parts(text), *_queries(text)]
    found += [match.span(1) for form in _KNOWN_BY_FORM for match in re.finditer(form, text)]
    text = starred(text, found)
    quoting = next((quoting for quoting in _QUOTINGS if re.search(quoting.sign, text)), None)
    if quoting and most:
        inside = _under_quotings(re.sub(quoting.escape, quoting.meaning, text), most - 1)
        if inside:
            shifts = OffsetMap((*escape.span(), 1) for escape in re.finditer(quoting.escape, text))
            found += [(shifts.outer(start), shifts.outer(end)) for start, end in inside]
    return found


def _queries(text: str) -> list[OffsetPair]:
    return [match.span(1) for match in re.finditer(_QUERY, text)] if "?" in text else []


def _user_parts(text: str) -> Iterator[OffsetPair]:
    """People write a password into a URL without encoding its "@", ":" or "/"."""
    for url in re.finditer(r'://((?:[^\s":]|:(?!//))*+)', text):
        rest = url[1]
        authority = rest.partition("/")[0]
        is_host = re.fullmatch(r"(?:\[[^\]@]*+\]|[^:@]*+)(?::[0-9]*+)?", authority)
        if "@" in rest and not is_host:
            query = rest.find("?", rest.index("@"))
            yield url.start(1), url.start(1) + rest.rindex("@", 0, query if query > 0 else None)


def _named_values(text: str) -> Iterator[OffsetPair]:
    names, end = re.compile(_BEFORE_A_VALUE), 0
    while name := names.search(text, end):
        start, end = _value_at(text, name.end())
        if end > start:
            yield start, end


def _value_at(text: str, start: int) -> OffsetPair:
    """A value without its quotes or brackets. One that is cut off reaches to the text's end."""
    opening = text[start : start + 1]
    if opening in ("{", "[", "("):
        return start + 1, _closing_bracket(text, start)
    if opening and opening in _QUOTES:
        return start + 1, _closing_quote(text, start)
    value = re.compile(_BARE_VALUE).match(text, start)
    return value.span() if value else (start, start)


def _closing_quote(text: str, start: int) -> int:
    quotes = text[start] if text[start] in "\"'" else _QUOTES[2:]
    content = re.compile(_STRING.format(quotes)).match(text, start + 1)
    return content.end() if content else len(text)


def _closing_bracket(text: str, start: int) -> int:
    signs, depth, index = re.compile(rf"[\[\]{{}}(){_QUOTES}]"), 0, start
    while sign := signs.search(text, index):
        index = _closing_quote(text, sign.start()) + 1 if sign[0] in _QUOTES else sign.end()
        depth += (sign[0] in "{[(") - (sign[0] in "}])")
        if not depth:
            return sign.start()
    return len(text)
