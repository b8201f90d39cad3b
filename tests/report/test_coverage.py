"""What was not checked reaches the summary, the exit code and every report."""

import json
from xml.etree import ElementTree

import pytest
from support.messages import ANSWER, INCIDENT, envelope, line, lines, valid

from ucri2_validate import Validator, validate_paths

GOOD = valid(INCIDENT)
WHOLE = f"16:21:08 sending {line(GOOD)}\n"
CUT = f"16:21:09 sending {line(GOOD)[:200]}... [truncated]\n"
UNREADABLE = f"16:21:09 sending {GOOD!r}\n"
TEMPLATE = line({"item": [{"raw": line(GOOD | {"sharedIncidentId": "{{id}}"})}]}) + "\n"
SEALED = envelope(data="eyJh.b.c.d.e")
SEALED["payload"]["contentType"] = "application/jose"
ENCRYPTED = lines(SEALED)
UNKNOWN_APP = lines(envelope("siren_drill/1.0/start", {}))
NO_PAYLOAD = lines(envelope() | {"payload": 7})
FAULTY = lines(valid(ANSWER, {"/status": "maybe"}))


@pytest.mark.parametrize(
    ("text", "flags", "alone", "beside_a_valid_one", "with_strict"),
    [
        (CUT, [], 2, 0, 1),
        (CUT, ["--skip-unknown"], 2, 0, 1),
        (CUT, ["--ignore=incomplete-capture"], 2, 0, 1),
        (UNREADABLE, [], 1, 1, 1),
        (UNREADABLE, ["--ignore=unreadable-capture"], 2, 0, 1),
        (UNKNOWN_APP, ["--ignore=unknown-app"], 2, 0, 1),
        (NO_PAYLOAD, ["--ignore=wrong-type"], 2, 0, 1),
        (TEMPLATE, [], 2, 0, 1),
        (TEMPLATE, ["--skip-unknown"], 0, 0, 0),
        (ENCRYPTED, [], 0, 0, 0),
        (ENCRYPTED + CUT, [], 2, 0, 1),
        ('{"x": 1}', ["--ignore=unknown-message"], 0, 0, 0),
        ('{"x": 1}', ["--skip-unknown"], 0, 0, 0),
        ("nothing here\n", [], 2, 0, 0),
        (FAULTY + CUT, [], 1, 1, 1),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else str(value),
)
def test_the_exit_code(cli, write, text, flags, alone, beside_a_valid_one, with_strict):
    capture, good = write("m.txt", text), write("good.json", GOOD)
    assert cli(capture, *flags).code == alone
    assert cli(capture, *flags, "--strict").code == alone
    assert cli(capture, good, *flags).code == beside_a_valid_one
    assert cli(capture, good, *flags, "--strict").code == with_strict


def test_a_negative_fixture_that_cannot_be_read_does_not_pass(cli, write):
    assert cli("--expect-invalid", write("m.txt", UNREADABLE)).code == 2


def test_a_warning_about_the_registry_does_not_count_as_a_check(cli, write):
    entry = {"id": "2.999.1.10", "systemName": "A", "supportedApps": []}
    registry = write("registry.json", {"commParticipants": [entry, entry]})
    run = cli("--registry", registry, "--ignore=structure", write("m.log", CUT))
    assert (run.code, "no message could be checked" in run.err) == (2, True)


def test_a_partial_run_says_so_first(cli, write):
    run = cli("--format=concise", write("m.log", WHOLE + CUT))
    assert run.err.splitlines()[0] == "Only part was checked. Not checked: 1 incomplete."
    assert run.err.splitlines()[1].startswith("2 messages: 1 valid, 1 not checked.")


def test_a_strict_run_that_fails_without_a_finding_says_why(cli, write):
    run = cli("-q", "--strict", "--ignore=input", write("m.log", WHOLE + CUT))
    assert (run.code, run.out) == (1, "")
    assert "unchecked: 1 incomplete" in run.err


def test_what_is_not_checked_is_never_called_valid(cli, write):
    assert "1 message: 1 not checked." in cli(write("m.jsonl", ENCRYPTED)).out


def test_the_json_report_and_the_api_agree(cli, write):
    log = write("m.log", WHOLE + CUT + ENCRYPTED + FAULTY + UNREADABLE)
    reasons = [None, "incomplete", "encrypted", None, "unreadable"]
    expected = [(reason is not None, reason) for reason in reasons]
    report = cli("--format=json", log).json
    assert [(m["unchecked"], m["unchecked_reason"]) for m in report["messages"]] == expected
    assert [(r.unchecked, r.unchecked_reason) for r in validate_paths(log)] == expected
    assert report["summary"]["unchecked"] == 3
    assert report["summary"]["unchecked_reasons"] == dict.fromkeys(filter(None, reasons), 1)


def test_a_joint_result_is_unchecked_if_one_message_is():
    assert Validator().validate([envelope(), SEALED]).unchecked_reason == "encrypted"


def junit(run):
    return [
        [part.tag for part in case] for case in ElementTree.fromstring(run.out).iter("testcase")
    ]


def test_junit_shows_what_was_not_checked_as_skipped(cli, write):
    log, template = write("m.log", WHOLE + CUT), write("t.json", TEMPLATE)
    assert junit(cli("--format=junit", log, template)) == [
        [],
        ["skipped", "system-out"],
        ["skipped"],
    ]
    assert junit(cli("--format=junit", "--strict", log)) == [[], ["failure"]]
    ignoring = cli("--format=junit", "--strict", "--ignore=input", log)
    assert junit(ignoring) == [[], ["skipped"], ["failure"]]


@pytest.mark.parametrize("text", [CUT, UNREADABLE, None], ids=["cut", "unreadable", "empty folder"])
def test_no_report_is_green_if_nothing_was_checked(cli, write, tmp_path, text):
    (tmp_path / "empty").mkdir()
    given = write("m.log", text) if text else "empty"
    assert junit(cli("--format=junit", given))[-1] == ["error"]
    [invocation] = cli("--format=sarif", given).json["runs"][0]["invocations"]
    assert invocation["executionSuccessful"] is False
    assert 'class="passed"' not in cli("--format=html", given).out
    assert "::error " in cli("--format=github", given).out
    assert cli("--format=gitlab", given).json != []


def test_a_partial_run_shows_in_every_report(cli, write):
    arguments = "--ignore=input", write("m.log", WHOLE + CUT)
    for name in ("text", "sarif", "junit", "github", "gitlab", "html"):
        run = cli(f"--format={name}", *arguments)
        assert (run.code, "Not checked: 1 incomplete" in run.out) == (0, True), name
    assert 'class="incomplete"' in cli("--format=html", *arguments).out
    [invocation] = cli("--format=sarif", *arguments).json["runs"][0]["invocations"]
    assert invocation["executionSuccessful"] is True


def test_what_passes_on_purpose_has_no_error_in_its_reports(cli, write):
    for arguments in ([write("a.jsonl", ENCRYPTED)], ["--skip-unknown", write("b.json", {"x": 1})]):
        assert ["error"] not in junit(cli("--format=junit", *arguments))
        log = json.loads(cli("--format=sarif", *arguments).out)
        assert log["runs"][0]["invocations"][0]["executionSuccessful"] is True


CAPTURES = ["a.log", "a.log.1", "a.log.2.gz", "a.log-20260309", "B.TXT", "c.csv", "d.zip"]
CAPTURES += ["e.jsonl.2026-03-09", "f.tar.gz", "access_log", "sub/g.saz"]


def test_a_folder_search_names_what_looks_like_a_capture(cli, write):
    for name in (*CAPTURES, "README.md", "Main.java", "pom.xml", "catalog", "build/h.log"):
        write(f"day/{name}", FAULTY)
    write("day/good.json", GOOD)
    write("ucri2-validate.toml", 'exclude = ["build/"]')
    run = cli("--format=json", "--strict", "day")
    left_out = [name.replace("\\", "/") for name in run.json["left_out"]]
    assert (run.code, left_out) == (0, sorted(f"day/{name}" for name in CAPTURES))
    assert (run.json["summary"]["skipped"], run.json["summary"]["excluded"]) == (0, 0)
    for name in ("text", "junit", "sarif", "github", "html"):
        assert "a.log.1" in cli(f"--format={name}", "day").out


def test_a_file_that_is_named_or_written_is_not_left_out(cli, write):
    write("day/gateway.log", WHOLE)
    for _ in range(2):
        run = cli("--format=json", "--report=text:day/report.txt", "day", "day/gateway.log")
        assert (run.code, run.json["left_out"]) == (0, [])


def test_files_that_were_left_out_do_not_excuse_an_empty_run(cli, write):
    write("day/gateway.log", WHOLE)
    assert cli("--skip-unknown", "day").code == 2


@pytest.mark.parametrize("pattern", ["*.log", "gateway.*", "sub/*.log", "day/sub/*.log", "sub/"])
def test_include_takes_the_files(cli, write, pattern):
    write("day/sub/gateway.log", FAULTY)
    write("day/other.txt", FAULTY)
    assert cli("--format=json", "--include", pattern, "day").rules == ["invalid-value"]
    assert len(Validator(include=[pattern]).validate_paths("day")) == 1


def test_include_reaches_outside_the_working_folder(cli, write, monkeypatch):
    write("day/sub/gateway.log", FAULTY)
    monkeypatch.chdir(write("work/empty", "").parent)
    assert cli("--include=*.log", "../day").code == 1
    write("../ucri2-validate.toml", 'include = ["day/sub/*.log"]')
    assert cli("../day").code == 1


def test_a_run_whose_files_are_all_excluded_passes(cli, write):
    write("ucri2-validate.toml", 'exclude = ["*.json"]')
    assert cli("--strict", write("m.json", FAULTY)).code == 0


def test_the_summary_says_why_messages_were_invalid_as_expected(cli, write):
    for name in "ab":
        write(f"in/{name}.json", valid(INCIDENT, {"/issue": 5, "/flashingLights": "ja"}))
    write("in/emptied.json", "")
    run = cli("--expect-invalid", "in")
    assert (run.code, "by rule: 2 wrong-type, 1 invalid-json." in run.out) == (0, True)
