"""Checks that the dependencies install from wheels alone, so that no user needs a compiler.

It uses uv, because pip evaluates environment markers only for the system that it runs on.
"""

import subprocess
import sys
from itertools import product
from pathlib import Path

PROJECT = Path(__file__).parents[1] / "pyproject.toml"
OLDEST_AND_NEWEST_PYTHON = ("3.11", "3.15")
SYSTEMS = ("unknown-linux-gnu", "unknown-linux-musl", "apple-darwin", "pc-windows-msvc")
PROCESSORS = ("x86_64", "aarch64")


def resolves(python: str, platform: str) -> bool:
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--only-binary=:all:"]
    target = [f"--python-version={python}", f"--python-platform={platform}"]
    run = subprocess.run([*command, *target, PROJECT], capture_output=True, encoding="utf-8")
    print(f"Python {python} on {platform}:", run.stderr if run.returncode else "ok")
    return run.returncode == 0


if __name__ == "__main__":
    targets = product(OLDEST_AND_NEWEST_PYTHON, SYSTEMS, PROCESSORS)
    results = [resolves(python, f"{processor}-{system}") for python, system, processor in targets]
    sys.exit(0 if all(results) else 1)
