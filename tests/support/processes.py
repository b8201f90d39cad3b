"""Runs the command in a process of its own."""

import shutil
import signal
import subprocess
import sys

from support.paths import ROOT

COMMAND = [sys.executable, "-m", "ucri2_validate"]


def process(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, **options)


def accept_ctrl_c():
    """For `preexec_fn`. A shell's background job ignores SIGINT, and its children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def copy_the_package():
    """A Python process that starts in the working folder then runs this copy."""
    shutil.copytree(ROOT / "ucri2_validate", "ucri2_validate")
    shutil.copytree(ROOT / "schemas", "ucri2_validate/schemas")
