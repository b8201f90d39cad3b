"""What the README and the docs show is what the product does."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
from support.markers import slow, windows_lacks
from support.messages import INCIDENT, valid
from support.paths import FIXTURES, ROOT
from support.sweeps import sample

import ucri2_validate
from ucri2_validate.cli.flags import SETTINGS
from ucri2_validate.core.options import Options

PAGES = {path: path.read_text("utf-8") for path in (*ROOT.glob("*.md"), *ROOT.glob("*/*.md"))}
PAGES = {path: text for path, text in PAGES.items() if not path.parent.name.startswith(".")}
TUTORIALS = [ROOT / "docs/tutorial.md", ROOT / "docs/schnellstart.md"]
GENERATED = runpy.run_path(ROOT / "docs" / "generate.py")["PAGES"]
needs_sh = windows_lacks("POSIX shell, for which the commands in the docs are written")


def blocks(*languages):
    pattern = rf"(?ms)^```(?:{'|'.join(languages)})\n(.*?)^```"
    texts = (text for path, text in PAGES.items() if path not in TUTORIALS)
    return sorted(block for text in texts for block in re.findall(pattern, text))


def commands():
    for block in blocks("sh"):
        yield from (row for row in block.splitlines() if "ucri2-validate " in row)
    for block in blocks("yaml", "groovy"):
        yield from re.findall(r"ucri2-validate --[^'\n]*", block)


@pytest.fixture(autouse=True)
def _a_users_folder(write):
    shutil.copytree(FIXTURES, "fixtures")
    write("messages/incident.json", valid(INCIDENT))


def shell(command):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    return subprocess.run(command, shell=True, env=os.environ | {"PATH": path}, **streams)


@pytest.mark.parametrize("name", GENERATED)
def test_a_generated_page_is_fresh(name):
    assert (ROOT / "docs" / name).read_text("utf-8") == GENERATED[name](), "run `make docs`"


@needs_sh
@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block.split("\n")[0])
def test_shown_output_is_real(block):
    """A line of three dots stands for any lines."""
    command, _, output = block.removeprefix("$ ").partition("\n")
    real, parts = shell(command).stdout, re.split(r"(?m)^\.\.\.\n", output)
    assert real == output or re.fullmatch("(?s:.*)".join(map(re.escape, parts)), real), real


@slow
@needs_sh
@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_a_tutorial_works_from_top_to_bottom(write, page):
    steps = re.findall(r"(?ms)(?:`([\w.-]+)`:\n\n)?^```(\w+)\n(.*?)^```", PAGES[page])
    assert {language for _, language, _ in steps} == {"sh", "console", "json", "toml"}
    for name, language, block in steps:
        if language == "console":
            test_shown_output_is_real(block)
        elif language == "sh":
            for command in block.splitlines():
                test_a_command_runs_as_written(command)
        else:
            write(name, block)


@needs_sh
@pytest.mark.parametrize("command", sample(commands(), every=7))
def test_a_command_runs_as_written(command):
    run = shell(command)
    assert run.returncode in (0, 1), run.stdout
    assert "Traceback" not in run.stdout


@pytest.mark.parametrize(
    "block", sample(blocks("python"), every=3), ids=lambda block: block.split("\n")[0]
)
def test_python_runs_as_written(write, block):
    path = write("test_example.py", block)
    run = shell(f"python {'-m pytest' * ('def test' in block)} {path}")
    assert run.returncode == 0, run.stdout


@pytest.mark.parametrize("block", blocks("toml"), ids=lambda block: block.split("\n")[0])
def test_a_configuration_is_accepted(cli, write, block):
    assert cli("--config", write("example.toml", block), "messages").code == 0


def test_every_key_and_option_is_documented():
    keys = [option.opts[0][2:] for group in SETTINGS.values() for option in group]
    assert [k for k in keys if f"`{k}`" not in PAGES[ROOT / "docs/configuration.md"]] == []
    names = [field.name for field in fields(Options)]
    assert [name for name in names if f"`{name}`" not in PAGES[ROOT / "docs/api.md"]] == []


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", PAGES[page]):
        target = (page.parent / name).resolve() if name else page.resolve()
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8", "replace"))
        anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
        assert anchor in ["", *anchors], f"{name}#{anchor}"


def test_every_public_name_is_documented():
    names = set(ucri2_validate.__all__) - {"__version__"}
    assert names - set(re.findall(r"`(\w+)", PAGES[ROOT / "docs/api.md"])) == set()
