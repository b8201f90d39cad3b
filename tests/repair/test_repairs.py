"""What --fix changes in a file, and what it leaves as it is."""

import codecs
import gzip
import json
import os
import stat
import subprocess
from pathlib import Path

import pytest
from support.exchanges import har
from support.markers import needs_program, windows_lacks
from support.messages import (
    COMPLETION,
    INCIDENT,
    POLICE,
    WITH_PATIENT,
    Renamed,
    envelope,
    line,
    lines,
    pretty,
    valid,
)

GOOD = pretty(valid(WITH_PATIENT)).replace("51.3051", "5.13051e1").replace(": 78", ":78.0")
SENT = '"2026-03-09T16:21:08Z"'
REPAIRS = [
    ('"1948-02-17"', '"19480217"'),
    (SENT, '"2026-03-09T16:21:08"'),
    (SENT, '"2026-03-09 16:21:08Z"'),
    (SENT, '"2026-03-09 16:21:08"'),
    ('"Female"', '"FEMALE"'),
    ('"dateOfBirth"', '"dateofbirth"'),
    ('"patients"', '"Patients"'),
    ('"additionalInformation": "Zufahrt', '"additionalInfo": "Zufahrt'),
]
BAD = GOOD
for right, wrong in REPAIRS[:2] + REPAIRS[4:]:
    BAD = BAD.replace(right, wrong)


@pytest.mark.parametrize(("right", "wrong"), REPAIRS)
def test_each_repair_changes_only_its_characters(cli, write, right, wrong):
    path = write("m.json", GOOD.replace(right, wrong))
    assert cli("--format=json", path).json["messages"][0]["findings"][0]["fixable"]
    assert (cli("--fix", path).code, path.read_bytes().decode()) == (0, GOOD)


@pytest.mark.parametrize(
    ("schema", "pointer", "wrong", "right"),
    [
        (INCIDENT, "/startTimestamp", "2026-03-09T17:19:30+0100", "2026-03-09T17:19:30+01:00"),
        (COMPLETION, "/status", "completed_successfully", "completed_sucessfully"),
        (
            POLICE,
            "/eCallData/vehiclePropulsionStorageType",
            "liquidPropaneGas",
            "liquidePropaneGas",
        ),
    ],
)
def test_stdin_is_repaired_to_stdout(cli, schema, pointer, wrong, right):
    run = cli("--fix", stdin=line(valid(schema, {pointer: wrong})))
    assert (run.code, run.out) == (0, line(valid(schema, {pointer: right})))
    assert "1 fault repaired" in run.err


SAVED = {
    "mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "envelope": lambda text: json.dumps(envelope(WITH_PATIENT, text), indent=1).encode(),
    "escaped name": lambda text: text.replace('"name"', '"n\\u0061me"').encode(),
    "stream": lambda text: (
        f"\n {text}{{broken\n{lines(envelope(WITH_PATIENT, text))}{text}".encode()
    ),
    "array": lambda text: f"[{text},{text}]".encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_the_rest_of_the_file_stays_and_a_second_run_changes_nothing(cli, write, how):
    path = write("m.json", SAVED[how](BAD))
    cli("--fix", path)
    inode = path.stat().st_ino
    assert path.read_bytes() == SAVED[how](GOOD)
    assert "repaired" not in cli("--fix", path).out
    assert path.stat().st_ino == inode


@pytest.mark.parametrize(
    "changes",
    [
        {"/missionLocation/address/postalCode": 1067},
        {"/patients/0/dateOfBirth": "02/07/1964"},
        {"/patients/0/dateOfBirth": "01021102"},
        {"/patients/0/gender": "Femal"},
        {"/issue": Renamed("isue")},
        {"/additionalInfo": "x"},
        {"/issue": Renamed("Issue"), "/ISSUE": "x"},
    ],
)
def test_nothing_is_guessed(cli, write, changes):
    text = pretty(valid(WITH_PATIENT, changes))
    run = cli("--fix", "--format=json", write("m.json", text))
    assert (run.code, run.json["summary"]["fixable"], Path("m.json").read_text("utf-8")) == (
        1,
        0,
        text,
    )


def test_an_old_message_is_renamed_only_when_it_is_to_be_current(cli, write):
    path = write("m.json", valid("patient_transfer/0.1/incident"))
    assert "repaired" not in cli("--fix", path).out
    assert cli("--fix", "--app-version=1.0", path).code == 0
    assert json.loads(path.read_bytes()) == valid("patient_transfer/1.0/incident")


@pytest.mark.parametrize(
    ("content", "flag", "reason"),
    [
        (line(envelope(WITH_PATIENT, BAD, signature="a.b.c")), "-v", "signature"),
        (line(har(("/x", BAD, 204, {}))), "-v", "a HAR"),
        (f"HTTP/1.1 200 OK\n\n{BAD}", "-v", "an HTTP record"),
        (gzip.compress(BAD.encode(), mtime=0), "-v", "a gzip file"),
        (f"INFO {line(json.loads(BAD))}\n", "--input-format=log", "a log"),
    ],
    ids=["signed", "har", "http", "gzip", "log"],
)
def test_records_and_signed_envelopes_stay(cli, write, content, flag, reason):
    before = write("m", content).read_bytes()
    run = cli("--fix", flag, "m")
    assert (run.code, Path("m").read_bytes()) == (1, before)
    assert reason in " ".join(run.out.split())
    assert "can be repaired" not in run.out


def test_negative_fixtures_and_ignored_rules_stay(cli, write):
    path = write("m.json", BAD)
    cli("--fix", "--expect-invalid", path)
    cli("--fix", "--ignore=quirk,property,structure", path)
    assert path.read_bytes().decode() == BAD


@windows_lacks("POSIX permissions")
def test_permissions_and_symlinks_stay(cli, write):
    target = write("real/m.json", BAD)
    target.chmod(0o640)
    Path("link.json").symlink_to(target)
    assert cli("--fix", "link.json").code == 0
    assert (Path("link.json").is_symlink(), stat.S_IMODE(target.stat().st_mode)) == (True, 0o640)
    assert (target.read_bytes().decode(), os.listdir("real")) == (GOOD, ["m.json"])


def test_a_failed_write_loses_nothing(cli, write, monkeypatch):
    def disk_is_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_is_full)
    run = cli("--fix", write("m.json", BAD))
    assert (run.code, "no space left" in run.err) == (2, True)
    assert (Path("m.json").read_bytes().decode(), os.listdir()) == (BAD, ["m.json"])


@needs_program("git")
@pytest.mark.parametrize("end", ["\n", ""])
def test_the_diff_changes_nothing_and_applies(cli, write, end):
    path = write("m.json", BAD.rstrip() + end)
    run = cli("--diff", path)
    assert (run.code, path.read_bytes().decode()) == (1, BAD.rstrip() + end)
    subprocess.run(["git", "apply", "-p0"], input=run.out.encode(), check=True)
    assert path.read_bytes().decode() == GOOD.rstrip() + end


def test_a_diff_leaves_a_machines_report_whole(cli):
    run = cli("--diff", "--format=json", stdin=BAD)
    assert (run.json["summary"]["invalid"], "+++ <stdin>" in run.err) == (1, True)
