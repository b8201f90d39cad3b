"""Generated suites, held against the plain jsonschema library and the published schemas."""

import json
import os
import re
import tempfile
import uuid
from functools import cache
from pathlib import Path

import jsonschema_rs
import pytest
from hypothesis import given
from jsonschema import Draft202012Validator
from support.checking import validator
from support.markers import slow
from support.messages import ANSWER, INCIDENT, POLICE, A, B
from support.paths import FIXTURES
from support.processes import process
from support.random_schemas import SCHEMAS
from support.schemas import PUBLISHED_VERSIONS

ENVELOPE = f"--envelope={A},{B}"


def cases_in(folder):
    manifest = json.loads(Path(folder, "manifest.json").read_bytes())
    assert manifest["version"] == 1
    return [(case, Path(folder, case["file"]).read_bytes()) for case in manifest["cases"]]


def plain(schema):
    return Draft202012Validator(schema, format_checker=Draft202012Validator.FORMAT_CHECKER)


@cache
def published(reference, name):
    return plain(json.loads((reference / f"published/apps/{name}.schema.json").read_bytes()))


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bare")
    run = process("--generate", folder, text=True)
    assert (run.returncode, run.stdout.count("Left out"), "No case" in run.stdout) == (0, 1, False)
    return cases_in(folder)


@pytest.fixture(scope="module")
def enveloped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("enveloped")
    assert process("--generate", folder, ENVELOPE, "--app-version=1.0").returncode == 0
    return cases_in(folder)


def own_errors(checker, message):
    """Without the echoes: a member that fails counts as unevaluated in the objects above it."""
    errors = list(checker.iter_errors(message))
    return [error for error in errors if error.validator != "unevaluatedProperties"] or errors[:1]


def test_the_published_schemas_agree_on_verdict_and_place(bare, reference, sampled):
    for case, content in sampled(bare, every=20):
        if case["schema"].split("/")[1] not in PUBLISHED_VERSIONS:
            continue
        errors = own_errors(published(reference, case["schema"]), json.loads(content))
        places = {"".join(f"/{step}" for step in error.absolute_path) for error in errors}
        if case["valid"]:
            assert (places, case["ucri_code"], case["pointer"]) == (set(), None, None), case
        else:
            [place] = places
            is_member = errors[0].validator == "unevaluatedProperties"
            assert case["pointer"].startswith(place) if is_member else case["pointer"] == place, (
                case
            )
            assert case["ucri_code"] == 464


def constraints(schema, root, path=""):
    if "$ref" in schema:
        yield from constraints(root["$defs"][schema["$ref"].rpartition("/")[2]], root, path)
    for keyword, value in schema.items():
        if keyword == "properties":
            for name, member in value.items():
                yield from constraints(member, root, f"{path}/{name}")
        elif keyword == "items":
            yield from constraints(value, root, f"{path}/0")
        elif keyword == "required":
            yield from ((path, f"'{name}' is a required property") for name in value)
        elif keyword[0] != "$" and keyword not in ("title", "description", "examples"):
            yield path, keyword


@pytest.mark.parametrize("name", [POLICE, "patient_transport/1.0/incident"])
def test_every_constraint_is_broken_by_some_case(bare, cli, name):
    cli("--export-schemas=out", f"--schema={name}")
    schema = json.loads(Path(f"out/{name}.schema.json").read_bytes())
    broken = {
        (
            "".join(f"/{step}" for step in error.absolute_path),
            error.message if error.validator == "required" else error.validator,
        )
        for case, content in bare
        if case["schema"] == name
        for error in plain(schema).iter_errors(json.loads(content))
    }
    wanted = set(constraints(schema, schema))
    assert (len(wanted) > 100, wanted - broken) == (True, set())


def test_our_validator_agrees_and_warns_of_no_valid_case(bare, enveloped, sampled):
    for suite, is_bare in ((bare, True), (enveloped, False)):
        for case, content in sampled(suite, every=20):
            result = validator(schema=case["schema"] if is_bare else None).validate(content)
            pointers = [] if case["valid"] else [case["pointer"]]
            # A value at the edge of what the schema allows is unlikely, and may get a note.
            severities = ("error", "warning") if case["valid"] else ("error",)
            found = [f.pointer for f in result.findings if f.severity in severities]
            assert (result.ucri_code, found) == (case["ucri_code"], pointers), case


