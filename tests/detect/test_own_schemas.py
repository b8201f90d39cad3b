"""A message is judged by the user's own schema, however that narrows a built-in one."""

import json
import random
from pathlib import Path

import pytest
from support.checking import ENGINES, check, found
from support.messages import ANSWER, INCIDENT, WITH_PATIENT, lines, valid
from support.schemas import IDS, ours
from support.sweeps import sample

RELEASED = [i for i in IDS if i.split("/")[1] in ("0.1", "1.0")]
POLICE = "incident_transfer_police/1.0/incident"
AHEAD = "incident_transfer/1.1/incident"


def folder(write, schemas, name="apps"):
    for schema_id, schema in schemas.items():
        write(f"{name}/{schema_id}.schema.json", schema)
    return Path(name).resolve()


def requiring(schema_id, name):
    schema = ours(schema_id)
    return schema | {"required": [*schema["required"], name]}


def members(schema, value):
    """Each member in a message, with the object that holds it and that object's schema."""
    for entry in value if type(value) is list else [value]:
        holder = schema.get("items", schema)
        if type(entry) is dict:
            for name in entry.keys() & holder.get("properties", {}).keys():
                yield holder, entry, name
                yield from members(holder["properties"][name], entry[name])


def narrow(way, schema, message, rng):
    """Change the schema and the message so that only the change refuses it. False if none can."""
    places = sorted(members(schema, message), key=lambda place: place[2])
    if way in ("required", "removed"):
        places = [
            (holder, entry, name)
            for holder, entry, name in places
            if name not in holder.get("required", ()) and "anyOf" not in holder
        ]
    else:
        places = [(h, entry, name) for h, entry, name in places if type(entry[name]) is str]
    if not places:
        return False
    on_top = [place for place in places if place[1] is message]
    holder, entry, name = rng.choice(rng.choice([on_top or places, places]))
    if way == "required":
        holder["required"] = [*holder.get("required", ()), name]
        del entry[name]
    elif way == "removed":
        del holder["properties"][name]
        holder["unevaluatedProperties"] = False
    else:
        holder["properties"][name] |= {"enum": ["zz"]} if way == "values" else {"maxLength": 0}
    return True


@pytest.mark.parametrize("is_own_app", [False, True])
@pytest.mark.parametrize("base", sample(RELEASED, every=14))
def test_a_message_that_fails_a_narrowed_schema_stays_with_it(cli, write, base, is_own_app):
    rng, (_, version, kind) = random.Random(base), base.split("/")
    own = f"acme/{version}/{kind}" if is_own_app else base
    for way in ("required", "removed", "values", "limit"):
        schema, message = ours(base), cli("--example", base).json
        if narrow(way, schema, message, rng):
            apps = folder(write, {own: schema}, way)
            for options in ({}, {"app_version": version}):
                result = check(message, schema_dir=apps, **options)
                assert (way, result.schema, result.valid) == (way, own, False)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("own", [INCIDENT, "acme/1.0/incident", AHEAD])
def test_many_lines_keep_their_apps(cli, write, own, engine):
    schema = requiring(INCIDENT, "issue")
    del schema["properties"]["internalId"]
    good = valid(INCIDENT, {"/internalId": ...})
    rows = [good, valid(INCIDENT), {n: good[n] for n in good if n != "issue"}, valid(POLICE)]
    flags = "--format=json", f"--engine={engine}", "--schema-dir", folder(write, {own: schema})
    report = cli(*flags, write("m.jsonl", lines(*rows * 30))).json
    verdicts = [(message["schema"], message["valid"]) for message in report["messages"]]
    assert verdicts == [(own, True), (own, False), (own, False), (POLICE, True)] * 30


def test_the_one_changed_schema_in_a_copy_of_all_wins_a_tie(write):
    own = "patient_transfer/1.0/acknowledgement"
    apps = folder(write, {i: ours(i) for i in RELEASED} | {own: requiring(own, "cause")})
    answer = {name: value for name, value in valid(ANSWER).items() if name != "cause"}
    result = check(answer, schema_dir=apps)
    assert (result.schema, found(result)) == (own, [("missing-property", "")])


def test_an_app_that_requires_a_member_of_its_own_takes_no_plain_incident(write):
    schema = requiring(INCIDENT, "tideLevel")
    schema["properties"]["tideLevel"] = {"type": "integer"}
    apps = folder(write, {"acme/1.0/incident": schema})
    assert check(valid(INCIDENT), schema_dir=apps).schema == INCIDENT


def test_an_own_old_version_is_outdated_only_by_its_names(cli, write):
    old = "incident_transfer/0.1/incident"
    plain = {name: valid(old)[name] for name in ours(old)["required"]}
    plain["missionLocation"] = {"address": {"street": "Am Erlenwehr"}}
    dated = plain | {"missionLocation": plain["missionLocation"] | {"additionalInfo": "Hof"}}
    apps = folder(write, {old: ours(old)})
    run = cli("--format=json", "--schema-dir", apps, write("m.jsonl", lines(*[plain, dated] * 30)))
    assert {message["schema"] for message in run.json["messages"]} == {old}
    assert run.rules == ["outdated-version"] * 30


def test_a_built_in_draft_takes_nothing_from_an_own_release(write):
    own = WITH_PATIENT.replace("1.0", "0.1")
    apps = folder(write, {own: requiring(own, "issue")})
    result = check(valid(own.replace("0.1", "0.1-draft2")), schema_dir=apps)
    assert (result.schema, result.valid) == (own, False)


@pytest.mark.parametrize("options", [{"app_version": "1.1"}, {"schema": "incident_transfer/1.1"}])
def test_a_message_without_the_version_asked_for_is_a_mismatch(write, options):
    apps = folder(write, {AHEAD: ours(INCIDENT)})
    result = check(valid(ANSWER), schema_dir=apps, **options)
    assert (result.schema.message, found(result)) == ("acknowledgement", [("schema-mismatch", "")])
    assert check(valid(INCIDENT), schema_dir=apps, **options).schema == AHEAD


@pytest.mark.parametrize("name", sample([i for i in RELEASED if "/1.0/" in i], every=3))
def test_a_draft_of_one_app_judges_no_other_message(name):
    result = check(json.dumps(valid(name)), app_version="0.1-draft2")
    assert result.schema.message == name.split("/")[2]
    if result.schema.version != "0.1-draft2":
        assert found(result) == [("schema-mismatch", "")]
