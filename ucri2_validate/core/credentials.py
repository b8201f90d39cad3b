"""Finds tokens and passwords in text, however it is escaped, so that no report shows them."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from .lazy import lazy_pattern
from .offsets import OffsetMap

OffsetPair = tuple[int, int]
"""The start and the exclusive end of a range of characters."""

PRIVATE_KEY_PARTS = ("d", "p", "q", "dp", "dq", "qi", "oth", "k")
"""The members of a JSON Web Key that hold private key material."""
_NAME = (
    r"(?:token|passwor?[dt]|passwd|passphrase|pwd|kennwort|secret|credential|authorization|cookie"
    r"|(?:api|private)[-_]?key)"
)
_SECRET_NAME = lazy_pattern(_NAME)
_USUAL_IN_TOKEN_REPLY = lazy_pattern(
    r"(?i)(?:access|refresh|id|auth|bearer)?[-_]?token(?:[-_]?type)?|expires(?:[-_]?(?:in|at))?"
    r"|jwt|scope|code|reason|message"
)

# Most text contains none of these substrings, and skips the expensive patterns below.
_TRIGGERS = (
    *("token", "passw", "passphrase", "pwd", "kennw", "secret", "credential", "authorization"),
    *("cookie", "apikey", "api_key", "api-key", "private", "bearer ", "basic ", "kty"),
    *("eyj", "ewog", "ew0k", "://", "\\/\\", "%2f", "%252f", "~1~1", "\\u006", "\\u007"),
)
_LONGEST_TRIGGER = max(map(len, _TRIGGERS))
_SLICE_LENGTH = 65_536
_KEY_PART = rf'"(?:{"|".join(PRIVATE_KEY_PARTS)}|r|t)\\*+"\s*+:\s*+\\*+"(?=[^"]{{12}})'
_QUOTES = "\"'\u201c\u201d\u201e\u2018\u2019"
_URL_CHARACTER = r'(?:[^\s"\\]|\\++(?!"))'
_QUERY = rf'(?<![^\s"])[^\s"/]*+/[^\s"?]*+\?(?=[\w%&=$*~+-])({_URL_CHARACTER}++)'
_CREDENTIAL_FORMATS = (
    r"(?i)\b(?:Bearer|Basic) ++([\w.~+/=-]{8,})",
    # Base64-encoded JSON, as in a JSON Web Token.
    r"\b((?:eyJ|ewog|ew0K)[\w+/-]{8}[\w.+/-]*+)",
    rf'{_KEY_PART}((?:[^"\\]|\\++(?!"))++)',
    r'PRIVATE KEY-----([^"]*+)',
)
_NAME_AND_SEPARATOR = (
    rf"(?i){_NAME}(?:"
    rf"[\w .-]{{0,60}}+[{_QUOTES}]\s*+(?:=>|[:=])"  # "password":
    rf'|[\w.-]{{0,60}}+"(?=\s++["\d{{\[])'  # The same with its colon missing.
    rf"|[\w.-]{{0,60}}+(?:\\*+\s*+(?:=>|[:=])|>(?!\s*<))(?!\s*+\"\s*+[,:}}\]])"  # password= or XML
    r")\s*+"
)
# In broken JSON, a quote may have too few or too many backslashes. So a quote closes a string only
# if a delimiter follows it.
_STRING = (
    r"(?:[^{0}\\]++|(?:\\\\)++(?=[{0}]\s*+(?:,\s*+[{0}]|[}}\]]))|\\++[{0}]?"
    r"|[{0}](?![\s,:;/>)}}\]]|$))*+"
)
_BARE_VALUE = rf'(?!null\b|\\++(?:[{_QUOTES}]|x2|u00|042))(?:[^"\\\r\n,}}]|\\++(?!"))*+'


class _Quoting(NamedTuple):
    """One way of escaping JSON or a URL inside other text, such as XML entities."""

    indicator: str
    """A pattern that matches if the text holds JSON or a URL in this quoting."""
    escape: str
    decode: Callable[[re.Match[str]], str]
    """Returns the single character that an escape stands for."""


def _decode_escape(escape: re.Match[str]) -> str:
    """Decode one escape. The name of the matched group says which kind of escape it is."""
    kind = escape.lastgroup or ""
    if kind == "name":
        return {"quot": '"', "apos": "'", "amp": "&", "lt": "<", "gt": ">"}[escape[kind]]
    if kind == "letter":
        return " " if escape[kind] in "nrt" else escape[kind]
    return chr(int(escape[kind], {"octal": 8, "decimal": 10, "hex": 16}[kind]))


_HEX = "[0-9a-fA-F]"
# Outer quotings come first, because backslashes may precede an outer quoting's escape for a quote.
_QUOTINGS = (
    _Quoting(r'\w\\*+""++\s*+:', '""', lambda _: '"'),
    _Quoting(
        r"&(?:amp;){0,4}(?:quot|apos|#0?3[49]|#x2[27]);\s*+:",
        rf"&(?:(?P<name>quot|apos|amp|lt|gt)|#(?P<decimal>[0-9]{{1,5}})|#x(?P<hex>{_HEX}{{1,4}}));",
        _decode_escape,
    ),
    _Quoting(
        r"(?i)%(?:25)?(?:22[+:]|3[adf])",
        rf"%(?P<hex>{_HEX}{{2}})|\+",
        lambda escape: _decode_escape(escape) if escape["hex"] else " ",
    ),
    _Quoting(r'\^"\s*+:', r"\^(?P<other>.)", lambda escape: escape["other"]),
    _Quoting(
        rf"\\(?:[{_QUOTES}/]|x2[27]|u00[2-7]|042)",
        rf"\\(?:[ux](?P<hex>(?<=u){_HEX}{{4}}|{_HEX}{{2}})|(?P<octal>[0-3][0-7]{{2}})|(?P<letter>.))",
        _decode_escape,
    ),
    _Quoting(":~1~1", "~1", lambda _: "/"),  # A URL used as a member name in a JSON Pointer.
)
_MAX_QUOTING_LEVELS = 8


def is_secret_name(name: object) -> bool:
    """Whether a member's name suggests that its value is a credential."""
    return isinstance(name, str) and _SECRET_NAME.search(name[:200].lower()) is not None


