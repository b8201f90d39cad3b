"""Writes a suite's files and its manifest. Only the files of an earlier suite are replaced."""

import json
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..core.errors import UsageError
from ..core.files import atomic_write, is_temporary_file
from ..core.pointers import pointer
from ..core.sentences import Renderer
from .cases import Case

MANIFEST = "manifest.json"
MANIFEST_VERSION = 1
_CASE_FILE = re.compile(r"(?:in)?valid(?:/[\w@-][\w@.-]*)+\.json", re.ASCII)
_LONGEST_NAME = 90


def write_suite(folder: Path, cases: Iterable[Case], render: Renderer) -> None:
    """Writes a file for each case, and the manifest that lists them.

    Raises UsageError, before anything is changed, if that would replace a file of the user's.
    """
    files, entries, taken = {}, [], set[str]()
    for case in cases:
        name = _file_name(case, taken)
        files[name] = _as_bytes(case.message, escaped=case.escaped)
        entries.append(
            {
                "file": name,
                "schema": case.schema,
                "valid": case.fault is None,
                "ucri_code": case.code,
                "pointer": None if case.fault is None else pointer(case.fault),
                "purpose": render(case.purpose),
            }
        )
    earlier = _earlier_files(folder)
    for name in sorted(earlier | files.keys()):
        path = folder / name
        is_linked = path.resolve() != folder.resolve() / name
        if is_linked or (name not in earlier and path.exists()):
            raise UsageError(f"--generate: {path} is in the way, and is not ours to replace")
    for name in earlier:
        (folder / name).unlink(missing_ok=True)
    for subfolder in sorted(
        {parent for name in earlier for parent in Path(name).parents[:-1]}, reverse=True
    ):
        with suppress(OSError):  # The folder still holds the user's own files.
            (folder / subfolder).rmdir()
    # The manifest is replaced after the old files are deleted and before the new ones are written.
    # It thus always lists all our files, and an interrupted run can be repeated.
    folder.mkdir(parents=True, exist_ok=True)
    if (folder / MANIFEST).is_symlink():
        (folder / MANIFEST).unlink()
    with atomic_write(str(folder / MANIFEST)) as manifest:
        manifest.write(_as_bytes({"version": MANIFEST_VERSION, "cases": entries}))
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _as_bytes(value: Any, *, escaped: bool = False) -> bytes:
    return (json.dumps(value, ensure_ascii=escaped, indent=2) + "\n").encode(
        "utf-8", "backslashreplace"
    )


def _file_name(case: Case, taken: set[str]) -> str:
    """The case's path in the suite, unique even on a case-insensitive file system."""
    steps = ["envelope"] if case.tests_envelope else case.schema.split("/")
    safe = [_safe_name(step) for step in (*steps, case.name)]
    safe[-1] = safe[-1][-_LONGEST_NAME:].lstrip(".")
    stem = name = "/".join(["valid" if case.fault is None else "invalid", *safe])
    number = 1
    while name.lower() in taken:
        name = f"{stem}-{(number := number + 1)}"
    taken.add(name.lower())
    return f"{name}.json"


def _earlier_files(folder: Path) -> set[str]:
    """The files of an earlier suite in the folder. Raises UsageError for any other content."""
    if not os.path.lexists(folder) or (
        folder.is_dir() and all(map(is_temporary_file, os.listdir(folder)))
    ):
        return set()
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        content = (folder / MANIFEST).read_bytes()
        cases = json.loads(content)["cases"]
        as_we_write = _as_bytes({"version": MANIFEST_VERSION, "cases": cases})
        if cases and content.replace(b"\r\n", b"\n") == as_we_write and all(map(_is_ours, cases)):
            return {case["file"] for case in cases}
    raise UsageError(f"--generate: {folder} is neither new, nor empty, nor an earlier suite")


def _is_ours(entry: dict[str, Any]) -> bool:
    """Whether we wrote this entry. A user may have copied our format, or added to our manifest."""
    folder = entry["file"].partition("/")[2].rpartition("/")[0]
    is_in_place = folder in ("envelope", "/".join(map(_safe_name, entry["schema"].split("/"))))
    return len(entry) == 6 and is_in_place and bool(_CASE_FILE.fullmatch(entry["file"]))


def _safe_name(step: str) -> str:
    return re.sub(r"^\.|[^A-Za-z0-9_.@-]", "_", step)
