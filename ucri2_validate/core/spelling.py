"""Fuzzy matching of names, to detect typos and to suggest the intended name."""

import re
from collections.abc import Iterable
from functools import lru_cache

_MAX_NAME_LENGTH = 80
MAX_TYPO_CANDIDATES = 100
"""At most this many unknown names of one object are compared with the declared names."""


@lru_cache(maxsize=4096)
def normalised_name(name: str) -> str:
    """Normalise a name: lower-case it and remove everything but letters and digits."""
    return "".join(filter(str.isalnum, name.lower()))


def is_recased(written: str, meant: str) -> bool:
    """Whether `written` is `meant` in another convention, such as PascalCase or snake_case."""
    is_name = re.fullmatch(r"[A-Za-z][A-Za-z0-9]{0,80}+(?:[_-][A-Za-z0-9]{1,80}+){0,9}", written)
    return bool(is_name) and normalised_name(written) == normalised_name(meant)


def _edit_distance(first: str, second: str) -> int:
    """The edit distance between two words. Swapping two adjacent letters counts as one edit."""
    older: list[int] = []
    previous = list(range(len(second) + 1))
    for i, a in enumerate(first, 1):
        row = [i]
        for j, b in enumerate(second, 1):
            cost = min(previous[j] + 1, row[-1] + 1, previous[j - 1] + (a != b))
            if i > 1 and j > 1 and a == second[j - 2] and b == first[i - 2]:
                cost = min(cost, older[j - 2] + 1)
            row.append(cost)
        older, previous = previous, row
    return previous[-1]


@lru_cache(maxsize=4096)
def _typo_count(written: str, meant: str) -> int | None:
    """The edit distance between two normalised names, or None if it is too large for a typo."""
    written, meant = normalised_name(written), normalised_name(meant)
    allowed = 0 if len(meant) < 3 else 1 if len(meant) < 7 else 2 if len(meant) < 14 else 3
    if abs(len(written) - len(meant)) > allowed or len(set(written) ^ set(meant)) > 2 * allowed:
        return None
    distance = _edit_distance(written, meant)
    return distance if distance <= allowed else None


def closest_typo(written: str, names: Iterable[str]) -> str | None:
    """The closest of `names` that differs from `written` only by case, separators or a typo."""
    if len(written) > _MAX_NAME_LENGTH:
        return None
    close = [(typos, name) for name in names if (typos := _typo_count(written, name)) is not None]
    return min(close)[1] if close else None


def nearest(written: str, names: Iterable[str]) -> str | None:
    """Like `closest_typo`, but also matches a shortened or lengthened name. Only for hints."""
    names = list(names)
    if typo := closest_typo(written, names):
        return typo
    normalised = normalised_name(written[:_MAX_NAME_LENGTH])
    related = [name for name in names if _shares_stem(normalised, normalised_name(name))]
    return min(related, key=lambda name: abs(len(name) - len(normalised)), default=None)


def _shares_stem(first: str, second: str) -> bool:
    short, long = sorted((first, second), key=len)
    if len(short) < 3:
        return False
    if long.startswith(short) or (len(short) >= 6 and long.endswith(short)):
        return True
    # A word was left out of the middle: "acknowledgedAt" for "acknowledgedByDispatcherAt".
    return len(short) >= 6 and any(
        long.startswith(short[:cut]) and long.endswith(short[cut:]) for cut in range(4, len(short))
    )


def suggestion(written: str, names: Iterable[str], otherwise: str | None = None) -> str:
    """Advice for an unknown option value: the closest names, else `otherwise`, else all names."""
    limit = 3
    from difflib import get_close_matches

    names = list(dict.fromkeys(names))
    best = nearest(written, names)
    close = [*([best] if best else []), *get_close_matches(written, names, limit, 0.6)]
    if close:
        return f"did you mean {' or '.join(list(dict.fromkeys(close))[:limit])}?"
    return otherwise or f"choose from {', '.join(names)}"
