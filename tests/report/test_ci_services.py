"""What CI services and the hook need of the command."""

import json
import os
from xml.etree import ElementTree

import pytest
from support.exchanges import har
from support.markers import SYMLINKS, WINDOWS
from support.messages import ANSWER, INCIDENT, envelope, line, lines, valid
from support.paths import native

BAD = valid(ANSWER, {"/status": "{0}"})
QUIRK = valid(INCIDENT, {"/sentByDispatcherAt": "2026-03-09T16:21:08"})


def reported_paths(cli, *arguments):
    sarif = cli("--format=sarif", *arguments).json["runs"][0]["results"][0]["locations"][0]
    return {
        cli("--format=github", *arguments).out.split("file=")[1].split(",")[0],
        cli("--format=gitlab", *arguments).json[0]["location"]["path"],
        sarif["physicalLocation"]["artifactLocation"]["uri"],
    }


@pytest.mark.parametrize("mark", [".git/HEAD", ".git", "GITHUB_WORKSPACE", "CI_PROJECT_DIR"])
def test_paths_start_at_the_repositorys_root(cli, write, monkeypatch, tmp_path, mark):
    write("repo/app/messages/m.json", BAD)
    paths = ["messages", "../app/messages/m.json", tmp_path / "repo/app/messages"]
    if SYMLINKS:
        os.symlink("repo", "link")
        paths.append(tmp_path / "link/app/messages")
    if mark.startswith("."):
        write(f"repo/{mark}", "")
    else:
        monkeypatch.setenv(mark, str(tmp_path / "repo"))
    monkeypatch.chdir("repo/app")
    for path in paths:
        assert reported_paths(cli, path) == {"app/messages/m.json"}


def test_each_severity_has_its_name(cli):
    encrypted = line(envelope()).replace("/json", "/jose")
    stream = lines(BAD, valid(INCIDENT, {"/issue": "x" * 2001})) + encrypted
    github = cli("--format=github", stdin=stream).out.splitlines()[:3]
    assert [row.split()[0] for row in github] == ["::error", "::warning", "::notice"]
    gitlab = cli("--format=gitlab", stdin=stream).json
    assert [issue["severity"] for issue in gitlab] == ["major", "minor", "info"]


def test_braces_are_no_placeholders_in_sarif(cli):
    [result] = cli("--format=sarif", stdin=line(BAD)).json["runs"][0]["results"]
    assert '"{{0}}"' in result["message"]["text"]


def test_jenkins_keeps_the_file_as_the_class(cli, write):
    report = ElementTree.fromstring(cli("--format=junit", write("v1.0/a.b.json", BAD)).out)
    name = report.find(".//testcase").get("classname")
    assert name.rsplit(".", 1) == ["ucri2-validate", "v1_0/a_b_json"]


@pytest.mark.parametrize("name", ["-x.json", "--strict.json", "-v.jsonl"])
def test_a_file_named_like_an_option(cli, write, name):
    write(name, BAD)
    assert cli("--skip-unknown", "--format", "json", name).rules == ["invalid-value"]


@pytest.mark.parametrize("flag", ["--allow-quirks", "--ignore=quirk"])
def test_an_excused_refusal_is_still_named(cli, flag):
    run = cli(flag, stdin=lines(QUIRK, valid(ANSWER)))
    assert (run.code, "a router would still answer 464 to 1 of them" in run.out) == (0, True)


def test_an_excerpt_shows_no_header_of_a_har(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "2000")
    archive = har(("https://r.example/messaging/send", line(envelope(ANSWER, BAD)), 0, {}))
    archive["log"]["entries"][0]["request"]["headers"] = [{"name": "X-Ward", "value": "Haus 7"}]
    shown = cli(stdin=json.dumps(archive)).out
    assert ("{0}" in shown, "Haus 7" in shown, "r.example" in shown) == (True, False, False)


@pytest.mark.parametrize(
    ("pattern", "excluded"),
    [
        (".*", [".hidden/a.json"]),
        ("box/a.json", ["box/a.json"]),
        ("/a.json", ["a.json"]),
        ("./box//", ["box/a.json", "box/b.json"]),
        ("box/", ["box/a.json", "box/b.json", "deep/box/a.json"]),
        ("box/[^a].json", ["box/b.json"]),
        ("box/[!a].json", ["box/b.json"]),
        ("deep/**/a.json", ["deep/box/a.json"]),
        ("!a.json", ["!a.json"]),
        ("#*", ["#a.json"]),
        ("[a.json", ["[a.json"]),
        ("../beside", ["../beside/a.json"]),
        ("beside", []),
        ("box\\a.json", ["box/a.json"]),
        (".\\deep\\**\\*.json", ["deep/box/a.json"]),
        ("box\\", ["box/a.json", "box/b.json", "deep/box/a.json"]),
        ("..\\beside", ["../beside/a.json"]),
        ("BOX/A.json", ["box/a.json"] if WINDOWS else []),
    ],
)
def test_patterns(cli, write, monkeypatch, pattern, excluded):
    names = ["a.json", "!a.json", "#a.json", "[a.json", ".hidden/a.json", "../beside/a.json"]
    names += ["box/a.json", "box/b.json", "deep/box/a.json"]
    write("project/ucri2-validate.toml", f"exclude = [{json.dumps(pattern)}]")
    monkeypatch.chdir("project")
    report = cli("--format=json", *(write(name, BAD) for name in names)).json
    checked = {message["source"] for message in report["messages"]}
    assert sorted(name for name in names if native(name) not in checked) == excluded
