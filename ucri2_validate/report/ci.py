"""What the CI formats share: paths relative to the repository, and fingerprints of findings."""

import os
from collections import Counter
from functools import lru_cache
from hashlib import sha256

from ..core.files import relative_path
from ..core.results import Finding, Result
from ..read.files.sources import STDIN


def repository_path(source: str) -> str:
    """The path from the repository's root, as CI services expect, wherever the command runs."""
    if source == STDIN:
        return source
    workspaces = tuple(os.environ.get(name, "") for name in ("GITHUB_WORKSPACE", "CI_PROJECT_DIR"))
    return _from_root(source, os.getcwd(), workspaces)


@lru_cache(maxsize=16)
def _from_root(source: str, cwd: str, workspaces: tuple[str, ...]) -> str:
    from pathlib import Path

    # Windows returns the working folder in the letter case in which it was typed.
    cwd = os.path.realpath(cwd)
    ancestors = [Path(cwd), *Path(cwd).parents]
    roots = [folder for folder in ancestors if os.path.exists(folder / ".git")]
    # A CI runner without git unpacks the repository with no .git folder.
    roots += [Path(name).resolve() for name in workspaces if name]
    root = next((folder for folder in roots if folder in ancestors), ancestors[0])
    path = os.path.abspath(os.path.join(cwd, source))
    # The path may reach the repository through a symlink.
    if not Path(path).is_relative_to(root):
        path = os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))
    return relative_path(path, str(root))


class Fingerprinter:
    """Gives each finding an id that stays the same when lines move.

    No value from a message goes into a fingerprint, so a fingerprint reveals none.
    """

    def __init__(self) -> None:
        self._seen: Counter[bytes] = Counter()

    def of(self, result: Result, finding: Finding) -> str:
        """The finding's fingerprint. Equal findings are numbered, so call this once for each."""
        parts = repository_path(result.source), result.schema, finding.rule, finding.pointer
        digest = sha256(ascii(parts).encode()).digest()
        self._seen[digest] += 1
        return sha256(digest + str(self._seen[digest]).encode()).hexdigest()[:32]
