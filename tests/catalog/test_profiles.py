"""A profile refers to a schema of the standard by its official address, and narrows it."""

import json
from pathlib import Path

import pytest
from support.checking import check, found, validator
from support.conversations import answer, ask
from support.faults import VALID_IDS, single_changes
from support.messages import (
    ANSWER,
    INCIDENT,
    RESOURCES,
    TRANSPORT,
    WITH_PATIENT,
    Renamed,
    changed,
    envelope,
    lines,
    valid,
)
from support.sweeps import sample

from ucri2_validate.catalog.catalog import Catalog


def official(name, fragment=""):
    root = "https://github.com/PMeV-EFUL/ucri2/raw/refs/heads/main/apps"
    return {"$ref": f"{root}/{name}.schema.json{fragment}"}


@pytest.fixture
def own(write):
    """Writes a schema, and returns the options that select it."""

    def own(name, schema):
        write(f"own/{name}.schema.json", schema)
        return {"schema_dir": Path("own").resolve(), "schema": name}

    return own


def said(result):
    return [(f.rule, f.pointer, f.message, f.hint, f.note, f.fixable) for f in result.findings]


def mentioning(value):
    """A schema that names every member of a value in reverse order, and demands nothing."""
    if isinstance(value, dict):
        return {"properties": {name: mentioning(value[name]) for name in reversed(value)}}
    return {"items": mentioning(value[0])} if isinstance(value, list) and value else {}


APPS = [name for name in VALID_IDS if "/1.0/" in name]


@pytest.mark.parametrize("replaces", [True, False])
@pytest.mark.parametrize("name", [TRANSPORT, *sample(APPS, every=9)])
def test_a_profile_gets_the_findings_of_its_base(own, sampled, name, replaces):
    message = valid(name)
    profile = {"allOf": [official(name)]} | mentioning(message)
    if not validator(schema=name).validate(message | {"zz": 1}).valid:
        profile["unevaluatedProperties"] = False
    narrowed = validator(**own(name if replaces else "acme/7/note", profile))
    for change in sampled(single_changes(message), every=5):
        faulty = changed(message, change)
        expected = validator(schema=name).validate(faulty)
        assert said(narrowed.validate(faulty)) == said(expected), change


@pytest.mark.parametrize(
    ("name", "change"),
    [
        (TRANSPORT, {"/arrivalTime": ...}),
        (RESOURCES, {"/patients": ...}),
        (RESOURCES, {"/requestedResources": ...}),
        (INCIDENT, {"/additionalInformation": Renamed("additionalInfo")}),
        (INCIDENT, {"/patients": []}),
    ],
)
def test_quirks_and_hints_do_not_depend_on_the_profiles_name(own, name, change):
    message, options = valid(name, change), own("acme/7/note", official(name))
    assert said(check(message, **options)) == said(check(message, schema=name)) != []


def test_a_profile_under_another_name_has_the_flow_of_its_base(own):
    own("acme/1.0/incident", official(INCIDENT))
    folder = own("acme/1.0/acknowledgement", official(ANSWER))["schema_dir"]
    for capture in (lines(ask(1)), lines(ask(1), answer(2), answer(3, "rejected"))):
        expected = validator(flows=True).validate_all(capture)
        renamed = capture.replace("incident_transfer", "acme")
        results = validator(flows=True, schema_dir=folder).validate_all(renamed)
        assert [*map(found, results)] == [*map(found, expected)]
        assert any(map(found, results))


@pytest.mark.parametrize("values", [{"enum": ["accepted", "maybe"]}, {"const": "accepted"}])
@pytest.mark.parametrize("status", ["rejected", "Rejected", "maybe", "zzz"])
def test_a_hint_offers_only_what_profile_and_base_both_allow(own, values, status):
    options = own(ANSWER, official(ANSWER) | {"properties": {"status": values}})
    [finding] = check(valid(ANSWER, {"/status": status}), **options).findings
    assert (finding.rule, finding.hint, finding.fixable) == (
        "invalid-value",
        'use "accepted"',
        False,
    )


@pytest.mark.parametrize("lat", [60, 95, -95])
def test_a_hint_names_the_tightest_limits(own, lat):
    coordinate = {"properties": {"lat": {"minimum": -500, "maximum": 55}}}
    location = {"properties": {"coordinate": coordinate}}
    options = own(INCIDENT, official(INCIDENT) | {"properties": {"missionLocation": location}})
    message = valid(INCIDENT, {"/missionLocation/coordinate/lat": lat})
    [finding] = check(message, **options).findings
    assert finding.hint.endswith("-90 to 55")


def test_an_excused_quirk_does_not_hide_what_the_profile_demands(own):
    time = {"sentByDispatcherAt": {"pattern": "Z$"}}
    options = own(INCIDENT, official(INCIDENT) | {"properties": time})
    message = valid(INCIDENT, {"/sentByDispatcherAt": "2026-05-14T07:42:10"})
    result = check(message, allow_quirks=True, **options)
    assert not result.valid
    assert {rule for rule, _ in found(result)} >= {"timestamp-without-zone", "pattern-mismatch"}


