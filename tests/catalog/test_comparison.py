"""--compare: each kind of change is named, and "no difference" means equal verdicts."""

import copy
import json
import random

import jsonschema_rs
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.random_schemas import SCHEMAS, VALUES
from support.sweeps import seeds

from ucri2_validate.core.pointers import walk

NAMES = ("depot", "pump", "hose", "crew", "valve", "ladder")


@pytest.fixture
def compare(cli, tmp_path):
    def run(old, new, *flags):
        for side, schema in (("old", old), ("new", new)):
            (folder := tmp_path / side / "pump_order/1.0").mkdir(parents=True, exist_ok=True)
            (folder / "order.schema.json").write_text(json.dumps(schema))
        return cli("--compare", tmp_path / "old", tmp_path / "new", *flags)

    return run


def words(run):
    return " ".join(run.out.split())


def random_object(dice, depth=0):
    members = {"label": {"type": "string", "maxLength": 9}, "kind": {"enum": ["a", "b"]}}
    members["size"] = {"type": "number", "minimum": 1}
    for name in dice.sample(NAMES, 2) if depth < 2 else ():
        inner = random_object(dice, depth + 1)
        members[name] = dice.choice((inner, {"type": "array", "items": inner}))
    schema = {"type": "object", "properties": members, "required": ["kind"]}
    return schema | {"unevaluatedProperties": False, "oneOf": [{"required": ["label"]}, False]}


def objects(schema, path=""):
    yield path, schema
    for name in NAMES:
        if inner := schema["properties"].get(name):
            step = f"/{name}[]" if "items" in inner else f"/{name}"
            yield from objects(inner.get("items", inner), path + step)


def split(schema, dice):
    """The same schema with a title, and with its objects in $defs or spread over allOf."""
    schema, definitions = copy.deepcopy(schema), {}
    for number, (_, part) in enumerate([*objects(schema)]):
        names = dice.choice((list(part), ["required"], ["properties", "type"]))
        definitions[f"d{number}"] = {name: part.pop(name) for name in names}
        reference = {"$ref": f"#/$defs/d{number}"}
        part |= dice.choice((reference, {"allOf": [reference]})) | {"title": "Pumpe"}
    return schema | {"$defs": definitions}


def member(name, **keywords):
    return lambda part: part["properties"].setdefault(name, {}).update(keywords)


PLANTED = {
    "/note: is added, and optional": (member("note", type="string"), False),
    "/size: is removed": (lambda part: part["properties"].pop("size"), True),
    '/size: is renamed to "width"': (
        lambda part: part["properties"].update(width=part["properties"].pop("size")),
        True,
    ),
    "/size: is now required": (lambda part: part["required"].append("size"), True),
    "/kind: is now optional": (lambda part: part["required"].clear(), False),
    "/size: the type was number, and is now integer": (member("size", type="integer"), True),
    '/label: now has "format": "date"': (member("label", format="date"), True),
    '/label: now has "pattern": "^a"': (member("label", pattern="^a"), True),
    '/kind: no longer takes "b"': (member("kind", enum=["a"]), True),
    '/kind: now also takes "c"': (member("kind", enum=["c", "b", "a"]), False),
    '/label: "maxLength" was 9, and is now 8': (member("label", maxLength=8), True),
    '/size: "minimum" was 1, and is now 0': (member("size", minimum=0), False),
    ": is now open": (lambda part: part.pop("unevaluatedProperties"), False),
    ': differs inside "oneOf"': (lambda part: part["oneOf"][0].update(required=["size"]), True),
}


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("expected", PLANTED)
def test_a_planted_change_is_named_with_its_place(compare, expected, seed):
    dice, (plant, narrows) = random.Random(f"{expected} {seed}"), PLANTED[expected]
    old = random_object(dice)
    new = copy.deepcopy(old)
    path, part = dice.choice([*objects(new)][1:])
    plant(part)
    run = compare(split(old, dice), split(new, dice))
    assert run.code == 1
    assert f"- {path}{expected}" in words(run)
    assert run.out.endswith("1 difference in 1 schema.\n")
    assert run.out.startswith("Changes that can make") == narrows


@pytest.mark.parametrize("seed", seeds(5))
def test_another_split_into_references_is_no_difference(compare, seed):
    dice = random.Random(seed)
    schema = random_object(dice)
    run = compare(schema, split(schema, dice))
    assert (run.code, run.out) == (0, "No difference in 1 schema.\n")


@settings(suppress_health_check=list(HealthCheck))
@given(SCHEMAS.filter(lambda s: type(s) is dict), st.lists(VALUES, min_size=30, max_size=30))
def test_no_difference_means_equal_verdicts(compare, old, values):
    def verdicts(schema):
        engine = jsonschema_rs.Draft202012Validator(schema, offline=True)
        return [engine.is_valid(value) for value in values]

    assert compare(old, old).code == 0
    places = [path for path, _ in walk(old) if path and type(path[-1]) is str]
    for path in places[:8]:
        new = holder = copy.deepcopy(old)
        for step in path[:-1]:
            holder = holder[step]
        del holder[path[-1]]
        run = compare(old, new)
        assert run.code == 1 or verdicts(old) == verdicts(new), path
        if run.out.startswith("Changes that keep"):
            assert all(map(bool.__le__, verdicts(old), verdicts(new))), path


def test_a_recursive_schema_is_compared(compare):
    def tree(kind):
        return {"properties": {"label": {"type": kind}, "next": {"$ref": "#"}}}

    assert compare(tree("string"), tree("string")).code == 0
    assert "label: the type was string" in compare(tree("string"), tree("integer")).out


def test_from_0_1_to_1_0(cli):
    run = cli("--compare", "0.1", "1.0")
    assert run.code == 1
    assert '/eCallData/timestamp: now has "format": "date-time"' in run.out
    assert '/participantOid: is renamed to "id"' in run.out
    assert run.out.count('is renamed to "additionalInformation"') == 1
    assert 'heißt jetzt "id"' in cli("--compare", "0.1", "1.0", "--lang=de").out


@pytest.mark.parametrize(
    ("version", "schemas"), [("1.0", 25), ("0.1", 25), ("0.1-draft2", 3), ("0.1-draft1", 2)]
)
def test_the_bundled_schemas_equal_the_published(cli, reference, version, schemas):
    run = cli("--compare", version, reference / "published/apps")
    assert (run.code, run.out) == (0, f"No difference in {schemas} schemas.\n")


def test_a_folder_is_compared_for_the_schemas_that_it_holds(cli, write):
    write("next/incident_transfer/1.1/completion.schema.json", {"type": "object"})
    write("next/pump_order/1.0/order.schema.json", {"type": "object"})
    run = cli("--compare", "1.0", "next")
    assert "the message is new in pump_order/1.0/order" in words(run)
    assert "/status: is no longer declared in incident_transfer/completion" in words(run)
    assert run.out.endswith("in 2 schemas.\n")


@pytest.mark.parametrize("arguments", [("1.0", "2.7"), ("1.0",), ("0.1", "1.0", "a.json")])
def test_wrong_use_is_named(cli, arguments):
    run = cli("--compare", *arguments)
    assert run.code == 2
    assert "--compare" in run.err