def test_what_trips_parsers_is_there(bare):
    valid = b"".join(
        content for case, content in bare if case["valid"] and case["schema"] == POLICE
    )
    for text in ("ÄÖÜ", "🚑", "\\ud83d\\ude91", '\\"', "\\n", ".123456789Z", "+00:00", '"04999"'):
        assert text.encode() in valid
    assert re.search(r'"TEST[^"]{1996}"', valid.decode())


def test_each_incident_says_that_it_is_a_test_under_an_id_of_its_own(bare, enveloped):
    incidents = [json.loads(text) for case, text in bare if case["schema"].endswith("/incident")]
    assert [message for message in incidents if "TEST" not in str(message)] == []
    payloads = [json.loads(text)["payload"]["data"] for case, text in enveloped if case["valid"]]
    ids = [found for text in payloads for found in re.findall("[0-9a-f-]{36}", text.lower())]
    assert len(set(ids)) == len(ids) > 400


def test_envelopes_have_every_code_and_nothing_that_a_client_must_not_send(enveloped):
    assert {case["ucri_code"] for case, _ in enveloped} == {None, *range(460, 466)}
    assert not any("transport_layer" in case["schema"] for case, _ in enveloped)


@slow
def test_the_same_bytes_on_every_run(write):
    code = {"type": "string", "pattern": r"^[^a-z]{3}-\w+$", "minLength": 9}
    write("own/v/1.0/m.schema.json", {"required": ["code"], "properties": {"code": code}})
    for seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": seed}
        process("--generate", seed, "--schema-dir=own", "--app-version=1.0", env=environment)
    assert cases_in("1") == cases_in("2")
    assert any(case["valid"] and case["schema"] == "v/1.0/m" for case, _ in cases_in("1"))


VENDOR = {
    "type": "object",
    "required": ["code", "level", "units", "contact"],
    "additionalProperties": False,
    "dependentRequired": {"start": ["end"]},
    "properties": {
        "code": {"type": "string", "pattern": "^[A-Z]{2}-[0-9]{4}$"},
        "level": {"type": "number", "exclusiveMinimum": 0, "maximum": 5, "multipleOf": 0.5},
        "units": {
            "type": "array",
            "minItems": 2,
            "maxItems": 3,
            "uniqueItems": True,
            "items": {
                "type": "object",
                "required": ["id"],
                "properties": {"id": {"type": "integer"}},
            },
        },
        "contact": {
            "type": "object",
            "oneOf": [{"required": ["mail"]}, {"required": ["phone"]}],
            "properties": {"mail": {"type": "string", "format": "email"}, "phone": {"const": 112}},
        },
        "start": {"type": ["string", "null"], "format": "date"},
        "end": {"type": "string", "not": {"const": "never"}},
        "parts": {"type": "array", "items": {"$ref": "#"}},
    },
}


def test_a_vendors_schema(cli, write):
    write("own/v/1.0/m.schema.json", VENDOR)
    run = cli("--generate=out", "--schema-dir=own", "--schema=v")
    assert run.out.startswith("No case could be made in v/1.0/m for: end.not")
    names = set()
    for case, content in cases_in("out"):
        assert plain(VENDOR).is_valid(json.loads(content)) == case["valid"], case
        names.add((Path(case["file"]).stem, case["valid"]))
    faults = ("code.pattern", "level.multipleOf", "units.uniqueItems", "start-without-end")
    assert names >= {(name, False) for name in (*faults, "contact.two-alternatives")}
    valid_cases = ("level.exclusiveMinimum", "units.maxItems", "contact.only-mail", "every-member")
    assert names >= {(name, True) for name in valid_cases}


def test_what_only_an_alternative_declares_is_broken_too_or_named(cli, write):
    def form(kind, **members):
        return {"required": ["kind"], "properties": {"kind": {"const": kind}, **members}}

    forms = [form("a", n={"type": "integer", "minimum": 3}), form("b", s={"maxLength": 2**31})]
    schema = {"type": "object", "oneOf": forms, "additionalProperties": {"not": {"type": "null"}}}
    write("own/v/1.0/m.schema.json", schema)
    out = " ".join(cli("-v", "--generate=out", "--schema-dir=own", "--schema=v").out.split())
    assert ("additionalProperties" in out, "s.maxLength" in out) == (True, True)
    made = {Path(case["file"]).stem for case, _ in cases_in("out") if not case["valid"]}
    assert made >= {"n.minimum", "n.type"}


