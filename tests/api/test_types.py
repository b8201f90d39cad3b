"""A value of the wrong type is a `UsageError`, and a type checker sees the API as it is."""

import os
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
from support.markers import slow
from support.messages import ANSWER, valid
from support.paths import ROOT

from ucri2_validate import Options, UsageError, Validator, validate, validate_paths


@pytest.mark.parametrize("make", [Validator, Options])
@pytest.mark.parametrize("field", fields(Options), ids=lambda field: field.name)
def test_no_option_takes_a_value_of_the_wrong_type(make, field):
    wrong = [1.0, b"", b"a", [7], [["a"]], object()]
    wrong += ["no", []] if type(field.default) is bool else [True, False]
    wrong += [None] if field.default not in (None, False) and field.name != "jobs" else []
    for value in wrong:
        with pytest.raises(UsageError, match=field.name):
            make(**{field.name: value})


def test_redact_does_not_hide_a_wrong_redact_content():
    with pytest.raises(UsageError, match="redact_content is True or False, not 'no'"):
        Validator(redact=True, redact_content="no")


@pytest.mark.parametrize("ignore", ["advice", ["advice"], {"advice"}, iter(["advice"])])
def test_a_list_may_be_any_iterable_or_its_only_entry(ignore):
    assert Options(ignore=ignore) == Validator(ignore=("advice",)).options


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("schema", lambda: validate(valid(ANSWER), schema=1)),
        ("paths", lambda: validate_paths(None)),
        ("paths", lambda: validate_paths(b"a.json")),
        ("paths", lambda: validate_paths([Path("."), 7])),
        ("repair", lambda: list(Validator().run(".", repair=True))),
        ("options_for", lambda: list(Validator().run(".", options_for=Options()))),
        ("before_read", lambda: list(Validator().run(".", before_read="a"))),
        ("options", lambda: Validator().prepare({"strict": True})),
    ],
)
def test_an_argument_of_the_wrong_type(name, call):
    with pytest.raises(UsageError, match=f"^{name} is "):
        call()


@slow
def test_a_type_checker_refuses_only_what_is_wrong(write):
    pytest.importorskip("mypy")
    script = """\
from ucri2_validate import Validator, validate
from ucri2_validate import validat
Validator(strict="no")
Validator(strict=validate("{}").valid).run("messages").close()
"""
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent"]
    environment = os.environ | {"MYPYPATH": str(ROOT)}
    run = subprocess.run(
        [*command, write("use.py", script)], env=environment, capture_output=True, text=True
    )
    errors = re.findall(r"(?m)^use.py:(\d+): error: .*\[(.*)\]$", run.stdout)
    assert errors == [("2", "attr-defined"), ("3", "arg-type")], run.stdout + run.stderr


def test_a_flag_still_takes_a_number_or_none():
    assert Validator(strict=1, flows=None).options == Validator(strict=True).options
