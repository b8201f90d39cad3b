"""A baseline records old findings, so that only new ones fail a run."""

import json
from pathlib import Path

import pytest
from support.messages import ANSWER, INCIDENT, WITH_PATIENT, changed, line, lines, valid
from support.paths import native

from ucri2_validate import Validator

OLD = valid(WITH_PATIENT, {"/patients/0/dateOfBirth": "19480217", "/missionLocation": ...})
WITH = "--baseline=baseline.json"


def entries():
    return json.loads(Path("baseline.json").read_bytes())["findings"]


@pytest.fixture(autouse=True)
def _recorded(cli, write):
    write("in/a.json", OLD)
    write("in/b.jsonl", lines(valid(ANSWER, {"/status": "ok"})))
    assert cli("--write-baseline=baseline.json", ".").code == 0


def test_it_is_sorted_and_holds_no_value():
    assert [(entry["file"], entry["rule"], entry["pointer"]) for entry in entries()] == [
        ("in/a.json", "compact-date", "/patients/*/dateOfBirth"),
        ("in/a.json", "missing-property", ""),
        ("in/b.jsonl", "invalid-value", "/status"),
    ]
    assert "1948" not in Path("baseline.json").read_text()


def test_recorded_findings_pass_and_are_counted(cli):
    run = cli(WITH, "--format=json", ".")
    assert (run.code, run.rules, run.json["summary"]["baselined"]) == (0, [], 3)
    assert "3 findings are in the baseline" in cli(WITH, ".").out
    assert all(result.valid for result in Validator(baseline="baseline.json").validate_paths("in"))


def test_it_survives_reformatting_another_folder_and_fewer_files(cli, write, monkeypatch):
    write("in/a.json", "\n\n" + line(dict(reversed(OLD.items()))))
    monkeypatch.chdir("in")
    run = cli("--baseline=../baseline.json", "a.json")
    assert (run.code, "no longer" in run.out) == (0, False)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("in/c.json", OLD),
        ("in/a.json", changed(OLD, {"/patients": OLD["patients"] * 2})),
        ("in/a.json", valid(WITH_PATIENT, {"/sentByDispatcherAt": ...})),
    ],
    ids=["another file", "once more", "another member is missing"],
)
def test_anything_new_fails(cli, write, name, content):
    write(name, content)
    assert cli(WITH, ".").code == 1


def test_an_entry_that_no_longer_occurs_is_mentioned(cli, write):
    write("in/b.jsonl", lines(valid(ANSWER)))
    run = cli(WITH, ".")
    assert run.code == 0
    assert "1 baseline entry no longer occurs" in run.out
    assert native("in/b.jsonl invalid-value") in run.out


def test_rewriting_keeps_reasons_and_the_other_files(cli, write):
    kept = [entry | {"reason": "Altsystem"} for entry in entries()]
    write("baseline.json", {"version": 1, "findings": kept})
    write("in/a.json", changed(OLD, {"/patients/0/dateOfBirth": "1948-02-17"}))
    assert cli("--write-baseline=baseline.json", "in/a.json").code == 0
    assert entries() == kept[1:]


def test_findings_past_the_hundredth_and_of_conversations_are_recorded(cli, write):
    write("in/c.json", valid(INCIDENT, {"/classifications": list(range(150))}))
    write("in/d.json", valid(ANSWER, {"/sharedIncidentId": "00000000-0000-4000-8000-000000000007"}))
    cli("--flows", "--write-baseline=baseline.json", ".")
    assert "orphan-reply" in [entry["rule"] for entry in entries()]
    assert cli("--flows", "--strict", WITH, ".").code == 0


@pytest.mark.parametrize(
    "content", ["{", "[]", '{"version": 2, "findings": []}', '{"version": 1, "findings": [7]}']
)
def test_a_broken_baseline_is_neither_used_nor_replaced(cli, write, content):
    path = write("baseline.json", content)
    assert [cli(flag, "in").code for flag in (WITH, f"--write-baseline={path}")] == [2, 2]
    assert path.read_text() == content


def test_no_report_replaces_it_and_it_replaces_no_input(cli):
    assert cli(WITH, "--report=json:baseline.json", "in").code == 2
    assert cli("--write-baseline=in/a.json", "in").code == 2


