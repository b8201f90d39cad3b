"""Names for findings that stay the same when lines move."""

import os
from collections import Counter
from functools import lru_cache
from hashlib import sha256

from ..core.files import relative_path
from ..core.model import Finding, Result
from ..read.files.sources import STDIN


def repository_path(source: str) -> str:
    """The path as CI services want it: from the repository's root, wherever the command runs."""
    if source == STDIN:
        return source
    workspaces = tuple(os.environ.get(name, "") for name in ("GITHUB_WORKSPACE", "CI_PROJECT_DIR"))
    return _from_root(source, os.getcwd(), workspaces)


@lru_cache(maxsize=16)
def _from_root(source: str, working: str, workspaces: tuple[str, ...]) -> str:
    from pathlib import Path

    working = os.path.realpath(working)  # Windows gives it as it was typed, in any letter case.
    upwards = [Path(working), *Path(working).parents]
    roots = [folder for folder in upwards if os.path.exists(folder / ".git")]
    # A runner that has no git unpacks the repository without it.
    roots += [Path(name).resolve() for name in workspaces if name]
    root = next((folder for folder in roots if folder in upwards), upwards[0])
    path = os.path.abspath(os.path.join(working, source))
    if not Path(path).is_relative_to(root):  # It may be named through a link.
        path = os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))
    return relative_path(path, str(root))


class Fingerprinter:
    """Made of no value of a message, so they give nothing away."""

    def __init__(self) -> None:
        self._seen: Counter[bytes] = Counter()

    def of(self, result: Result, finding: Finding) -> str:
        parts = repository_path(result.source), result.schema, finding.rule, finding.pointer
        kind = sha256(ascii(parts).encode()).digest()
        self._seen[kind] += 1
        return sha256(kind + str(self._seen[kind]).encode()).hexdigest()[:32]
