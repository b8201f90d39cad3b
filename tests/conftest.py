"""The option --slow, and the fixtures that all tests may use."""

import compileall
import gc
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
from support.paths import REFERENCE, ROOT

from ucri2_validate.catalog.catalog import Catalog
from ucri2_validate.cli.command import run_command

if WINDOWS:
    import _winapi

    # Wine 8 ends the process when this is called. Without it, shutil copies files by itself.
    vars(_winapi).pop("CopyFile2", None)


def pytest_addoption(parser):
    parser.addoption(
        "--slow", action="store_true", help="also run the slow tests, and every case of each sweep"
    )


def pytest_configure(config):
    examples = os.environ.get("UCRI2_EXAMPLES") or (100 if config.getoption("slow") else 10)
    settings.register_profile(
        "seeded",
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=int(examples),
        suppress_health_check=list(HealthCheck),
    )
    settings.load_profile("seeded")


def pytest_sessionstart():
    # Where PYTHONDONTWRITEBYTECODE is set, each process that a test starts would otherwise compile
    # the package again, which takes several times as long as its work.
    compileall.compile_dir(ROOT / "ucri2_validate", quiet=2)
    # The command sets the same threshold. With the default one, the collector would walk through
    # all collected tests again and again.
    gc.set_threshold(100_000)


def pytest_report_header(config):
    return [] if config.getoption("slow") else ["slow tests are left out; --slow runs them too"]


def pytest_collection_modifyitems(config, items):
    if not config.getoption("slow"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(scope="session")
def sampled(pytestconfig):
    """Thins a loop inside a test to each `every`-th case. With --slow, it leaves all of them."""

    def sampled(cases, *, every):
        return list(cases)[:: 1 if pytestconfig.getoption("slow") else every]

    return sampled


@pytest.fixture(scope="session")
def reference():
    """The folder with the published standard and the recorded traffic."""
    if not (REFERENCE / "published").is_dir():
        stop = pytest.fail if os.environ.get("UCRI2_REQUIRE_REFERENCE") else pytest.skip
        stop("the published standard is not at hand; set UCRI2_REFERENCE_DIR to compare with it")
    return REFERENCE


@pytest.fixture(scope="session", autouse=True)
def _one_builtin_catalog(pytestconfig):
    """Lets all runs share the built-in catalog, which takes a quarter of the tests' time to index.

    With --slow each run builds its own, as it does for users.
    """
    builtin = Catalog()
    with pytest.MonkeyPatch.context() as patch:
        if not pytestconfig.getoption("slow"):
            patch.setattr(
                "ucri2_validate.run.setup.Catalog",
                lambda schema_dir: builtin if schema_dir is None else Catalog(schema_dir),
            )
        yield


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
