"""--schema-dir may be repeated, and the later folder wins."""

from pathlib import Path

import pytest
from support.messages import ANSWER

from ucri2_validate import UsageError, Validator


@pytest.fixture(autouse=True)
def _folders(write):
    write(f"a/{ANSWER}.schema.json", {"required": ["fromA"]})
    write("a/drill/1.0/start.schema.json", {"required": ["drillId"]})
    write(f"b/{ANSWER}.schema.json", {"required": ["fromB"]})
    write("m.json", {"fromB": 1, "drillId": 1})


def test_both_folders_count_and_the_later_one_wins(cli):
    for schema, order, code in ((ANSWER, "ab", 0), (ANSWER, "ba", 1), ("drill/1.0/start", "ab", 0)):
        assert cli(*(f"--schema-dir={f}" for f in order), "--schema", schema, "m.json").code == code


@pytest.mark.parametrize(("value", "code"), [('["a", "b"]', 0), ('"a"', 1)])
def test_the_configuration_takes_a_path_or_a_list(cli, write, value, code):
    write("ucri2-validate.toml", f"schema-dir = {value}")
    assert cli("--schema", ANSWER, "m.json").code == code


def test_the_api_takes_a_path_or_a_list():
    assert Validator(schema_dir="a").options.schema_dir == "a"
    assert Validator(schema_dir=["a", Path("b")]).validate({"fromB": 1}, ANSWER).valid
    with pytest.raises(UsageError, match="schema_dir is a path or a list"):
        Validator(schema_dir=[1])


def test_replaced_schemas_are_named_on_request(cli):
    flags = "--schema-dir=a", "--schema-dir=b", "--schema", ANSWER
    assert f"The bundled {ANSWER} is replaced from b." in cli(*flags, "-v", "m.json").out
    assert "replaced" not in cli(*flags, "m.json").out
    [row] = [row for row in cli(*flags, "--list-schemas").out.splitlines() if "replaced" in row]
    assert row.split()[:4] == [ANSWER, "(replaced", "from", "b)"]
