"""No input is overwritten, and nothing is repaired that might not be ours or not be certain."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support.checking import FORMATS, check
from support.markers import needs_symlinks
from support.messages import ANSWER, INCIDENT, TRANSPORT, envelope, line, valid
from support.paths import native
from support.signing import registry

from ucri2_validate import UsageError, Validator
from ucri2_validate.run import repairing

IN_A_SHELL = f'"{sys.executable}" -m ucri2_validate'
FIXABLE = valid(ANSWER, {"/status": "Accepted"})
FOREIGN = [
    {"Token": "abc"},
    {"Token": "abc", "Expires": 3600, "User": "erna"},
    {"RequestId": "c6af9ac6-7b61-11e6-9a41-93e8deadbeef"},
    {"id": "42", "status": "Online"},
    {"Code": 404, "Reason": "gone"},
    {"timestamp": "2026-03-09T16:21:08", "message": "started", "category": "app"},
    {"source": "src/", "destinations": ["dist/", "lib/"]},
    {"source": "web", "destination": "queue", "payload": {"appId": "shop", "appVersion": "3"}},
    {"destinationLocation": "s3://bucket", "schedule": "daily"},
    '{"token": "abc", // renewed daily\n}',
    '{"name": "Erna", "dateOfBirth": "1950",}',
]


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "arguments",
    [
        "--report json:box/a.json box",
        "--report text:box/a.json box/*.json",
        "--report json:./box/../box/a.json .",
        pytest.param("--report json:soft.txt box", marks=needs_symlinks),
        "--report json:hard.txt box",
        pytest.param("--report json:box/a.json soft.txt", marks=needs_symlinks),
        "--report json:new.json new.json",
        "--report json:registry.txt --registry registry.txt box",
        "--report json:own.toml --config own.toml box",
        "--report json:apps/v/1.0/m.schema.json --schema-dir apps box",
        "--report json:apps/common.txt --schema-dir apps box",
    ],
)
def test_no_report_replaces_what_is_read(cli, write, arguments):
    write("box/a.json", FIXABLE)
    write("registry.txt", registry())
    write("own.toml", "")
    write("apps/v/1.0/m.schema.json", {"$ref": "../../common.txt"})
    write("apps/common.txt", {"type": "object"})
    if "soft.txt" in arguments:
        os.symlink("box/a.json", "soft.txt")
    os.link("box/a.json", "hard.txt")
    before = files()
    run = cli("--fix", "--report=junit:first.xml", *arguments.split())
    assert (run.code, "would overwrite" in run.err, files()) == (2, True, before)


@pytest.mark.parametrize("redirection", ["--report json:a.json < a.json", "a.json >> a.json"])
def test_nor_does_one_through_a_redirection(write, redirection):
    before = write("a.json", FIXABLE).read_bytes()
    run = subprocess.run(f"{IN_A_SHELL} {redirection}", shell=True, capture_output=True)
    assert (run.returncode, Path("a.json").read_bytes()) == (2, before)


def test_a_search_passes_over_the_file_that_stdout_goes_to(write):
    write("a.json", valid(ANSWER))
    run = subprocess.run(f"{IN_A_SHELL} --format json . > out.json", shell=True)
    assert (run.returncode, len(json.loads(Path("out.json").read_bytes())["messages"])) == (0, 1)


@pytest.mark.parametrize("message", [valid(ANSWER), FIXABLE])
@pytest.mark.parametrize("name", FORMATS)
def test_our_own_report_is_replaced_and_passed_over(cli, write, name, message):
    write("box/a.json", message)
    first = cli(f"--report={name}:box/out.json", "box")
    assert cli(f"--report={name}:box/out.json", "box") == first
    assert cli(f"--report={name}:box/out.json", native("box/a.json"), "box/out.json") == first
    if name in ("json", "sarif", "gitlab", "junit"):
        assert cli("box") == first


@pytest.mark.parametrize("content", FOREIGN, ids=str)
def test_the_hook_neither_fails_nor_repairs_other_programs_json(cli, write, content):
    before = write("other.json", content).read_bytes()
    assert cli("--skip-unknown", "--strict", "--fix", "other.json").code == 0
    cli("--fix", "other.json")
    assert Path("other.json").read_bytes() == before


def test_common_names_are_repaired_once_the_app_is_named(cli, write):
    path = write("m.json", {"RequestId": "c6af9ac6-7b61-11e6-9a41-93e8deadbeef"})
    assert "--schema" in check(path.read_bytes()).findings[0].not_repaired
    assert cli("--fix", "--schema=classification_catalogue", path).code == 0
    assert "requestId" in path.read_text()


def left_alone(run):
    [finding] = run.json["messages"][0]["findings"]
    assert (finding["fixable"], run.json["summary"]["repaired"]) == (False, 0)
    assert (run.json["unreadable"], run.json["summary"]["unreadable"]) == ([], 0)
    return run.code, finding["not_repaired"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has leases")
def test_a_capture_that_is_being_written_is_left_alone(cli):
    with open("live.jsonl", "a") as recorder:
        print(line(FIXABLE), file=recorder, flush=True)
        run = cli("--fix", "--format=json", "live.jsonl")
        print(line(valid(ANSWER)), file=recorder)
    assert left_alone(run) == (1, "another program has the file open for writing")
    assert Path("live.jsonl").read_text().splitlines() == [line(FIXABLE), line(valid(ANSWER))]


def test_a_file_that_changes_meanwhile_is_left_alone(cli, write, monkeypatch):
    path, repair = write("m.jsonl", line(FIXABLE) + "\n"), repairing.repair

    def slow_repair(*arguments):
        write(path, path.read_text() + "{}\n")
        return repair(*arguments)

    monkeypatch.setattr(repairing, "repair", slow_repair)
    run = cli("--fix", "--format=json", path)
    assert left_alone(run) == (1, "the file changed while it was checked")
    assert files() == {path: f"{line(FIXABLE)}\n{{}}\n".encode()}


def test_hard_links_are_not_split(cli, write):
    os.link(write("a.json", FIXABLE), "b.json")
    code, reason = left_alone(cli("--fix", "--format=json", "a.json"))
    assert (code, "hard links" in reason, os.path.samefile("a.json", "b.json")) == (1, True, True)


def test_a_read_only_file_is_not_replaced_and_not_called_unreadable(cli, write, monkeypatch):
    before = write("a.json", FIXABLE).read_bytes()
    monkeypatch.setattr(os, "access", lambda _, mode: mode != os.W_OK)  # root may write anything.
    run = cli("--fix", "--format=json", "a.json")
    assert left_alone(run) == (2, "the file cannot be written")
    assert ("permission denied" in run.err, Path("a.json").read_bytes()) == (True, before)
    assert "unreadable" not in cli("--fix", "a.json").out


@pytest.mark.parametrize(
    "time",
    ["0001-01-01T00:00:00", "0001-01-01 00:00:00", "9999-12-31T23:59:59.9", "1970-01-01T01:00:00"],
)
def test_an_unset_time_is_not_made_valid(time):
    [finding] = check(valid(INCIDENT, {"/sentByDispatcherAt": time})).findings
    assert (finding.fixable, "never set" in finding.hint) == (False, True)


@pytest.mark.parametrize("zoneless", ["2026-03-09T16:21:08", "2026-03-09 16:21:08"])
@pytest.mark.parametrize(
    ("offset", "certain"),
    [("+02:00", False), ("+0100", False), ("-00:30", False), ("+00:00", True), ("Z", True)],
)
def test_a_z_is_not_appended_beside_local_time(cli, write, zoneless, offset, certain):
    other = f"2026-03-09T16:00:00{offset}"
    bare = valid(TRANSPORT, {"/sentByDispatcherAt": zoneless, "/startTimestamp": other})
    wrapped = envelope(INCIDENT, valid(INCIDENT, {"/sentByDispatcherAt": zoneless}), sentDate=other)
    for message in (bare, wrapped):
        [finding] = [f for f in check(message).findings if "sentBy" in f.pointer]
        assert (finding.fixable, "local time, convert it to UTC" in finding.hint) == (certain, True)
        path = write("m.json", line(message).replace("+", "\\u002B"))
        cli("--fix", path)
        assert ("16:21:08Z" in path.read_text()) == certain


@pytest.mark.parametrize("size", [0, -1, "64MiB", 1.5, True, None])
def test_a_wrong_size_limit_is_a_usage_error(size):
    with pytest.raises(UsageError, match="max_size"):
        Validator(max_size=size)