@given(SCHEMAS)
def test_any_schema_gives_true_verdicts_or_a_clear_refusal(cli, inner):
    schema = {"type": "object", "required": ["v"], "properties": {"v": inner}}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "own/v/1.0/m.schema.json")
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(schema))
        options = f"--schema-dir={folder}/own", "--schema=v"
        run = cli(f"--generate={folder}/out", f"--export-schemas={folder}/ex", *options)
        assert run.code == 0 or "can be made up" in run.err
        cli(f"--export-schemas={folder}/ex", *options)
        exported = json.loads(Path(folder, "ex/v/1.0/m.schema.json").read_bytes())
        for case, content in cases_in(f"{folder}/out") if run.code == 0 else ():
            for spelling in (schema, exported):
                assert jsonschema_rs.is_valid(spelling, json.loads(content)) == case["valid"]


def test_only_an_earlier_suite_is_replaced(cli, write):
    cli("--generate=out", f"--schema={INCIDENT}")
    notes = write("out/valid/notes.txt", "mine")
    assert cli("--generate=out", f"--schema={ANSWER}").code == 0
    listed = {Path("out", case["file"]) for case, _ in cases_in("out")}
    assert {path for path in Path("out").rglob("*.*") if path.is_file()} == {
        *(*listed, notes, Path("out/manifest.json"))
    }
    own = write(f"out/valid/{INCIDENT}/smallest.json", "mine")
    assert (cli("--generate=out", f"--schema={INCIDENT}").code, own.read_text()) == (2, "mine")


@pytest.mark.parametrize(
    "files",
    [
        {"out/a.json": "mine"},
        {"out": "mine"},
        {
            "out/valid/a.json": "mine",
            "out/manifest.json": {"version": 1, "cases": [{"file": "valid/a.json", "purpose": ""}]},
        },
        {"out/manifest.json": {"name": "app"}},
        {
            "a.json": "mine",
            "out/manifest.json": {
                "version": 1,
                "cases": [{"file": "valid/../../a.json", "purpose": ""}],
            },
        },
    ],
)
def test_another_folder_is_left_alone(cli, write, files):
    before = {path: path.read_bytes() for path in map(write, files, files.values())}
    assert cli("--generate=out", f"--schema={ANSWER}").code == 2
    assert {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()} == before


@pytest.mark.parametrize(
    "arguments",
    [
        ["--generate=out", "a.json"],
        ["--generate=out", "--envelope=2.999.1.10"],
        ["--generate=out", "--envelope=a,b"],
        ["--generate=out", "--schema=transport"],
        ["--generate=out", ENVELOPE, "--schema=transport_layer_messages"],
        ["--generate=out", "--report=html:page.html"],
        ["--generate="],
        [ENVELOPE, FIXTURES / "demo.json"],
    ],
)
def test_wrong_usage_writes_nothing(cli, arguments):
    assert (cli(*arguments).code, os.listdir()) == (2, [])


def test_a_configured_folder_never_takes_the_place_of_a_check(cli, write):
    write("ucri2-validate.toml", f'generate = "out"\nschema = "{ANSWER}"\nenvelope = "{A},{B}"')
    assert (cli(stdin="{").code, cli(FIXTURES / "demo.json").code) == (1, 1)
    assert process(input=b"{").returncode == 1
    assert not Path("out").exists()
    assert (cli().code, b"destinations" in cases_in("out")[0][1]) == (0, True)


def test_an_example_in_its_envelope(cli):
    sent = cli("--example", INCIDENT, ENVELOPE).json
    assert (sent["source"], sent["destinations"]) == (A, [B])
    result = validator().validate(sent)
    assert (result.schema, result.findings) == (INCIDENT, ())


def test_each_envelope_has_a_message_id_of_its_own(cli, enveloped):
    ids = [
        json.loads(text)["messageId"] for case, text in enveloped if case["pointer"] != "/messageId"
    ]
    assert len(set(map(uuid.UUID, ids))) == len(ids) > 1000
    for folder, addresses in (("same", ENVELOPE), ("other", f"--envelope={B},{A}")):
        cli("--generate", folder, addresses, f"--schema={ANSWER}")
        again = {json.loads(text)["messageId"] for case, text in cases_in(folder)[:10]}
        assert len(again.intersection(ids)) == (10 if folder == "same" else 0)
