"""A hook or a CI step checks a few files, so a run must load only what its input needs."""

import re
import subprocess
import sys

import pytest
from support.messages import INCIDENT, envelope, valid

RUN = """
import runpy, sys
try:
    runpy.run_module("ucri2_validate", run_name="__main__")
finally:
    print(*sys.modules, file=sys.stderr)
"""
NOT_NEEDED = (
    r"ucri2_validate\.(read\.(logs|http)|traffic|repair|conformance|explain|generate"
    r"|rules\.(conversation|delivery|exchange))|rich|jinja2|jsonschema$|joserfc|ahocorasick"
)


def loaded(*arguments):
    run = subprocess.run([sys.executable, "-c", RUN, *arguments], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    return [name for name in run.stderr.split() if re.match(NOT_NEEDED, name)]


@pytest.mark.parametrize(
    ("message", "flags"),
    [(valid(INCIDENT), []), (envelope(), ["--format=json", "--strict", "--ignore=long-text"])],
)
def test_a_valid_file_loads_nothing_for_logs_http_traffic_or_repairs(write, message, flags):
    assert loaded(*flags, write("m.json", message)) == []


def test_a_stage_that_runs_is_seen_to_load(write):
    assert "ucri2_validate.traffic" in loaded("--flows", write("m.json", valid(INCIDENT)))


def test_each_stage_loads_all_of_its_checks():
    """The tests import every rule, which would hide a check that a real run never registers."""
    count = "from ucri2_validate.rules import hooks as h; print(len(h.{0}_CHECKS))"
    for stage in ("exchange", "conversation", "delivery"):
        numbers = {
            subprocess.check_output(
                [
                    sys.executable,
                    "-c",
                    f"import ucri2_validate.{module}; {count.format(stage.upper())}",
                ]
            )
            for module in (f"check.{stage}", "rules.index")
        }
        assert len(numbers) == 1, stage
