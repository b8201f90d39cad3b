"""What a release offered keeps working, and what users stored with it still opens."""

import json
import shutil
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from support.interface import interface
from support.paths import ROOT, native

from ucri2_validate.rules.index import RULE_PAGES

RELEASED = ROOT / "tests/released"
"""Nothing in this folder is ever rewritten. A new release adds a folder of its own."""
PROSE = ("message", "hint", "note", "not_repaired")


def stored(name):
    paths = sorted(RELEASED.glob(f"*/{name}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=[path.parent.name for path in paths])


def without_newer_notes(path):
    """A later release may have more to note about a stored message, since a note fails no run."""
    known = json.loads((path.parent / "interface.json").read_bytes())["rules"]
    notes = (name for name, rule in RULE_PAGES.items() if rule.severity == "note")
    return [f"--ignore={name}" for name in notes if name not in known]


def losses(old, new, place=""):
    """An object may gain members, a signature optional parameters, and a sentence other words."""
    if place.endswith("/duties"):  # A party may gain duties.
        old, new = ({duty["id"]: duty for duty in duties} for duties in (old, new))
    if isinstance(old, dict) and isinstance(new, dict):
        for name, held in old.items():
            if name not in new:
                yield f"{place}/{name}"
            elif name not in PROSE or not isinstance(held, str):
                yield from losses(held, new[name], f"{place}/{name}")
    elif place.endswith("/parameters"):
        is_kept = new[: len(old)] == old and all(optional for *_, optional in new[len(old) :])
        yield from [] if is_kept else [place]
    elif place.endswith("/alternatives"):  # A new app version may fit a stored message too.
        yield from (f"{place}/{schema}" for schema in set(old) - set(new))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from losses(*pair, f"{place}/{index}")
    elif old != new and (old, new) != ("one", "many"):  # A flag may become repeatable.
        yield place


@pytest.fixture(autouse=True)
def _the_stored_messages():
    shutil.copytree(RELEASED / "messages", "messages")


@stored("interface.json")
def test_flags_keys_rules_and_api(path):
    today = json.loads(json.dumps(interface()))
    assert list(losses(json.loads(path.read_bytes()), today)) == []


def test_a_loss_is_noticed():
    old = {"gone": 1, "f": {"parameters": [["a", "", False]]}, "list": [1]}
    new = {"f": {"parameters": [["a", "", False], ["b", "", False]]}, "list": [2]}
    assert list(losses(old, new)) == ["/gone", "/f/parameters", "/list/0"]


@stored("report.json")
def test_a_json_report(cli, path):
    folder = json.dumps(native("messages/"))[:-1]  # The report was stored on Linux.
    report = json.loads(path.read_text("utf-8").replace('"messages/', folder))
    schema = json.loads((ROOT / "docs/report.schema.json").read_bytes())
    Draft202012Validator(schema).validate(report)
    shutil.copy(path, "messages/report.json")  # A folder search knows it for ours.
    run = cli("--flows", "--format=json", *without_newer_notes(path), "messages")
    assert (run.code, list(losses(report, run.json))) == (1, [])


@stored("conformance.json")
def test_a_json_report_with_a_statement(cli, path):
    shutil.copy(path.with_name("day.har"), ".")
    run = cli("--conformance", "--format=json", *without_newer_notes(path), "day.har")
    assert run.json["parties"] and list(losses(json.loads(path.read_bytes()), run.json)) == []


@stored("ucri2-validate.toml")
def test_a_configuration(cli, path):
    shutil.copy(path, ".")
    run = cli("messages")
    assert (run.code, run.json["summary"]["excluded"], Path("ucri2.xml").exists()) == (0, 1, True)
    assert [(m["source"], m["expect_invalid"]) for m in run.json["messages"] if m["findings"]] == [
        (native("messages/compact-date.json"), True)
    ]


@stored("baseline.json")
def test_a_baseline(cli, path):
    shutil.copy(path, ".")
    if b"invalid-json" not in path.read_bytes():  # Only 0.2.0 recorded what it could not check.
        Path("messages/invalid-json.json").unlink()
    run = cli("--flows", "--strict", "--baseline=baseline.json", "--format=json", "messages")
    recorded = sum(entry["count"] for entry in json.loads(path.read_bytes())["findings"])
    assert (run.code, run.json["summary"]["baselined"]) == (0, recorded)
    cli("--flows", "--write-baseline=baseline.json", *without_newer_notes(path), "messages")
    assert json.loads(Path("baseline.json").read_bytes()) == json.loads(path.read_bytes())


@stored("suite")
def test_a_generated_suite(cli, path):
    shutil.copytree(path, "suite")
    cases = json.loads(Path("suite/manifest.json").read_bytes())["cases"]
    for case in cases:
        run = cli("--format=json", "--schema", case["schema"], Path("suite", case["file"]))
        [message] = run.json["messages"]
        assert (message["valid"], message["ucri_code"]) == (case["valid"], case["ucri_code"])
    # The folder is known as an earlier suite, so its files give way to those of a new one.
    assert cli("--generate=suite", "--schema=notification_text/1.0").code == 0
    assert [case["file"] for case in cases if Path("suite", case["file"]).exists()] == []
