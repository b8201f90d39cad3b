"""Recognises UTF-8 that was once decoded with another encoding, and recovers the original."""

import re
from functools import cache
from typing import NamedTuple

from ...core.sentences import Public, Sentence, say

# How Windows-1252 and Latin-1 show the bytes that continue a UTF-8 character.
_CONTINUATION = "\x80-\xbf" + bytes(range(0x80, 0xA0)).decode("cp1252", "ignore")
_AS_WINDOWS = f"\ufffd|ï¿½|[ÂÃÅ][{_CONTINUATION}]|â[\x80€\x82\u201a][{_CONTINUATION}]"
_AS_CONSOLE = "[┬├─┼][^ -~]|[ÔΓ][Çé]"
MAY_BE_GARBLED = f"{_AS_WINDOWS}|{_AS_CONSOLE}"
"""Every text in which `garbling_in` finds something matches this pattern."""

# A console's code pages turn the first byte of most letters into a box-drawing character. Only
# these common characters count: a rarer one, such as Ú, would look like a box before a German word.
_USUAL_CHARACTERS = (
    "äöüßÄÖÜàáâãåæçèéêëìíîïñòóôõøùúûýÀÅÇÈÉÓØ"
    "ăąćčđěğ\u0131łńňőřśşšűźżžĆČİŁŞŠŽ"
    "\xa0§«°²³\xb4µ·»¼½€…•„“”\u2013\u2014\u2018\u2019\u201a"
)
_BOX_DRAWING = "[\u2500-\u259f]+"


class Garbling(NamedTuple):
    """One garbled character: how it appears, what it was, and the encoding that garbled it."""

    written: str
    meant: str | None
    """The original character. None if it cannot be recovered."""
    read_as: Sentence | Public


def garbling_in(text: str) -> Garbling | None:
    """Return the first garbled character in the text, if there is one."""
    if match := re.search(_AS_WINDOWS, text):
        return Garbling(match[0], _undo_windows_decoding(match[0]), Public("Windows-1252"))
    if not re.search(_AS_CONSOLE, text):
        return None
    meanings = _console_spellings()
    spelling = "|".join(meanings)
    for run in re.finditer(f"({spelling})(?:{spelling})*", text):
        if not _is_drawing(run):
            console = say("a Windows console's code page 850 or 437")
            return Garbling(run[1], meanings[run[1]], console)
    return None


def _undo_windows_decoding(characters: str) -> str | None:
    """Undo a decoding as Windows-1252 or Latin-1."""
    try:
        raw = b"".join(c.encode("cp1252" if c > "\xff" else "latin-1") for c in characters)
        return raw.decode().strip("\ufffd")
    except UnicodeError:
        return None


@cache
def _console_spellings() -> dict[str, str]:
    """Map the garbled form of each common character, in both code pages, to the character."""
    return {
        character.encode().decode(page): character
        for page in ("cp437", "cp850")
        for character in _USUAL_CHARACTERS
    }


def _is_drawing(run: re.Match[str]) -> bool:
    """Whether the match is real box drawing: it continues a line, or it touches no word."""
    text, (start, end) = run.string, run.span()
    neighbours = text[max(start - 1, 0) : start] + text[end : end + 1]
    if re.search(_BOX_DRAWING, neighbours):
        return True
    return bool(re.fullmatch(_BOX_DRAWING, run[0])) and not any(map(str.isalnum, neighbours))
