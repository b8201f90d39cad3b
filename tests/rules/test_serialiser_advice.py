"""The settings that a report shows, and their agreement with the programs in serialisers/."""

import html
import json
import re
import runpy

import pytest
from support.markers import slow
from support.messages import ANSWER, WITH_PATIENT, line, valid
from support.paths import ROOT
from support.sweeps import sample

from ucri2_validate.rules.hints.causes import CAUSES, DOTNET, GSON, JACKSON, NEWTONSOFT

FOLDER = ROOT / "tests/serialisers"
RUNNER = runpy.run_path(FOLDER / "run.py")
LAST_RUN = json.loads((FOLDER / "last_run.json").read_text("utf-8"))
PROGRAMS = {JACKSON: "Write.java", GSON: "Write.java", DOTNET: "Write.cs", NEWTONSOFT: "Write.cs"}
ADVICE = [(c.id, library) for c in CAUSES.values() for library in c.settings if library in PROGRAMS]


@slow
def test_what_the_libraries_wrote_gives_the_named_causes_and_ends_valid():
    assert RUNNER["failures"](LAST_RUN) == []


@pytest.mark.parametrize("library", sample(PROGRAMS, only=[JACKSON]))
def test_the_last_run_applied_all_the_advice_of_today(library):
    applied = set()
    for set_up in LAST_RUN[library]["set_ups"].values():
        due = RUNNER["advice_for"](library, RUNNER["causes_of"](set_up["before"]))
        assert set_up["advice"] == due, "run `make serialisers`"
        applied.update(due)
    assert applied == {cause for cause, other in ADVICE if other == library}


@pytest.mark.parametrize(("cause", "library"), ADVICE)
def test_the_program_uses_each_name_that_a_setting_has(cause, library):
    source = (FOLDER / PROGRAMS[library]).read_text("utf-8")
    branches = source.partition(f"// The advice for {library}\n")[2].partition("default")[0]
    assert f'"{cause}"' in branches
    code = re.sub(r"(?m)^(import|using) .*|//.*", "", source).replace("Classifications", "")
    names = re.findall(r"\b\w*[A-Z]\w*", CAUSES[cause].settings[library])
    assert set(names) - {"UTC", "NET"} - set(re.findall(r"\w+", code)) == set()


@pytest.fixture(params=["text", "json", "html"])
def shown(request, cli):
    """The report on some messages in each format, as plain text on one line."""

    def report(*messages, flags=()):
        run = cli(f"--format={request.param}", *flags, stdin="\n".join(map(line, messages)))
        if request.param == "json":
            return " ".join(text for c in run.json["causes"] for text in c["settings"].values())
        return " ".join(html.unescape(run.out).split())

    return report


@pytest.mark.parametrize(
    ("message", "setting"),
    [
        (valid(WITH_PATIENT, {"/patients/0/gender": "DIVERSE"}), '@JsonProperty("Diverse")'),
        (valid(ANSWER, {"/status": "REJECTED"}), '[EnumMember(Value = "rejected")]'),
        (valid(WITH_PATIENT, {"/issue": ..., "/ISSUE": "Sturz"}), '@SerializedName("issue")'),
        (valid(WITH_PATIENT, {"/classifications": []}), "ShouldSerializeClassifications()"),
    ],
)
def test_a_setting_shows_the_findings_own_name_or_value(shown, message, setting):
    assert setting in shown(message)


@pytest.mark.parametrize("flag", ["--redact", "--redact-content"])
def test_a_redacted_setting_does_not_reveal_the_value(shown, flag):
    message = valid(WITH_PATIENT, {"/patients/0/gender": "DIVERSE"})
    assert '@JsonProperty("...")' in shown(message, flags=[flag])


def test_a_setting_gives_way_to_the_one_that_covers_it(shown):
    nulls, empty = valid(WITH_PATIENT, {"/issue": None}), valid(WITH_PATIENT, {"/informers": []})
    assert re.findall(r"Include\.(NON_\w+)", shown(nulls)) == ["NON_NULL"]
    both = shown(nulls, empty)
    assert re.findall(r"Include\.(NON_\w+)", both) == ["NON_EMPTY"]
    assert "NullValueHandling.Ignore" in both
