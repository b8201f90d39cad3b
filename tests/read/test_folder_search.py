"""A folder search leaves nothing out in silence."""

import os

import pytest
from support.markers import needs_symlinks, windows_lacks
from support.messages import ANSWER, INCIDENT, valid
from support.paths import native

FAULTY = valid(ANSWER, {"/status": "ok"})


@pytest.fixture
def left_out(cli, write):
    write("in/incident.json", valid(INCIDENT))

    def search():
        run = cli("--format=json", "in")
        assert run.code == 0
        return run.json["left_out"]

    return search


@pytest.mark.parametrize("name", ["cases", "findings"])
def test_a_users_file_that_begins_like_ours_is_checked(cli, write, name):
    write("in/data.json", {"version": 1, name: [{"file": "valid/a.json", "message": FAULTY}]})
    assert cli("--format=json", "in").rules == ["invalid-value"]


def test_our_own_manifest_and_baseline_are_skipped(cli, write):
    cli("--generate=suite", "--schema=classification_catalogue/1.0/request")
    cli("--write-baseline=suite/baseline.json", write("a.json", FAULTY))
    sources = [message["source"] for message in cli("--format=json", "suite").json["messages"]]
    assert [name for name in sources if "manifest" in name or "baseline" in name] == []


def test_a_hidden_folders_messages_are_named(write, left_out):
    write("in/.data/deep/a.json", FAULTY)
    write("in/.vscode/settings.json", {"editor.tabSize": 2})
    write("in/.git/a.json", FAULTY)
    assert left_out() == [native("in/.data/deep/a.json")]


@needs_symlinks
def test_a_linked_folders_messages_are_named(cli, write, left_out):
    write("elsewhere/a.json", FAULTY)
    os.symlink("../elsewhere", "in/linked")
    os.symlink(".", "in/loop")
    assert left_out() == [native("in/linked/a.json")]
    assert "linked" in cli("in").out


@windows_lacks("FIFOs")
def test_a_fifo_is_named_and_not_opened(cli, left_out):
    os.mkfifo("in/pipe.json")
    assert left_out() == ["in/pipe.json"]
    assert cli("--format=json", "in/*.json").json["left_out"] == ["in/pipe.json"]
