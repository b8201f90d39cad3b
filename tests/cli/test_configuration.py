"""How the configuration file is found, read and overruled."""

from pathlib import Path

import pytest
from support.messages import INCIDENT, valid
from support.paths import FIXTURES

WARNED, BAD = valid(INCIDENT, {"/issue": "Ã¤"}), valid(INCIDENT, {"/issue": None})
OLD = valid("incident_transfer/0.1/incident")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("ucri2-validate.toml", "strict = true"),
        ("ucri2-validate.toml", "\ufeffstrict = true\r\n"),
        ("pyproject.toml", "[tool.ucri2-validate]\nstrict = true"),
        ("pyproject.toml", '[tool]\n"ucri2-validate".strict = true'),
    ],
)
def test_it_is_found_upwards_and_flags_win(cli, write, monkeypatch, name, text):
    write(name, text)
    write("a/pyproject.toml", "[broken")
    monkeypatch.chdir(write("a/b/m.json", WARNED).parent)
    assert [cli("m.json", *flags).code for flags in ([], ["--no-strict"], ["--no-config"])] == [
        1,
        0,
        0,
    ]


def test_a_named_file_and_paths_from_its_folder(cli, write):
    write("ucri2-validate.toml", "strict = true")
    write("ci/registry.json", (FIXTURES / "registry.json").read_bytes())
    write(
        "ci/c.toml",
        'registry = "registry.json"\nreport = ["junit:out.xml"]\nformat = "json"\nmax-size = "1M"',
    )
    run = cli("--config", "ci/c.toml", FIXTURES / "faulty/unknown-signer.json")
    assert (run.code, run.rules, Path("ci/out.xml").exists()) == (0, ["unknown-signer"], True)


def test_exclude_and_overrides(cli, write, monkeypatch):
    write(
        "ucri2-validate.toml",
        """
        app-version = "1.0"
        strict = true
        exclude = ["*.tmp.json", "build/"]
        [[overrides]]
        paths = ["t/negative"]
        expect-invalid = true
        [[overrides]]
        paths = ["t/**/old-*.json"]
        app-version = "0.1"
        [[overrides]]
        paths = "t/garbled.json"
        ignore = ["garbled-text"]
        schema = "incident_transfer_police/1.0/incident"
        """,
    )
    files = {"x.tmp": BAD, "build/x": BAD, "negative/x": BAD, "old-1": OLD, "garbled": WARNED}
    for name, message in files.items():
        write(f"t/{name}.json", message)
    monkeypatch.chdir("t")
    run = cli("--format=json", ".")
    assert (run.code, run.json["summary"]["excluded"]) == (0, 2)
    assert run.json["messages"][0]["schema"] == "incident_transfer_police/1.0/incident"
    assert cli("x.tmp.json").code == 0
    assert cli("--app-version=1.0", "old-1.json").code == 1


def test_ignored_rules_add_up(cli, write):
    write("ucri2-validate.toml", 'ignore = ["wrong-type"]')
    assert cli("--ignore=unknown-property", write("m.json", BAD | {"zz": 1})).code == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("allow_quirks = true", "did you mean allow-quirks"),
        ('ignore = ["compact-dates"]', "did you mean compact-date"),
        ("app-version = 1.0", "put it in quotes"),
        ('strict = "yes"', "true or false"),
        ('format = "xml"', "sarif"),
        ("ignore = [1]", "list of strings"),
        ("strict = ", "not TOML"),
        ("[overrides]", "[[overrides]]"),
        ('[[overrides]]\nschema = "x"', '"paths"'),
        ('[[overrides]]\npaths = ["x"]\nshema = "x"', "did you mean schema"),
        (
            '[[overrides]]\npaths = ["x"]\nschema = "patient_transfr"',
            "did you mean patient_transfer",
        ),
    ],
)
def test_a_faulty_configuration(cli, write, text, words):
    write("ucri2-validate.toml", text)
    run = cli(write("m.json", WARNED))
    assert (run.code, words in run.err, "ucri2-validate.toml" in run.err) == (2, True, True)
