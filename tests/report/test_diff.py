"""Applying what --diff prints gives the bytes that --fix writes."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from support.markers import windows_lacks
from support.messages import ANSWER, line, lines, pretty, valid
from support.processes import process
from support.sweeps import sample

TOOLS = {"patch": ["patch", "-p0", "--batch"], "git": ["git", "apply", "-p0"]}
GOOD = valid(ANSWER)
BAD = GOOD | {"status": "Accepted"}
WITH_NULL = {"cause": None} | {name: value for name, value in GOOD.items() if name != "cause"}
INVISIBLE = "Stra\u00dfe\u00a01 \u200b\u2028\u00ad\x85 a::b"
UNPRINTABLE = ["##[error]x", "##vso[task.x]", "Bearer s3cr3ts3cr3t", "\x9b2J"]
CONTENTS = {
    "invisible": pretty(BAD | {"cause": INVISIBLE}),
    "invisible in the line": lines(BAD | {"cause": INVISIBLE + "\u202e"}),
    "crlf": pretty(BAD).replace("\n", "\r\n"),
    "cr": pretty(BAD).replace("\n", "\r"),
    "bom": "\ufeff" + lines(BAD),
    "windows-1252": pretty(BAD | {"cause": "Gr\u00f6\u00dfe \u20ac"}).encode("cp1252"),
    "no final newline": line(BAD),
    "removed lines": pretty([WITH_NULL, GOOD, BAD, WITH_NULL] * 20),
    "several documents": pretty(BAD) + pretty(WITH_NULL).rstrip(),
}


def applied(tool, patch):
    if not shutil.which(tool):
        pytest.skip(f"{tool} is not installed")
    return subprocess.run(TOOLS[tool], input=patch, capture_output=True)


def assert_patch_equals_fix(cli, tool, path, *arguments):
    before, patch = path.read_bytes(), process("--diff", *arguments).stdout
    cli("--fix", *arguments)
    fixed = path.read_bytes()
    path.write_bytes(before)
    run = applied(tool, patch)
    assert (run.returncode, path.read_bytes()) == (0, fixed), (run, patch)
    assert fixed != before
    return patch


@pytest.mark.parametrize("tool", sample(TOOLS, only=["git"]))
@pytest.mark.parametrize("kind", sample(CONTENTS, every=4))
def test_any_content(cli, write, tool, kind):
    assert_patch_equals_fix(cli, tool, write("m.json", CONTENTS[kind]), "m.json")
    assert os.listdir() == ["m.json"]


@windows_lacks("quotes, tabs or line breaks in file names")
@pytest.mark.parametrize("tool", TOOLS)
def test_any_name(write, tool):
    names = ["a b.json", "d e/\u00fc.json", 'q"\\.json', "##[x.json", " t\tn\n.json", "\u00a0.json"]
    paths = [write(name, BAD) for name in [*names, "dot.json", "whole.json", "target.json"]]
    os.symlink("target.json", "link.json")
    arguments = [*names, "./dot.json", Path("whole.json").absolute(), "link.json", "target.json"]
    patch = process("--diff", *arguments).stdout
    assert (applied(tool, patch).returncode, b"##[" in patch) == (0, False)
    assert {json.loads(path.read_bytes())["status"] for path in paths} == {"accepted"}


@pytest.mark.parametrize("tool", sample(TOOLS, only=["patch"]))
@pytest.mark.parametrize("text", sample(UNPRINTABLE, every=2))
def test_what_must_not_be_printed_is_left_out_of_the_context(cli, write, tool, text):
    odd = GOOD | {"cause": text}
    rows = [BAD, odd, BAD, GOOD, odd, GOOD, GOOD, BAD, GOOD, GOOD, odd, BAD, *[GOOD] * 7, BAD, odd]
    patch = assert_patch_equals_fix(cli, tool, write("m.jsonl", lines(*rows)), "m.jsonl")
    assert text.encode() not in patch


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("text", UNPRINTABLE)
def test_a_mask_is_never_written_into_the_file(cli, write, tool, text):
    before = write("m.jsonl", lines(BAD | {"cause": text})).read_bytes()
    run = cli("--diff", "m.jsonl")
    assert (text in run.out, "cannot be applied" in run.err) == (False, True)
    assert applied(tool, run.out.encode()).returncode != 0
    assert Path("m.jsonl").read_bytes() == before


def test_people_see_invisible_characters_as_escapes(cli):
    shown = cli("--diff", "--color=always", stdin=lines(BAD | {"cause": INVISIBLE})).out
    assert "Stra\u00dfe\\u00a01" in shown


def test_only_the_removed_lines_of_many_messages_are_shown_as_changed(cli):
    patch = cli("--diff", stdin=pretty([WITH_NULL] * 500)).out
    assert re.findall(r"(?m)^[-+] .*", patch) == ['-    "cause": null,'] * 500
