"""Runs the advice for serialisers with the real libraries. `make serialisers` starts it.

Each set-up writes a message, which must give the causes listed here. Then it applies the advice
for just those causes and writes again, and that message must be valid and say the right things.
The outcome goes to last_run.json, for the docs and for the default tests.
"""

import json
import os
import subprocess
import sys
from datetime import datetime
from pathlib import Path

from ucri2_validate import Validator
from ucri2_validate.rules.hints.causes import CAUSES, DOTNET, GSON, JACKSON, NEWTONSOFT, covering

HERE = Path(__file__).parent
SENT = datetime.fromisoformat("2026-07-14T08:15:30Z")
_JACKSON = "null-members empty-lists enum-capitals"
_GSON = "empty-lists enum-capitals"
_DOTNET = "null-members empty-lists enum-numbers"

# The choices of each set-up, in the words that the programs know, and the causes that it must give.
SET_UPS = {
    JACKSON: {
        "Date": f"{_JACKSON} date-numbers",
        "Instant time-module": f"{_JACKSON} date-numbers",
        "LocalDateTime time-module": f"{_JACKSON} date-numbers",
        "Date text-dates": f"{_JACKSON} dates-with-time",
        "Instant text-dates filled-list": "null-members enum-capitals",
        "LocalDateTime born-at-midnight text-dates": f"{_JACKSON} zoneless-times dates-with-time",
        "ZonedDateTime text-dates zone-ids": f"{_JACKSON} zone-names",
        "Instant text-dates enum-index": "null-members empty-lists enum-numbers",
        "Instant text-dates UpperCamel": f"{_JACKSON} pascal-case",
        "Instant text-dates snake": f"{_JACKSON} snake-case",
        "Instant text-dates CAPITAL-NAMES": f"{_JACKSON} upper-case",
        "Instant text-dates type-info identity": f"{_JACKSON} type-metadata reference-metadata",
    },
    GSON: {
        "Date": f"{_GSON} gson-dates",
        "Instant": f"{_GSON} date-numbers",
        "LocalDateTime": f"{_GSON} date-numbers",
        "Date date-pattern": f"{_GSON} zoneless-times dates-with-time",
        "LocalDateTime text-dates nulls": f"{_GSON} zoneless-times null-members",
        "ZonedDateTime text-dates": f"{_GSON} zone-names",
        "Instant text-dates UpperCamel": f"{_GSON} pascal-case",
        "Instant text-dates snake": f"{_GSON} snake-case",
        "Instant text-dates CAPITAL-NAMES": f"{_GSON} upper-case",
    },
    DOTNET: {
        "Utc": f"{_DOTNET} pascal-case",
        "Unspecified born-at-midnight": f"{_DOTNET} pascal-case zoneless-times dates-with-time",
        "Utc CAPITAL-NAMES": f"{_DOTNET} pascal-case upper-case",
        "web UnspecifiedUtc": f"{_DOTNET} zoneless-times",
        "web Local born-with-offset": f"{_DOTNET} dates-with-time",
        "web Utc never-set": f"{_DOTNET} unset-times",
        "web Utc enum-names CAPITALS filled-list": "null-members enum-capitals",
        "Utc snake": f"{_DOTNET} snake-case",
        "web Utc type-info": f"{_DOTNET} type-metadata",
        "web Utc references filled-list": "null-members enum-numbers reference-metadata",
    },
    NEWTONSOFT: {
        "Utc": f"{_DOTNET} pascal-case",
        "Unspecified born-at-midnight": f"{_DOTNET} pascal-case zoneless-times dates-with-time",
        "Utc CAPITAL-NAMES": f"{_DOTNET} pascal-case upper-case",
        "camel UnspecifiedUtc": f"{_DOTNET} zoneless-times",
        "camel Local born-with-offset": f"{_DOTNET} dates-with-time",
        "camel Local born-at-midnight old-dates": f"{_DOTNET} microsoft-dates",
        "camel Utc never-set": f"{_DOTNET} unset-times",
        "camel Utc enum-names CAPITALS filled-list": "null-members enum-capitals",
        "Utc snake": f"{_DOTNET} snake-case",
        "camel Utc type-info": f"{_DOTNET} type-metadata",
        "camel Utc references filled-list": "null-members enum-numbers reference-metadata",
    },
}


def causes_of(message: str) -> list[str]:
    """An error without a cause counts under its rule, so that it cannot go unnoticed."""
    findings = Validator().validate(message).findings
    return sorted({f.cause or f.rule for f in findings if f.cause or f.severity == "error"})


def advice_for(library: str, found: list[str]) -> list[str]:
    """The causes for which a report shows this library a setting of their own."""
    shown = [CAUSES[name] for name in found if name in CAUSES]
    return [c.id for c in shown if library in c.settings and not covering(c, library, shown)]


def is_right(message: str) -> bool:
    """Whether the message is valid, and the advice has neither shifted a time nor lost a value."""
    if not Validator().validate(message).valid:
        return False
    incident = json.loads(message)
    patient = incident["patients"][0]
    return (
        datetime.fromisoformat(incident["sentByDispatcherAt"]) == SENT
        and patient.get("dateOfBirth", "1948-02-17") == "1948-02-17"
        and patient["gender"] == "Female"
    )


def write(program: list[str], library: str, requests: list[str]) -> list[str]:
    lines = "".join(f"{library} {request}\n" for request in requests)
    # Only a zone other than UTC shows whether local times are converted.
    environment = os.environ | {"TZ": "Europe/Berlin"}
    output = subprocess.check_output(program, input=lines, env=environment, encoding="utf-8")
    return output.splitlines()


def run_library(program: list[str], library: str) -> dict:
    version, *written = write(program, library, ["version", *SET_UPS[library]])
    before = dict(zip(SET_UPS[library], written, strict=True))
    advice = {name: advice_for(library, causes_of(message)) for name, message in before.items()}
    after = write(program, library, [" ".join([name, *advice[name]]) for name in before])
    set_ups = {
        name: {"before": before[name], "advice": advice[name], "after": message}
        for name, message in zip(before, after, strict=True)
    }
    return {"version": version, "set_ups": set_ups}


def failures(run: dict) -> list[str]:
    found = []
    for library, expected in SET_UPS.items():
        for name, causes in expected.items():
            outcome = run[library]["set_ups"][name]
            if (given := causes_of(outcome["before"])) != sorted(causes.split()):
                found.append(f"{library}, {name}: gives {' '.join(given)} for {outcome['before']}")
            elif not is_right(outcome["after"]):
                found.append(f"{library}, {name}: the advice ends in {outcome['after']}")
    return found


def main(class_path: str, dotnet: str) -> int:
    # Gson reads the fields of java.time by reflection, which Java must be told to allow.
    java = ["java", "--add-opens=java.base/java.time=ALL-UNNAMED", "-cp"]
    java += [os.pathsep.join([class_path, str(HERE / ".work/java")]), "Write"]
    csharp = [dotnet, str(HERE / ".work/dotnet/Write.dll")]
    programs = {JACKSON: java, GSON: java, DOTNET: csharp, NEWTONSOFT: csharp}
    run = {library: run_library(program, library) for library, program in programs.items()}
    failed, total = failures(run), sum(map(len, SET_UPS.values()))
    print(*failed, f"{total - len(failed)} of {total} set-ups end valid.", sep="\n")
    if not failed:
        (HERE / "last_run.json").write_text(json.dumps(run, indent=2) + "\n", "utf-8")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
