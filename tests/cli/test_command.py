"""Paths, exit codes and the flags that look things up."""

import gzip
from pathlib import Path

import pytest
from support.checking import check
from support.markers import SYMLINKS
from support.messages import ANSWER, INCIDENT, envelope, line, lines, pretty, valid
from support.paths import native

from ucri2_validate import __version__

GOOD, BAD = valid(INCIDENT), valid(INCIDENT, {"/issue": None})
WARNED = valid(INCIDENT, {"/issue": "Ã¤"})
TSCONFIG = '// Settings\n{\n  // strict\n  "compilerOptions": {"strict": true,},\n}\n'


@pytest.mark.parametrize(
    ("text", "flags", "code"),
    [
        (line(GOOD), [], 0),
        (line(BAD), [], 1),
        ("{", [], 1),
        (line(WARNED), [], 0),
        (line(WARNED), ["--strict"], 1),
        (line(WARNED), ["--strict", "--ignore", "garbled-text"], 0),
        (line(BAD), ["--ignore", "structure"], 0),
        ("", [], 2),
        ("[]", [], 2),
        ("no JSON here\n", ["--input-format", "log"], 2),
        (line(GOOD), ["--ignore", "nope"], 2),
        (line(GOOD), ["--max-size", "big"], 2),
        (line(GOOD), ["--nope"], 2),
        (line(GOOD), ["--max-size", "0.5K"], 1),
        (line(BAD), ["--expect-invalid"], 0),
        ("{", ["--expect-invalid"], 0),
        (line(WARNED), ["--expect-invalid"], 1),
        (lines(BAD, GOOD), ["--expect-invalid"], 1),
        ('{"name": "app"}', [], 1),
        ('{"name": "app"}', ["--skip-unknown"], 0),
        (TSCONFIG, ["--skip-unknown"], 0),
        (line(BAD), ["--skip-unknown"], 1),
        (line(line(GOOD)), ["--skip-unknown"], 1),
        ('{"requestId": "42"}', ["--skip-unknown"], 0),
        ('{"requestId": "42"}', ["--skip-unknown", "--schema=resource_type_catalogue"], 1),
        ('{"id": "1.2.3", "status": "ok"}', [], 1),
        ('{"id": 7, "status": "ok"}', ["--skip-unknown"], 0),
        ('{"code": 404, "message": "Not Found"}', ["--skip-unknown"], 0),
        (pretty(GOOD)[:200], ["--skip-unknown"], 1),
        (pretty(GOOD)[:12], ["--skip-unknown"], 1),
        (line(GOOD).replace('"', "'"), ["--skip-unknown"], 1),
        ("{oops\n" + lines(GOOD), ["--skip-unknown"], 1),
        (lines(GOOD) + '{"', ["--skip-unknown"], 1),
    ],
)
def test_exit_codes(cli, text, flags, code):
    run = cli(*flags, stdin=text)
    assert run.code == code
    assert bool(run.err) == (code == 2)


def test_skipped_files_are_counted(cli, write):
    write("package.json", {"name": "app"})
    write("tsconfig.json", TSCONFIG)
    report = cli("--skip-unknown", "--format=json", ".").json
    assert (report["messages"], report["summary"]["skipped"]) == ([], 2)


def sources(run):
    return [message["source"] for message in run.json["messages"]]


def test_a_folder_is_searched(cli, write):
    wanted = ["d/Einsatz für März.JSON", "d/a.jsonl", "d/b.ndjson", "d/sub/c.json.gz"]
    for name in [*wanted, "d/.git/x.json", "d/node_modules/x.json", "d/notes.txt"]:
        write(name, gzip.compress(line(GOOD).encode()) if name.endswith(".gz") else GOOD)
    if SYMLINKS:
        Path("d/loop").symlink_to(".")
    assert sources(cli("--format=json", "d")) == [*map(native, wanted)]