def test_a_recorded_error_is_not_called_valid(cli):
    out = " ".join(cli(WITH, "in").out.split())
    assert "2 messages: 2 invalid but in the baseline (a router would answer 464)." in out


def test_what_keeps_a_message_from_being_checked_is_not_recorded(cli, write):
    write("in/c.json", '{"sharedIncidentId": ')
    run = cli("--write-baseline=baseline.json", "in")
    assert (run.code, "1 finding is not recorded" in run.out) == (1, True)
    assert "invalid-json" not in [entry["rule"] for entry in entries()]


def test_an_old_entry_of_that_kind_leaves_its_message_not_checked(cli, write):
    old = {"file": "in/c.json", "rule": "invalid-json", "pointer": "", "count": 1}
    write("baseline.json", {"version": 1, "findings": [*entries(), old]})
    write("in/c.json", "<html>502 Bad Gateway</html>")
    run = cli(WITH, "in")
    assert (run.code, "1 not checked" in run.out, "invalid-json" in run.out) == (0, True, False)
    alone = cli(WITH, "--format=json", "in/c.json")
    assert (alone.code, alone.json["summary"]["valid"]) == (2, 0)


def test_an_entry_for_a_tolerated_spelling_covers_no_refused_value(cli, write):
    def exit_code(time, flag=WITH):
        write("in/c.json", valid(INCIDENT, {"/sentByDispatcherAt": time}))
        return cli(flag, "in").code

    assert exit_code("2026-03-09 16:21:08Z", "--write-baseline=baseline.json") == 0
    assert [exit_code("2026-03-09 16:21:09Z"), exit_code("gestern")] == [0, 1]
    assert exit_code("gestern", "--write-baseline=baseline.json") == 0
    assert [exit_code("2026-03-09 16:21:09Z"), exit_code("heute")] == [0, 0]


def test_a_recorded_finding_is_not_repaired_and_not_moved(cli, write):
    spoilt = changed(OLD, {"/flashingLights": "true"})
    path = write("in/a.json", spoilt)
    assert cli(WITH, "--fix", "in").code == 0
    assert json.loads(path.read_bytes()) == changed(OLD, {"/flashingLights": True})
    renamed = {"Patients" if name == "patients" else name: held for name, held in OLD.items()}
    write("in/a.json", renamed)
    cli("--write-baseline=baseline.json", "--ignore=long-text", "in")
    kept = [entry for entry in entries() if entry["rule"] != "unknown-property"]
    write("baseline.json", {"version": 1, "findings": kept})
    assert "the baseline records a finding" in " ".join(cli(WITH, "--fix", "in").out.split())
    assert json.loads(path.read_bytes()) == renamed


def test_no_baseline_overrules_the_configuration(cli, write):
    write("ucri2-validate.toml", 'baseline = "baseline.json"')
    assert [cli("in").code, cli("--no-baseline", "in").code] == [0, 1]


def test_strict_fails_on_a_new_warning_but_not_on_a_recorded_one(cli, write):
    warned_of = valid(INCIDENT, {"/sentByDispatcherAt": "2026-03-09T17:21:08+01:00"})
    write("in/c.json", warned_of)
    assert [cli(WITH, *flags, "in").code for flags in ([], ["--strict"])] == [0, 1]
    cli("--write-baseline=baseline.json", "in")
    assert cli(WITH, "--strict", "in").code == 0


def test_strict_fails_on_an_unchecked_message_unless_the_baseline_records_why(cli, write):
    old = {"file": "in/c.json", "rule": "invalid-json", "pointer": "", "count": 1}
    write("baseline.json", {"version": 1, "findings": [*entries(), old]})
    write("in/c.json", "<html>502 Bad Gateway</html>")
    run = cli(WITH, "--strict", "--format=json", "in")
    assert (run.code, run.json["summary"]["unchecked"]) == (0, 1)
    # The finding is ignored, so only the message that was left unchecked can fail the run.
    cut = write("cut.log", f"16:21:09 sending {line(OLD)[:200]}... [truncated]\n")
    arguments = WITH, "--ignore=incomplete-capture", "in", cut
    assert [cli(*flags, *arguments).code for flags in ([], ["--strict"])] == [0, 1]
