"""Spells a path so that it means the same on Windows and on other systems."""

import os
import re
import sys


def relative_path(path: str, start: str) -> str:
    """The path from `start`, with slashes. A path on another drive has none, and stays absolute."""
    try:
        return os.path.relpath(path, start).replace(os.sep, "/")
    except ValueError:
        return path.replace(os.sep, "/")


def in_stored_case(path: str) -> str:
    """Windows opens a file under any letter case, but Git and Linux know it under only one."""
    if sys.platform != "win32":
        return path
    drive, rest = os.path.splitdrive(path)

    def stored(step: re.Match[str]) -> str:
        name = os.path.basename(os.path.realpath(drive + rest[: step.end()]))
        return name if name.lower() == step[0].lower() else step[0]

    return drive + re.sub(r"[^\\/]+", stored, rest)
