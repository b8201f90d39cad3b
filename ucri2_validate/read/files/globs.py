"""Path patterns that work as in ``.gitignore``.

A backslash counts as a slash on every system, so that one configuration serves a whole team.
Matching is case-sensitive except on Windows, whose file names ignore case too.
"""

import os
import re
from collections.abc import Iterable

from ...core.errors import UsageError


class PathPatterns:
    """A set of patterns, relative to one folder, that paths can be matched against."""

    def __init__(self, patterns: Iterable[str], folder: str) -> None:
        self._specs = []
        for pattern in filter(None, patterns):
            from pathspec import PathSpec

            start, line = _as_gitignore(with_slashes(pattern), folder)
            try:
                self._specs.append((start, PathSpec.from_lines("gitignore", [line])))
            except (ValueError, re.error):
                raise UsageError(f'"{pattern}" is no pattern; check its brackets') from None

    def match(self, path: str) -> bool:
        if not self._specs:
            return False
        folder, name = os.path.split(path)
        path = _normalised(os.path.join(os.path.realpath(folder), name))
        return any(
            path.startswith(start) and spec.match_file(path.removeprefix(start))
            for start, spec in self._specs
        )


def with_slashes(pattern: str) -> str:
    return pattern.replace("\\", "/")


def _normalised(path: str) -> str:
    return with_slashes(os.path.normcase(path))


def _as_gitignore(pattern: str, folder: str) -> tuple[str, str]:
    """Return the folder that a pattern starts from, and the pattern as a ``.gitignore`` line.

    Unlike in ``.gitignore``, a pattern may start with ``./``, ``../`` or a drive, and ``!`` and
    ``#`` are ordinary characters.
    """
    drive, pattern = os.path.splitdrive(pattern)
    folder = os.path.realpath(drive + os.sep if drive else folder or os.curdir)
    steps = [step for step in pattern.split("/") if step not in ("", ".")]
    while steps[:1] == [".."]:
        folder, steps = os.path.dirname(folder), steps[1:]
    if "/" not in pattern.rstrip("/") and pattern.rstrip("/") != "..":
        steps.insert(0, "**")
    line = _normalised("/".join(steps))
    line = re.sub(r"\[(?![^/]+?\])| $", r"\\\g<0>", line)
    return _normalised(os.path.join(folder, "")), f"/{line or '**'}"
