"""What users on Windows meet. A test whose cause can be imitated runs on every system."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support.checking import FORMATS
from support.markers import only_on_windows
from support.messages import ANSWER, INCIDENT, line, pretty, valid
from support.paths import FIXTURES, native
from support.processes import process

GOOD, BAD = valid(ANSWER), valid(ANSWER, {"/status": "Accepted"})
IN_USE = "another program has the file open"


def crlf(text):
    return text.replace("\n", "\r\n")


REDIRECTED = {
    "Git with autocrlf": lambda text: crlf(text).encode(),
    "PowerShell 5.1's >": lambda text: crlf(text.encode().decode("cp850")).encode("utf-16"),
    "Out-File -Encoding utf8": lambda text: crlf(text).encode("utf-8-sig"),
}
"""What becomes of a file on its way through these."""


def sources(run):
    return [message["source"] for message in run.json["messages"]]


def sarif_uri(cli, path):
    [result] = cli("--format=sarif", path).json["runs"][0]["results"]
    return result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]


@pytest.fixture
def on_another_drive():
    """A faulty message."""
    if FIXTURES.drive == Path.cwd().drive:
        pytest.skip("the checkout and the temporary folder are on one drive")
    return FIXTURES / "faulty/compact-date.json"


@pytest.mark.parametrize("pattern", ["logs\\*.log", ".\\logs\\"])
def test_a_backslash_in_a_pattern_separates_folders(cli, write, monkeypatch, pattern):
    for name in ("logs/a.log", "b.log"):
        write(name, f"INFO sent {line(GOOD)}\n")
    assert sources(cli("--format=json", f"--include={pattern}", ".")) == [native("logs/a.log")]
    write("ucri2-validate.toml", f"include = ['{pattern}']")
    monkeypatch.chdir("logs")
    assert sources(cli("--format=json", ".")) == ["a.log"]


@only_on_windows
def test_a_pattern_ignores_letter_case_and_may_have_a_drive(cli, write):
    path = write("Logs/Gateway.LOG", f"INFO sent {line(GOOD)}\n")
    for pattern in ("*.log", "LOGS\\g*", str(path.absolute()).swapcase()):
        assert sources(cli("--format=json", f"--include={pattern}", ".")) == [str(path)]


@only_on_windows
def test_a_file_is_checked_once_however_it_is_spelt(cli, write):
    path = write("Box/Bad.json", BAD)
    spellings = ["b*\\*.JSON", "box/bad.JSON", ".\\BOX\\", str(path.absolute()).swapcase()]
    assert sources(cli("--format=json", *spellings)) == ["Box\\Bad.json"]


@only_on_windows
@pytest.mark.parametrize("spelling", ["box\\bad.JSON", "BOX", "box\\*.json", "{}\\box"])
def test_a_baseline_and_sarif_name_a_file_as_git_does(cli, write, spelling):
    write("Box/Bad.json", BAD)
    path = spelling.format(os.getcwd().swapcase())
    cli("--write-baseline=known.json", path)
    [entry] = json.loads(Path("known.json").read_bytes())["findings"]
    assert (entry["file"], sarif_uri(cli, path)) == ("Box/Bad.json", "Box/Bad.json")


@only_on_windows
def test_the_working_folder_may_be_typed_in_another_case(cli, write, monkeypatch):
    write(".git/HEAD", "")
    write("Box/m.json", BAD)
    monkeypatch.chdir("BOX")
    assert sarif_uri(cli, "m.json") == "Box/m.json"


@only_on_windows
def test_a_file_on_another_drive(cli, on_another_drive):
    assert sources(cli("--format=json", on_another_drive)) == [str(on_another_drive)]
    assert sarif_uri(cli, on_another_drive) == on_another_drive.as_uri()
    cli("--write-baseline=known.json", on_another_drive)
    assert cli("--baseline=known.json", on_another_drive).code == 0


@only_on_windows
def test_a_configuration_on_another_drive(cli, write, monkeypatch, tmp_path, on_another_drive):
    log = write("logs/a.log", f"INFO sent {line(GOOD)}\n").absolute()
    write("c.toml", "include = ['logs/*.log']\nreport = ['junit:out.xml']")
    monkeypatch.chdir(on_another_drive.parent)
    assert sources(cli("--format=json", "--config", tmp_path / "c.toml", tmp_path)) == [str(log)]
    assert (tmp_path / "out.xml").exists()


@pytest.mark.parametrize("way", REDIRECTED)
@pytest.mark.parametrize("name", FORMATS)
def test_a_redirected_report_is_still_known_as_ours(cli, write, name, way):
    write("box/m.json", BAD)
    first = cli(f"--format={name}", "box")
    write("box/out.json", REDIRECTED[way](first.out))
    assert cli("--format=json", "box").rules == ["invalid-value"]
    assert cli(f"--format={name}", f"--report={name}:box/out.json", "box") == first


@pytest.mark.parametrize("way", REDIRECTED)
def test_a_redirected_message_is_never_replaced_by_a_report(cli, write, way):
    before = write("m.json", REDIRECTED[way](pretty(GOOD))).read_bytes()
    run = cli("--report=json:m.json", stdin=line(GOOD))
    assert (run.code, Path("m.json").read_bytes()) == (2, before)


@pytest.mark.parametrize("way", REDIRECTED)
def test_a_baseline_holds_and_a_repair_keeps_the_bytes_around_it(cli, write, way):
    cli("--write-baseline=known.json", write("box/m.json", BAD))
    for path in map(Path, ("known.json", "box/m.json")):
        write(path, REDIRECTED[way](path.read_text("utf-8")))
    assert cli("--baseline=known.json", "box").code == 0
    assert cli("--fix", "box").code == 0
    assert Path("box/m.json").read_bytes() == REDIRECTED[way](pretty(GOOD))


def test_the_standard_streams_change_no_line_end():
    text = crlf(pretty(BAD | {"cause": "Größe"}))
    repaired = text.replace("Accepted", "accepted")
    assert process("--fix", "-", input=text.encode()).stdout == repaired.encode()
    assert b'+  "status": "accepted",\r\n' in process("--diff", "-", input=text.encode()).stdout


@pytest.mark.parametrize("code_page", ["cp1252", "cp850"])
def test_redirected_german_is_utf8_under_any_code_page(cli, write, code_page):
    arguments = "--lang=de", write("Straße 救.json", BAD)
    run = process(*arguments, env=os.environ | {"PYTHONIOENCODING": code_page})
    assert run.stdout.decode() == cli(*arguments).out
    assert "ungültig".encode() in run.stdout


@only_on_windows
def test_the_console_is_told_to_draw_colours(write):
    script = """
