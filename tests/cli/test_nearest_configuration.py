"""Each file obeys its nearest configuration, although the hook runs from the repository's root."""

from pathlib import Path

import pytest
from support.messages import INCIDENT, pretty, valid

NO_ZONE = valid(INCIDENT, {"/sentByDispatcherAt": "2026-03-09T16:21:08"})
OLD = valid("incident_transfer/0.1/incident")
REFUSED = '[[overrides]]\npaths = ["refused/"]\nexpect-invalid = true\n'


def is_repaired(cli, write, message, *flags, name="gateway/refused/m.json"):
    path = write(name, message)
    cli("--skip-unknown", "--fix", *flags, path)
    return path.read_text("utf-8") != pretty(message)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("ucri2-validate.toml", REFUSED),
        ("ucri2-validate.toml", "expect-invalid = true"),
        ("ucri2-validate.toml", 'exclude = ["refused/"]'),
        ("ucri2-validate.toml", 'ignore = ["quirk"]'),
        ("pyproject.toml", "[tool.ucri2-validate]\nexpect-invalid = true"),
    ],
)
def test_a_subfolders_configuration_speaks_for_its_files(cli, write, name, content):
    write("ucri2-validate.toml", "strict = true")
    write(f"gateway/{name}", content)
    assert not is_repaired(cli, write, NO_ZONE)
    assert cli("gateway/refused/m.json").code == 0
    assert is_repaired(cli, write, NO_ZONE, name="other/refused/m.json")


@pytest.mark.parametrize("flag", ["--no-config", "--config=ucri2-validate.toml"])
def test_the_flags_for_a_configuration_end_the_search(cli, write, flag):
    write("ucri2-validate.toml", "")
    write("gateway/ucri2-validate.toml", REFUSED)
    assert is_repaired(cli, write, NO_ZONE, flag)


def test_the_options_of_the_run_come_from_the_working_folder(cli, write):
    write("ucri2-validate.toml", 'strict = true\napp-version = "1.0"')
    write("gateway/ucri2-validate.toml", 'strict = false\nformat = "junit"')
    run = cli("--format=json", write("gateway/m.json", OLD))
    assert (run.code, run.rules) == (1, ["outdated-version"])


@pytest.mark.parametrize("content", ["expect-invalid = ", "colour = 1", 'app-version = "7.7"'])
def test_a_faulty_configuration_is_named_and_its_files_stay_unchanged(cli, write, content):
    write("gateway/ucri2-validate.toml", content)
    assert not is_repaired(cli, write, NO_ZONE)
    run = cli(
        write("gateway/a/good.json", valid(INCIDENT)), write("gateway/b.json", valid(INCIDENT))
    )
    assert (run.code, run.err.count(str(Path("gateway/ucri2-validate.toml")))) == (0, 1)


@pytest.mark.parametrize("folder", ["", "gateway/"])
@pytest.mark.parametrize(
    ("setting", "flag"),
    [
        ('app-version = "0.1"', "--app-version=1.0"),
        ('schema = "incident_transfer/0.1/incident"', "--app-version=1.0"),
        ('app-version = "0.1"', f"--schema={INCIDENT}"),
    ],
)
def test_a_flag_wins_but_never_repairs_against_an_override(cli, write, folder, setting, flag):
    write(f"{folder}ucri2-validate.toml", f'[[overrides]]\npaths = ["refused"]\n{setting}')
    assert not is_repaired(cli, write, OLD, flag)
    assert "unknown-property" in cli("--format=json", flag, "gateway").rules
    assert is_repaired(cli, write, OLD, flag, name="gateway/m.json")


def test_the_working_folders_exclusions_still_protect(cli, write):
    write("ucri2-validate.toml", 'exclude = ["vendor/", "*.draft.json"]')
    for folder in ("vendor/a", "gateway"):
        write(f"{folder}/ucri2-validate.toml", "")
        assert not is_repaired(cli, write, NO_ZONE, name=f"{folder}/m.draft.json")
    assert (cli("vendor").code, cli("gateway").code) == (0, 1)