def test_what_only_the_profile_requires_is_no_reason_for_another_label(own):
    options = own(INCIDENT, official(INCIDENT) | {"required": ["issue"]})
    message = envelope(data=valid(INCIDENT, {"/issue": ...}))
    [finding] = check(message, schema_dir=options["schema_dir"]).findings
    assert finding.hint.startswith('add "issue"')
    [finding] = check(valid(INCIDENT, {"/issue": None}), **options).findings
    assert finding.hint == "it is required, so it needs a real value"


SECTOR = {"properties": {"sector": {"type": "string"}}}


@pytest.mark.parametrize(
    ("addition", "change"),
    [
        (SECTOR, {"/sector": "N"}),
        (SECTOR | {"unevaluatedProperties": False}, {"/sector": "N"}),
        (SECTOR | {"required": ["sector"]}, {}),
        ({"required": ["sector"]}, {"/sector": "N"}),
        (
            {"properties": {"missionLocation": SECTOR}, "unevaluatedProperties": False},
            {"/missionLocation/sector": "N"},
        ),
    ],
)
def test_adding_to_a_closed_schema_is_named_as_the_cause(own, addition, change):
    options = own(INCIDENT, {"allOf": [official(INCIDENT)]} | addition)
    [finding] = check(valid(INCIDENT, change), **options).findings
    assert 'adds "sector" to a closed schema' in finding.hint


def test_a_required_member_is_never_to_be_removed(own):
    options = own(INCIDENT, official(INCIDENT) | {"additionalProperties": False})
    hints = {f.pointer: f.hint for f in check(valid(INCIDENT), **options).findings}
    assert "the cause is the schema" in hints["/sharedIncidentId"]


def test_a_profile_may_carry_the_id_of_the_schema_that_it_replaces(own):
    reference = official(INCIDENT)
    options = own(INCIDENT, reference | {"$id": reference["$ref"], "required": ["issue"]})
    message = envelope(data=valid(INCIDENT, {"/issue": ..., "/flashingLights": 3}))
    rules = {rule for rule, _ in found(check(message, schema_dir=options["schema_dir"]))}
    assert rules == {"missing-property", "wrong-type"}


@pytest.mark.parametrize(
    "reference",
    [
        official(INCIDENT, "#/$defs/address.schema.json"),
        official(INCIDENT, "#/%24defs/location.schema.json/properties/address"),
        official("patient_transfer_new/1.0/incident", "#/$defs/address.schema.json"),
        official("patient_transfer/1.0/incident", "#/$defs/address.schema.json"),
    ],
)
def test_a_fragment_names_a_part_of_the_official_file(own, reference):
    options = own("depot/1.0/site", {"properties": {"at": reference}})
    result = check({"at": {"street": "Am Wehr", "country": "de"}}, **options)
    assert found(result) == [("pattern-mismatch", "/at/country")]


def test_every_published_id_and_definition_resolves_to_its_equal(reference, write):
    expected = {}
    for file in reference.glob("published/apps/*/[01].[01]/*.schema.json"):
        published = json.loads(file.read_bytes())
        parts = {f"#/$defs/{name}": part for name, part in published.get("$defs", {}).items()}
        for fragment, part in ({"": published} | parts).items():
            name = f"acme/1.0/m{len(expected)}"
            write(f"own/{name}.schema.json", {"$ref": published["$id"] + fragment})
            expected[name] = {*part["properties"]}, {*part.get("required", ())}
    catalog = Catalog("own")
    shapes = {name: catalog.shape(name) for name in expected}
    assert {n: ({*s.members}, {*s.required}) for n, s in shapes.items()} == expected != {}


@pytest.mark.parametrize(
    ("reference", "advice"),
    [
        (official("incident_transfer/1.0/incidnet"), f"did you mean {INCIDENT}"),
        (official(WITH_PATIENT, "#/$defs/patient"), "did you mean patient.schema.json"),
        (official(ANSWER, "#/$defs/patient"), "leads nowhere"),
        (official(ANSWER, "#/properties"), "leads nowhere"),
        (official(ANSWER, "#/required/0"), "leads nowhere"),
        (official(ANSWER, "#anchor"), "leads nowhere"),
    ],
)
def test_an_official_address_that_leads_nowhere_is_refused(own, cli, reference, advice):
    own("acme/1.0/note", reference)
    run = cli("--schema-dir=own", "--list-schemas")
    assert (run.code, advice in run.err) == (2, True)


def test_a_file_as_the_schema_is_told_how_to_load_it(cli):
    run = cli("--schema", "my.schema.json", "-", stdin="{}")
    assert (run.code, "--schema-dir DIR" in run.err) == (2, True)
