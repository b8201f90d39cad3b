import io
import json
import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from support.markers import WINDOWS
from support.messages import pretty
from support.paths import REFERENCE

from ucri2_validate.cli.command import run_command

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("UCRI2_EXAMPLES", "100")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

if WINDOWS:
    import _winapi

    # Wine 8 ends the process when this is called. Without it, shutil copies files by itself.
    vars(_winapi).pop("CopyFile2", None)


@pytest.fixture(scope="session")
def reference():
    """The folder with the published standard and the recorded traffic."""
    if not (REFERENCE / "published").is_dir():
        stop = pytest.fail if os.environ.get("UCRI2_REQUIRE_REFERENCE") else pytest.skip
        stop("the published standard is not at hand; set UCRI2_REFERENCE_DIR to compare with it")
    return REFERENCE


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("UCRI2_LANG", raising=False)
    for name in ("COLUMNS", "NO_COLOR", "FORCE_COLOR", "GITHUB_WORKSPACE", "CI_PROJECT_DIR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def write():
    def write(name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        content = content if isinstance(content, str | bytes) else pretty(content)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def rules(self):
        return [f["rule"] for message in self.json["messages"] for f in message["findings"]]


@pytest.fixture
def cli():
    """Runs the command in this process, which is quicker than a new one."""

    def run(*arguments, stdin=""):
        piped = stdin.encode() if isinstance(stdin, str) else stdin
        streams = [io.TextIOWrapper(io.BytesIO(start), "utf-8") for start in (piped, b"", b"")]
        real = sys.stdin, sys.stdout, sys.stderr
        sys.stdin, sys.stdout, sys.stderr = streams
        try:
            code = run_command([str(argument) for argument in arguments])
        finally:
            sys.stdin, sys.stdout, sys.stderr = real
        return Run(code, *(stream.buffer.getvalue().decode() for stream in streams[1:]))

    return run