import ctypes, io, msvcrt, sys
from ucri2_validate.cli.command import run_command
sys.stdout = io.TextIOWrapper(open("CONOUT$", "wb"))
system, mode = ctypes.windll.kernel32, ctypes.c_ulong()
console = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdout.fileno()))
system.SetConsoleMode(console, 3)
run_command(["m.json"])
system.GetConsoleMode(console, ctypes.byref(mode))
sys.exit(mode.value)
"""
    write("m.json", BAD)
    run = subprocess.run([sys.executable, "-c", script], creationflags=subprocess.CREATE_NO_WINDOW)
    assert run.returncode == 3 | 4  # 4 is ENABLE_VIRTUAL_TERMINAL_PROCESSING.


@only_on_windows
def test_a_file_that_is_open_is_checked_but_not_replaced(cli, write):
    before = write("live.jsonl", line(BAD) + "\n").read_bytes()
    with open("live.jsonl", "ab"):
        run = cli("--fix", "--format=json", "live.jsonl")
    assert (run.code, run.rules, IN_USE in run.err) == (2, ["invalid-value"], True)
    assert (Path("live.jsonl").read_bytes(), os.listdir()) == (before, ["live.jsonl"])


@only_on_windows
def test_a_report_that_is_open_is_not_replaced(cli, write):
    with write("r.xml", "old").open("rb"):
        run = cli("--report=junit:r.xml", stdin=line(GOOD))
    assert (run.code, IN_USE in run.err, os.listdir()) == (2, True, ["r.xml"])


@only_on_windows
def test_a_file_that_is_locked_never_passes(cli, write):
    import _winapi

    write("a.json", GOOD)
    path, shared_with_nobody = str(write("b.json", GOOD)), 0
    handle = _winapi.CreateFile(
        path, _winapi.GENERIC_WRITE, shared_with_nobody, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    run = cli("--format=json", ".")
    _winapi.CloseHandle(handle)
    assert (run.code, sources(run), IN_USE in run.err) == (2, ["a.json"], True)


def test_a_zone_has_its_iana_name_and_not_that_of_windows(cli):
    local = line(valid(INCIDENT, {"/sentByDispatcherAt": "2026-07-09T16:21:08"}))
    run = cli("--fix", "--assume-zone=Europe/Berlin", "-", stdin=local)
    assert run.json["sentByDispatcherAt"] == "2026-07-09T14:21:08Z"
    run = cli("--fix", "--assume-zone=W. Europe Standard Time", "-", stdin=local)
    assert (run.code, "IANA name, such as Europe/Berlin" in run.err) == (2, True)
