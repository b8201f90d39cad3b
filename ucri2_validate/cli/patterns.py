"""The path patterns of a configuration file, which work as in ``.gitignore``."""

import os
from fnmatch import fnmatchcase


class Patterns:
    def __init__(self, patterns: list[str], folder: str) -> None:
        self._folder = os.path.realpath(folder or ".")
        self._patterns = [_steps(pattern) for pattern in patterns if pattern]

    def match(self, path: str) -> bool:
        if not self._patterns:
            return False
        folder, name = os.path.split(path)
        try:
            relative = os.path.relpath(os.path.join(os.path.realpath(folder), name), self._folder)
        except ValueError:  # On another drive.
            return False
        return any(_covers(pattern, relative.split(os.sep)) for pattern in self._patterns)


def _steps(pattern: str) -> list[str]:
    steps = [step for step in pattern.split("/") if step not in ("", ".")]
    return steps if "/" in pattern.rstrip("/") else ["**", *steps]


def _covers(pattern: list[str], path: list[str]) -> bool:
    """Whether the pattern names the path, or a folder that holds it."""
    if not pattern:
        return True
    if pattern[0] == "**":
        return any(_covers(pattern[1:], path[skipped:]) for skipped in range(len(path) + 1))
    return bool(path) and fnmatchcase(path[0], pattern[0]) and _covers(pattern[1:], path[1:])
