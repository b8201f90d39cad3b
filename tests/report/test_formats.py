"""What each output format writes, and that no message can break out of it."""

import json
import os
import re
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import pytest
from support.checking import FORMATS
from support.exchanges import har
from support.markers import WINDOWS, slow
from support.messages import ANSWER, INCIDENT, WITH_PATIENT, envelope, line, lines, valid
from support.paths import FIXTURES, ROOT
from support.sweeps import sample

BAD = valid(ANSWER, {"/status": "Accepted"})
EVERYTHING = [FIXTURES / "faulty", FIXTURES / "captures", "nowhere.json", "--flows"]
HOSTILE = "\n::error::x ##[group]y \x1b[31m \x00 \u202e \ufffe ]]> [bold]z[/] 100%0A"


def test_text(cli, write):
    run = cli(write("m.json", valid(WITH_PATIENT, {"/patients/0/dateOfBirth": "19480217"})))
    assert run.out.splitlines() == [
        f"m.json  {WITH_PATIENT} (detected)",
        "",
        'error[compact-date]: "dateOfBirth" is written without hyphens',
        "  --> m.json:45:22  /patients/0/dateOfBirth",
        "   |",
        '45 |       "dateOfBirth": "19480217",',
        "   |                      ^^^^^^^^^^",
        '   = help: write "1948-02-17"',
        "   = note: the standard's own examples use this form, but its schema refuses it",
        "",
        "1 message: 1 invalid (a router would answer 464). 1 error: 1 quirk.",
        "1 can be repaired with --fix.",
    ]


def test_a_clean_run_is_one_line_or_none(cli):
    assert cli(stdin=line(valid(INCIDENT))).out == f"1 message: 1 valid ({INCIDENT}).\n"
    assert cli("-q", stdin=line(valid(INCIDENT))) == (0, "", "")


def test_text_fits_80_columns(cli, monkeypatch):
    monkeypatch.chdir(FIXTURES)
    assert max(map(len, cli("faulty", "captures", "--flows").out.splitlines())) <= 80


@pytest.mark.parametrize(("before", "extra"), [("x" * 500, 0), ("救急", 2), ("ä", 0)])
def test_carets_stand_under_the_value_in_a_long_line(cli, before, extra):
    rows = cli(
        stdin=line({"cause": before, **BAD, "cause ": "y" * 500}).replace(
            ', "status"', ',\t"status"'
        )
    ).out.splitlines()
    excerpt, carets = rows[5:7]
    start = carets.index("^") - extra * ("救" in excerpt)
    assert excerpt[start : start + carets.count("^")] == '"Accepted"'


def test_repeated_findings_fold(cli):
    folded, unfolded = (cli(*flags, stdin=lines(*[BAD] * 40)).out for flags in ([], ["-v"]))
    assert (folded.count("-->"), unfolded.count("-->")) == (5, 40)
    assert "35 more in <stdin> at /status" in folded
    assert "40 errors" in folded


def test_colour(cli, monkeypatch):
    coloured = cli("--color=always", stdin=line(BAD)).out
    assert re.sub("\x1b.*?m", "", coloured) == cli(stdin=line(BAD)).out != coloured
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert "\x1b" in cli(stdin=line(BAD)).out
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in cli(stdin=line(BAD)).out


def test_concise(cli, write):
    run = cli("--format=concise", write("m.json", BAD))
    assert re.fullmatch(r"m\.json:4:13: error\[invalid-value\] .+\n", run.out)


@pytest.mark.parametrize("flags", [[], ["--redact"], ["--expect-invalid"]])
def test_json_follows_its_schema_and_the_schema_names_every_member(cli, flags):
    def closed(schema):
        return schema | {"additionalProperties": False} if "required" in schema else schema

    schema = json.loads((ROOT / "docs/report.schema.json").read_bytes(), object_hook=closed)
    report = cli("--format=json", *EVERYTHING, *flags).json
    jsonschema.Draft202012Validator(schema).validate(report)
    findings = [
        f for holder in report["messages"] + report["conversations"] for f in holder["findings"]
    ]
    for severity in ("error", "warning", "note"):
        assert report["summary"][f"{severity}s"] == sum(f["severity"] == severity for f in findings)
    assert report["summary"]["valid"] == sum(message["valid"] for message in report["messages"])


def test_sarif_follows_the_published_schema(cli, reference):
    schema = json.loads((reference / "published/sarif/sarif-schema-2.1.0.json").read_bytes())
    jsonschema.validate(cli("--format=sarif", *EVERYTHING).json, schema)


def test_sarif_has_what_code_scanning_needs(cli, write):
    [run] = cli("--format=sarif", write("a b/ä.json", BAD).resolve()).json["runs"]
    [result], rules = run["results"], run["tool"]["driver"]["rules"]
    assert result["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "a%20b/%C3%A4.json"},
        "region": {"startLine": 4, "startColumn": 13, "endLine": 4, "endColumn": 23},
    }
    assert (run["columnKind"], rules[result["ruleIndex"]]["id"]) == (
        "unicodeCodePoints",
        "invalid-value",
    )
    assert all(
        rule["help"]["text"] and len(rule["fullDescription"]["text"]) <= 1024 for rule in rules
    )


