"""Hides tokens and passwords in text that is about to be shown."""

import re

_NAME = (
    r"(?:token|password|passwor?t|passwd|pwd|kennwort|secret|credentials?|authorization|cookie"
    r"|(?:api|private)[-_]?key)"
)
_QUOTES = r"""["'\u201c\u201d\u201e\u2018\u2019]"""
PRIVATE_KEY_PARTS = ("d", "p", "q", "dp", "dq", "qi", "oth", "k")
_KEY_PART = rf"""\"(?:{"|".join(PRIVATE_KEY_PARTS)}|r|t)\\*\"(?=\s*:\s*\\*"[^"]{{12}})"""
_PATTERNS = (
    # A quoted value: up to its closing quote, or to the end if it was cut off.
    rf"{_NAME}\\*{_QUOTES}?\s*[:=]?\s*\[?(?P<escapes>\\*){_QUOTES}(?![,:}}])"
    r'(?P<secret>(?s:.)*?)(?=(?<!\\)(?P=escapes)"|$)',
    rf"""{_NAME}\\*{_QUOTES}?\s*[:=]\s*(?P<secret>[^\s"\\][^",}}]*)""",
    r"\b(?:Bearer|Basic) +(?P<secret>[\w.~+/=-]{8,})",
    r"(?P<secret>\beyJ[\w-]{8,}[\w.-]*)",
    r"://(?P<secret>[^\s/:@\"]+:[^\s/@\"]+)@",
    rf"""{_KEY_PART}\s*:\s*\\*"(?P<secret>[^"]+?)(?=\\*"|$)""",
    r'PRIVATE KEY-----(?P<secret>[^"]*)',
)
_SECRET_NAME = re.compile(_NAME)
_CLUE = re.compile(
    "token|passw|pwd|kennw|secret|credential|key|authorization|cookie"
    f"|bearer|basic|eyj|://|{_KEY_PART}"
)


def is_secret_name(name: object) -> bool:
    return isinstance(name, str) and _SECRET_NAME.search(name[:200].lower()) is not None


def scrub(text: str) -> str:
    """The text with each credential replaced by as many asterisks, so that columns still hold."""
    if not _CLUE.search(text.lower()):
        return text
    characters = list(text)
    for pattern in _PATTERNS:
        for match in re.finditer(pattern, text, re.IGNORECASE):
            start, end = match.span("secret")
            characters[start:end] = "*" * (end - start)
    return "".join(characters)
