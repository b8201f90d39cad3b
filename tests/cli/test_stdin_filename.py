"""--stdin-filename treats piped input as a file, and never touches that file."""

import json
from pathlib import Path

from support.messages import INCIDENT, pretty, valid

NO_ZONE = pretty(valid(INCIDENT, {"/sentByDispatcherAt": "2026-03-09T16:21:08"}))


def test_reports_and_the_baseline_name_the_file(cli, write):
    cli("--write-baseline=known.json", write("in/m.json", NO_ZONE))
    run = cli("--stdin-filename=in/m.json", "--baseline=known.json", "--format=json", stdin=NO_ZONE)
    assert (run.code, run.json["messages"][0]["source"]) == (0, "in/m.json")


def test_the_name_gives_the_kind(cli):
    logged = f"sent {pretty(valid(INCIDENT))}"
    assert cli("--stdin-filename=gateway.log", stdin=logged).code == 0
    assert cli("--stdin-filename=m.json", stdin=logged).code == 1


def test_the_name_gives_the_configuration(cli, write):
    write("in/ucri2-validate.toml", "expect-invalid = true")
    assert cli("--stdin-filename=in/new/m.json", stdin=NO_ZONE).code == 0
    assert cli("--stdin-filename=m.json", stdin=NO_ZONE).code == 1


def test_a_repair_goes_to_stdout_and_not_into_the_file(cli, write):
    write("m.json", "on disk")
    run = cli("--fix", "--stdin-filename=m.json", stdin=NO_ZONE)
    assert json.loads(run.out) == valid(INCIDENT)
    assert Path("m.json").read_text("utf-8") == "on disk"


def test_an_excluded_file_comes_back_unchanged(cli, write):
    write("ucri2-validate.toml", 'exclude = ["m.json"]')
    assert cli("--fix", "--stdin-filename=m.json", stdin=NO_ZONE)[:2] == (0, NO_ZONE)


def test_it_takes_no_other_path(cli, write):
    assert cli("--stdin-filename=m.json", write("a.json", valid(INCIDENT))).code == 2
