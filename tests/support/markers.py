"""Marks for tests that are slow, or that need something which not every system has."""

import os
import shutil
import sys
import tempfile
from contextlib import suppress

import pytest

WINDOWS = sys.platform == "win32"


def _can_make_symlinks():
    """Windows allows it only in developer mode. Wine reports success and makes none."""
    with tempfile.TemporaryDirectory() as folder, suppress(OSError):
        os.symlink("target", link := os.path.join(folder, "link"))
        return os.path.islink(link)
    return False


def windows_lacks(what):
    return pytest.mark.skipif(WINDOWS, reason=f"Windows has no {what}")


def needs_program(name):
    return pytest.mark.skipif(not shutil.which(name), reason=f"{name} is not installed")


slow = pytest.mark.slow
"""The test runs only with --slow."""
SYMLINKS = _can_make_symlinks()
needs_symlinks = pytest.mark.skipif(not SYMLINKS, reason="no symbolic link can be made here")
needs_limits = windows_lacks("limits on a process's memory, open files and file size")
needs_signals = windows_lacks("POSIX signals")
needs_terminal = windows_lacks("pseudo-terminals")
only_on_windows = pytest.mark.skipif(not WINDOWS, reason="it tests what only Windows does")