def test_globs_and_stdin(cli, write):
    for name in ("a.json", "s/b.json", "[x].json"):
        write(name, GOOD)
    run = cli("--format=json", "[x].json", "-", "**/?.json", "a.json", stdin=line(GOOD))
    assert sources(run) == ["[x].json", "<stdin>", "a.json", native("s/b.json")]


@pytest.mark.parametrize("missing", ["gone.json", "*.nope"])
def test_an_unreadable_path_does_not_stop_the_others(cli, write, missing):
    run = cli("--format=json", missing, write("m.json", BAD))
    assert (run.code, run.rules, missing in run.err) == (2, ["wrong-type"], True)


def test_an_empty_folder_is_no_input_but_an_empty_file_is_broken(cli, write):
    assert cli(".").code == cli("--skip-unknown", ".").code == 2
    assert cli(write("m.json", "")).code == 1


def test_every_schema_has_a_valid_example_and_a_field_table(cli, sampled):
    listed = [row.split()[0] for row in cli("--list-schemas").out.splitlines()]
    assert INCIDENT in listed
    for name in sampled(listed, every=8):
        example = cli("--example", name).json
        rules = [finding.rule for finding in check(example, schema=name).findings]
        assert rules == ["unsatisfiable-format"] * name.endswith("draft1/acknowledgement")
        assert all(f"\n{member}" in cli("--explain", name).out for member in list(example)[:2])


def test_the_field_table_says_what_no_check_can_see(cli):
    table = " ".join(cli("--explain", INCIDENT).out.lower().split())
    assert "family name" in table.split(" name * ")[1].split(" surname ")[0]
    assert "given name" in table.split(" surname ")[1][:80]


def test_every_rule_is_listed_and_explained(cli, sampled):
    listed = [row.split()[0] for row in cli("--list-rules").out.splitlines()]
    assert "compact-date" in listed
    for rule in sampled(listed, every=8):
        assert cli("--explain", rule).out.startswith(f"{rule} (")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--explain", "compactdate"], "did you mean compact-date"),
        (["--example", "incident_transfer"], ANSWER),
        (["--schema", ""], "unknown schema"),
        (["--stric"], "--strict"),
    ],
)
def test_wrong_usage_names_the_remedy(cli, arguments, words):
    run = cli(*arguments)
    assert (run.code, run.out, words in run.err) == (2, "", True)


def test_help_and_version(cli):
    text = cli("-h").out
    assert text.index("What fails:") < text.index("--strict") < text.index("Examples:")
    assert cli("--version").out == f"ucri2-validate {__version__}\n"


@pytest.mark.parametrize(
    ("text", "ignored"),
    [
        ("{garbage", "input"),
        ('{"x": 1}', "detection"),
        (line(envelope("no/1.0/x", {})), "transport"),
    ],
)
def test_ignoring_why_something_was_not_checked_still_counts_it(cli, text, ignored):
    assert "Not checked: 1 " in cli(f"--ignore={ignored}", stdin=text).out
    assert cli(f"--ignore={ignored}", "--format=json", stdin=text).json["summary"]["unchecked"] == 1


@pytest.mark.parametrize("text", ['{\n"token":\n"s3cr3t",\n}', '{"token"\n:\n  "s3cr3t" 1}'])
def test_a_token_on_a_line_of_its_own_is_masked(cli, text):
    run = cli(stdin=text)
    assert ('"******"' in run.out, "s3cr3t" in run.out) == (True, False)


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        ("--str", "plain,--strict"),
        ("--schema patient_transport/1.0/i", "plain,patient_transport/1.0/incident"),
        ("--ignore compact", "plain,compact-date"),
        ("--explain time-", "plain,time-order"),
        ("--format sa", "plain,sarif"),
        ("--schema-dir v", "dir,v"),
        ("--strict m", "file,m"),
    ],
)
def test_the_shell_is_offered_completions(cli, monkeypatch, words, offered):
    monkeypatch.setenv("_UCRI2_VALIDATE_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"ucri2-validate {words}")
    monkeypatch.setenv("COMP_CWORD", str(len(words.split())))
    assert cli().out.split() == [offered]