@slow
def test_sarif_keeps_25000_results_and_errors_first(cli):
    noisy = valid("resource_request/1.0/acknowledgement") | {f"z{n}": 1 for n in range(100)}
    run = cli("--format=sarif", stdin=lines(*[noisy] * 251, BAD))
    results = run.json["runs"][0]["results"]
    assert (len(results), results[-1]["level"]) == (25_000, "error")
    assert "101 results left out" in run.err


def test_github(cli, write):
    first, *summary = cli(
        "--format=github", write("a,b:%.json", BAD | {"status": "5%"})
    ).out.splitlines()
    assert first.startswith(
        "::error file=a%2Cb%3A%25.json,line=4,endLine=4,col=13,endColumn=17,title=invalid-value::"
    )
    assert '"5%25"' in first
    assert summary[0].startswith("1 message")


def test_junit(cli):
    warned = valid(INCIDENT, {"/issue": "Ã¤"})
    text = line([BAD, BAD, warned])
    root = ElementTree.fromstring(cli("--format=junit", stdin=text).out)
    cases = root.findall("testsuite/testcase")
    assert (root.get("tests"), root.get("failures"), len({c.get("name") for c in cases})) == (
        "3",
        "2",
        3,
    )
    assert "error[invalid-value]" in cases[0].find("failure").text
    assert (
        ElementTree.fromstring(cli("--format=junit", "--strict", stdin=text).out).get("failures")
        == "3"
    )


def test_gitlab_fingerprints_differ_and_survive_moving_lines(cli, write):
    first = cli("--format=gitlab", write("m.jsonl", lines(BAD, BAD))).json
    moved = cli(
        "--format=gitlab", "./" + str(write("m.jsonl", lines(valid(INCIDENT), BAD, BAD)))
    ).json
    assert [issue["location"] for issue in moved] == [
        {"path": "m.jsonl", "lines": {"begin": n, "end": n}} for n in (2, 3)
    ]
    assert [i["fingerprint"] for i in first] == [i["fingerprint"] for i in moved]
    assert first[0]["fingerprint"] != first[1]["fingerprint"]
    assert cli("--format=gitlab", stdin=line(valid(INCIDENT))).json == []


@pytest.mark.parametrize("name", FORMATS)
def test_a_messages_text_stays_text(cli, write, name):
    message = BAD | {"status": HOSTILE, HOSTILE: 1, "sharedIncidentId": HOSTILE}
    fixable = valid(ANSWER, {"/status": "Accepted", "/cause": "##[x]"})
    colons = "" if WINDOWS else "::"  # Windows allows none in a file name.
    path = write(
        f"{colons}m##[.jsonl",
        line(message)
        + "\n  ::warning::x \x1b[2J\n"
        + lines(envelope(ANSWER, source=HOSTILE), fixable),
    )
    run = cli(f"--format={name}", "--flows", "--diff", "-v", path, "::gone\n::x")
    output = run.out + run.err
    assert not re.search(r"##\[|[\x00\x1b\u202e]", output)
    commands = [row for row in output.splitlines() if row.lstrip().startswith("::")]
    annotation = rf"::\w+ file={colons.replace(':', '%3A')}m"
    assert all(name == "github" and re.match(annotation, row) for row in commands)
    if name == "junit":
        assert "::error::x" in ElementTree.fromstring(run.out).find(".//failure").text
    elif name == "json":
        assert "/" + HOSTILE.replace("/", "~1") in [
            f["pointer"] for f in run.json["messages"][0]["findings"]
        ]


def test_markup_is_shown(cli):
    assert '"[bold]z[/]"' in cli("--color=always", stdin=line(BAD | {"status": "[bold]z[/]"})).out


@pytest.mark.parametrize("name", sample(FORMATS, only=["text", "json", "html"]))
@pytest.mark.parametrize(
    "text",
    [
        '{"token": ["s3cr3t"]}',
        '{"token": "s3cr3t",}',
        '{"token": "s3cr3t", "token": "s3cr3t"}',
        '{"token": "' + "s3cr3t" * 100,
        '{"user": "a", "password": "s3cr3t"}',
        "Authorization: Bearer s3cr3t-s3cr3t",
        line(BAD | {"accessToken": "s3cr3t"}),
        line(har(("/messaging/send", "{}", 200, {"text": '{"token": "s3cr3t",'}))),
    ],
)
def test_a_credential_is_never_printed(cli, write, name, text):
    run = cli(f"--format={name}", "--strict", write("m.json", text))
    assert run.code == 1
    assert "s3cr3t" not in run.out + run.err


def test_report_files_equal_stdout_and_are_no_input(cli, write):
    write("m.json", BAD)
    flags = [f"--report={name}:out.{name}" for name in FORMATS]
    cli(".", *flags)
    assert cli("m.json", *flags).code == 1
    for name in FORMATS:
        assert Path(f"out.{name}").read_text("utf-8") == cli("m.json", f"--format={name}").out
    assert cli(".", "--format=json", *flags).json["summary"]["messages"] == 1


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ("json", "FORMAT:PATH"),
        ("xml:r", "unknown format"),
        ("json:m.json/r", "cannot be written" if WINDOWS else "not a directory"),
        ("json:m.json", "overwrite"),
    ],
)
def test_a_report_that_cannot_be_written(cli, write, request_, cause):
    run = cli(write("m.json", BAD), "--report", request_)
    assert (run.code, cause in run.err, os.listdir()) == (2, True, ["m.json"])