def is_usual_in_token_reply(name: object) -> bool:
    """Whether a name is expected in a token reply. Any other name may be the token itself."""
    return isinstance(name, str) and _USUAL_IN_TOKEN_REPLY.fullmatch(name) is not None


def scrub(text: str) -> str:
    """Mask each credential with asterisks, keeping line and column numbers unchanged."""
    return mask_ranges(text, find_credentials(text))


def merge_ranges(ranges: Iterable[OffsetPair]) -> list[OffsetPair]:
    """Sort the ranges, merge those that overlap or touch, and drop the empty ones."""
    result: list[OffsetPair] = []
    for start, end in sorted(ranges):
        if result and start <= result[-1][1]:
            result[-1] = result[-1][0], max(end, result[-1][1])
        elif end > start:
            result.append((start, end))
    return result


def mask_ranges(text: str, ranges: Iterable[OffsetPair]) -> str:
    """Replace each character in the ranges with an asterisk, except for line breaks."""
    parts, position = [], 0
    for start, end in merge_ranges(ranges):
        parts += [text[position:start], re.sub(r"[^\r\n]", "*", text[start:end])]
        position = end
    return "".join(parts) + text[position:]


def find_credentials(text: str) -> list[OffsetPair]:
    """The ranges of all credentials in a text. They are unsorted and may overlap."""
    if _has_trigger(text) or re.search(_KEY_PART, text):
        return _find_at_all_levels(text, _MAX_QUOTING_LEVELS)
    return _url_queries(text)


def find_in_token_reply(text: str) -> list[OffsetPair]:
    """The ranges to mask in a token reply: everything except punctuation and the usual names.

    Those stay visible because they help to show what is wrong with the reply.
    """
    words = re.finditer(r'([^\s{}\[\]",:]++)("\s*+:)?', text)
    return [word.span(1) for word in words if not (word[2] and is_usual_in_token_reply(word[1]))]


def _has_trigger(text: str) -> bool:
    """Search for the trigger words slice by slice, since `lower` takes five bytes a character."""
    for start in range(0, len(text), _SLICE_LENGTH):
        lowered = text[start : start + _SLICE_LENGTH + _LONGEST_TRIGGER].lower()
        if any(map(lowered.__contains__, _TRIGGERS)):
            return True
    return False


def _find_at_all_levels(text: str, levels_left: int) -> list[OffsetPair]:
    """Search the text as it is, then decode one level of quoting and search again."""
    ranges = [*_named_values(text), *_url_user_info(text), *_url_queries(text)]
    ranges += [
        match.span(1) for pattern in _CREDENTIAL_FORMATS for match in re.finditer(pattern, text)
    ]
    text = mask_ranges(text, ranges)
    quoting = next((quoting for quoting in _QUOTINGS if re.search(quoting.indicator, text)), None)
    if quoting and levels_left:
        decoded_ranges = _find_at_all_levels(
            re.sub(quoting.escape, quoting.decode, text), levels_left - 1
        )
        if decoded_ranges:
            offsets = OffsetMap((*escape.span(), 1) for escape in re.finditer(quoting.escape, text))
            ranges += [(offsets.outer(start), offsets.outer(end)) for start, end in decoded_ranges]
    return ranges


def _url_queries(text: str) -> list[OffsetPair]:
    return [match.span(1) for match in re.finditer(_QUERY, text)] if "?" in text else []


def _url_user_info(text: str) -> Iterator[OffsetPair]:
    """The ``user:password`` part of each URL, even if it has an unencoded "@", ":" or "/"."""
    for url in re.finditer(r'://((?:[^\s":]|:(?!//))*+)', text):
        rest = url[1]
        authority = rest.partition("/")[0]
        is_host = re.fullmatch(r"(?:\[[^\]@]*+\]|[^:@]*+)(?::[0-9]*+)?", authority)
        if "@" in rest and not is_host:
            query = rest.find("?", rest.index("@"))
            yield url.start(1), url.start(1) + rest.rindex("@", 0, query if query > 0 else None)


def _named_values(text: str) -> Iterator[OffsetPair]:
    """The values that follow a name such as "password"."""
    names, end = re.compile(_NAME_AND_SEPARATOR), 0
    while name := names.search(text, end):
        start, end = _value_at(text, name.end())
        if end > start:
            yield start, end


def _value_at(text: str, start: int) -> OffsetPair:
    """The range of a value inside its quotes or brackets. A truncated one runs to the end."""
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
    delimiters, depth, index = re.compile(rf"[\[\]{{}}(){_QUOTES}]"), 0, start
    while delimiter := delimiters.search(text, index):
        index = (
            _closing_quote(text, delimiter.start()) + 1
            if delimiter[0] in _QUOTES
            else delimiter.end()
        )
        depth += (delimiter[0] in "{[(") - (delimiter[0] in "}])")
        if not depth:
            return delimiter.start()
    return len(text)
