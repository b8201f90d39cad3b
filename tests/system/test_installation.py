"""The product as users get it. These tests install packages, so they need pip to reach an index."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.markers import WINDOWS, needs_program, slow, windows_lacks
from support.messages import ANSWER, INCIDENT, WITH_PATIENT, pretty, valid
from support.paths import FIXTURES, ROOT

GIT = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.org"]
SCRIPTS = Path("venv", "Scripts" if WINDOWS else "bin")
pytestmark = [slow, needs_program("git")]


def must(*command, **options):
    run = subprocess.run([*map(str, command)], capture_output=True, encoding="utf-8", **options)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, so that what is not committed counts too."""
    copy = tmp_path_factory.mktemp("repository")
    ignored = [row.strip("/").split("/")[-1] for row in (ROOT / ".gitignore").read_text().split()]
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".git", *ignored), dirs_exist_ok=True)
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--no-verify", "-m", "Copy"]):
        must(*GIT, *step, cwd=copy)
    return copy


@pytest.mark.parametrize("way", ["wheel from the sdist", "git URL"])
def test_the_installed_command_works_outside_the_checkout(repository, way):
    package = f"git+{repository.as_uri()}"
    if way != "git URL":
        must(sys.executable, "-m", "build", "--outdir", Path("dist").resolve(), repository)
        [package] = Path("dist").glob("*.whl")
    must(sys.executable, "-m", "venv", "--without-pip", "venv")
    must(sys.executable, "-m", "pip", "--python", "venv", "install", package)
    installed = SCRIPTS / "ucri2-validate"

    assert "transport_layer_messages/1.0" in must(installed, "--list-schemas")
    envelopes = [f"--registry={FIXTURES}/registry.json", FIXTURES / "captures/conversation.jsonl"]
    assert "11 valid" in must(installed, "--engine=jsonschema", *envelopes)
    assert "11 gültig" in must(installed, "--lang=de", "--format=html", *envelopes)
    assert list(Path("venv").glob("**/site-packages/ucri2_validate/py.typed"))


@windows_lacks("POSIX shell, for which the recipe is written")
def test_the_recipe_for_a_machine_without_internet(repository):
    page = (ROOT / "docs/ci.md").read_text("utf-8")
    collect, install = re.findall(r"(?ms)^```shell\n(.*?)^```", page)
    must("git", "clone", repository, "clone")
    must("sh", "-ec", collect.replace("python3", f"'{sys.executable}'"), cwd="clone")
    shutil.move("clone/wheels", "wheels")
    must("sh", "-ec", install.replace("python3", f"'{sys.executable}'"))
    assert "1 valid" in must(".ucri2/bin/ucri2-validate", "-", input=pretty(valid(ANSWER)))


def test_the_hooks_under_pre_commit(repository, write, tmp_path):
    compact = valid(WITH_PATIENT, {"/patients/0/dateOfBirth": "19480217"})
    write("project/package.json", {"name": "dispatch-ui", "version": "1.0.0"})
    write("project/tsconfig.json", '{\n  // Strict mode\n  "compilerOptions": {"strict": true},\n}')
    write("project/good.json", valid(ANSWER))
    write("project/cut.JSON", pretty(valid(INCIDENT))[:200])
    repairable = write("project/compact.json", compact)
    for step in (["init"], ["add", "."]):
        must(*GIT, *step, cwd="project")

    def try_hook(hook, *files):
        command = [sys.executable, "-m", "pre_commit", "try-repo", repository, hook, *files]
        environment = os.environ | {"PRE_COMMIT_HOME": str(tmp_path / "cache")}
        return subprocess.run(command, cwd="project", env=environment, capture_output=True)

    foreign = try_hook("ucri2-validate", "--files", "package.json", "tsconfig.json")
    assert (foreign.returncode, b"Passed" in foreign.stdout) == (0, True), foreign.stdout

    fixing = try_hook("ucri2-validate-fix", "--all-files")
    assert (fixing.returncode, b"error[invalid-json]" in fixing.stdout) == (1, True), fixing.stdout
    assert b"tsconfig" not in fixing.stdout
    assert repairable.read_text("utf-8") == pretty(valid(WITH_PATIENT))

    write(repairable, compact)
    faulty = try_hook("ucri2-validate", "--files", "compact.json", "good.json")
    assert (faulty.returncode, b"error[compact-date]" in faulty.stdout) == (1, True), faulty.stdout
