"""A misspelling that switches a check off in a user's schema is named."""

from pathlib import Path

import pytest
from support.checking import FORMATS

from ucri2_validate import Validator

FILE = "own/pump/1.0/order.schema.json"
ORDER = {"properties": {"pumpId": {"type": "string"}}}


def slips(folder="own"):
    return [(Path(s.source).name, s.pointer) for s in Validator(schema_dir=folder).schema_slips]


@pytest.mark.parametrize(
    ("keyword", "value", "meant"),
    [
        ("requierd", ["a"], "required"),
        ("maxlength", 3, "maxLength"),
        ("min_items", 3, "minItems"),
        ("additionalPropertes", False, "additionalProperties"),
        ("ref", "#/$defs/a", "$ref"),
        ("item", {"type": "string"}, "items"),
        ("tpye", "string", "type"),
        ("enums", ["a"], "enum"),
        ("format", "datetime", "date-time"),
        ("format", "UUID", "uuid"),
    ],
)
def test_a_near_miss_is_named_with_its_place(write, keyword, value, meant):
    write(FILE, {"properties": {"a": {"$ref": "../../_parts/a.json"}}})
    write("own/_parts/a.json", {"items": {keyword: value}})
    [slip] = Validator(schema_dir="own").schema_slips
    assert (Path(slip.source), slip.pointer) == (Path("own/_parts/a.json"), f"/items/{keyword}")
    assert slip.message.endswith(f'did you mean "{meant}"?')


def test_vendor_keywords_member_names_and_data_are_no_slips(write):
    vendor = {"x-type": "string", "x-required": [], "requiredIf": [], "isRequired": True}
    vendor |= {"example": 1, "nullable": True, "note": "a", "ref": "DIN 14420", "_pattern": ""}
    data = {key: {"requierd": [], "format": "datetime"} for key in ("const", "default", "x-ui")}
    members = {"requierd": {"format": "int64"}, "format": {}, "item": data}
    write(FILE, vendor | {"properties": members})
    assert slips() == []


def test_only_an_unused_schema_is_named_for_its_file_name(write):
    write(FILE, {"$ref": "block.json"})
    write("own/pump/1.0/block.json", ORDER)
    write("own/pump/1.0/example.json", {"pumpId": "P-1"})
    write("own/blocks/1.0/site.json", ORDER)
    write("own/pump/1.0/reply.json", ORDER)
    assert slips() == [("reply.json", "")]


def test_a_folder_of_only_misnamed_schemas_names_them(cli, write):
    write("own/pump/1.0/order.json", ORDER)
    run = cli("--schema-dir=own", "--list-schemas")
    assert (run.code, "order.json" in run.err) == (2, True)


def test_a_slip_in_a_schema_that_a_later_folder_replaces_does_not_count(write):
    write(FILE, {"requierd": []})
    write("later/pump/1.0/order.schema.json", ORDER)
    assert (slips(["own", "later"]), len(slips(["later", "own"]))) == ([], 1)


def test_the_export_has_no_slip(cli):
    cli("--export-schemas=own")
    assert slips() == []


def test_the_published_schemas_have_no_slip(reference):
    assert slips(reference / "published/apps") == []


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_names_a_slip_and_strict_fails_on_it(cli, write, name):
    write(FILE, ORDER | {"requierd": ["pumpId"]})
    flags = "--schema-dir=own", "--schema=pump", write("m.json", {"pumpId": "P-1"})
    for quiet in ("-q", "--no-quiet"):
        run = cli(*flags, "--format", name, quiet)
        assert (run.code, "requierd" in run.out + run.err) == (0, True)
    assert cli(*flags, "--strict", f"--report={name}:report").code == 1
    report = Path("report").read_text("utf-8")
    assert "requierd" in report or name == "concise"
    signs = {
        "junit": "<failure",
        "sarif": '"error", "message',
        "github": "::error",
        "gitlab": "major",
    }
    assert signs.get(name, "") in report


def test_a_look_up_warns_of_a_slip(cli, write):
    write(FILE, {"requierd": []})
    assert "requierd" in cli("--schema-dir=own", "--list-schemas").err
