"""What makes an object clearly UCRI2, one piece of evidence at a time."""

import pytest
from support.checking import check_all
from support.messages import COMPLETION, INCIDENT, Renamed, line, valid

GOOD = valid(INCIDENT)
ID = GOOD["sharedIncidentId"]
TIME = "2026-03-09T16:21:08Z"
PLACE = {"address": {"street": "Amselweg"}}
LABELS = {"sharedIncidentId": "Nummer", "sentByDispatcherAt": "Am"}
COMPLETED = {"completedAt": TIME, "status": valid(COMPLETION)["status"]}
VENDORS = {f"vendor{number}": number for number in range(9)}
NOTIFICATION = valid("notification_text/1.0/notification", {"/sharedIncidentId": ...})


@pytest.fixture
def is_clear(cli, write):
    """Inside other JSON, only what is clearly UCRI2 is checked."""

    def is_clear(value, *flags):
        path = write("m.json", line({"body": value}))
        run = cli("--format=json", "--skip-unknown", *flags, path)
        return bool(run.json["messages"])

    return is_clear


@pytest.mark.parametrize(
    ("name", "fitting", "unfitting"),
    [
        ("sentByDispatcherAt", TIME, "Am 1."),
        ("sentByDispatcherAt", 1773073268, 20),
        ("sentByDispatcherAt", 1773073268.5, True),
        ("sentByDispatcherAt", [2026, 3, 9, 16, 21], [20, 40]),
        ("sentByDispatcherAt", [2026, 3, 9], ["Tag", "Monat", "Jahr"]),
        ("sentByDispatcherAt", {"year": 2026}, {"absent": False}),
        ("missionLocation", PLACE, {"matches": ".*"}),
        ("missionLocation", [PLACE], 7),
        ("missionLocation", {"$values": [PLACE]}, ["Ort", PLACE]),
        ("missionLocation", ["java.util.ArrayList", [PLACE]], [7, [PLACE]]),
        ("flashingLights", True, "true"),
        ("issue", None, "Lage"),
        ("issue", "", 7),
        ("issue", [], ["Lage"]),
        ("issue", "{{issue}}", "issue"),
    ],
)
def test_one_value_tells_a_message_from_a_table_of_labels(is_clear, name, fitting, unfitting):
    assert is_clear(LABELS | {name: fitting})
    assert not is_clear(LABELS | {name: unfitting})


@pytest.mark.parametrize(
    ("name", "fitting", "unfitting"),
    [("issue", "Brand", 7), ("flashingLights", "true", "Blaulicht"), ("status", 1, 1.5)],
)
def test_a_name_counts_only_with_a_value_that_could_be_meant(is_clear, name, fitting, unfitting):
    assert is_clear({"sharedIncidentId": ID, name: fitting})
    assert not is_clear({"sharedIncidentId": ID, name: unfitting})


def test_a_whole_message_may_have_any_number_of_other_members(is_clear):
    assert is_clear(dict.fromkeys([*LABELS, "missionLocation"]) | VENDORS)
    assert is_clear(valid("resource_type_catalogue/1.0/response") | VENDORS)


def test_without_its_id_a_message_may_have_only_the_misspelt_id_beside_it(is_clear):
    assert is_clear(COMPLETED | {"sharedIncidntId": ID})
    assert not is_clear(COMPLETED | {"sharedIncidntId": ID, "job": 7})
    catalogue = valid("resource_type_catalogue/1.0/response", {"/requestId": Renamed("job")})
    assert not is_clear(catalogue)


def test_an_entry_adds_its_weight_only_if_all_its_members_are_declared(is_clear):
    first = NOTIFICATION["notifications"][0]
    assert is_clear({"notifications": [first]})
    assert not is_clear({"notifications": [first | {"badge": 3}]})


def is_called_ucri_1(value):
    return any("UCRI 1" in f.message for result in check_all(value) for f in result.findings)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (GOOD | {"sentByElsAt": TIME}, False),
        (GOOD | {"sentByElsAt": TIME, "sender": "els-a"}, True),
        ({"sharedIncidentId": ID, "sentByElsAt": TIME}, True),
        (GOOD | {"sender": "els-a", "target": "els-b"}, True),
        (GOOD | {"sender": "els-a"}, False),
        (GOOD | {"sentByElsAt": TIME} | {f"n{n}": n for n in range(100)}, False),
        ({"sender": "a", "target": "b"}, False),
        ({"sharedIncidentId": ID, "timestamp": TIME, "status": "Done"}, True),
        ({"sharedIncidentId": ID, "timestamp": TIME}, False),
        ({"sharedIncidentId": ID, "timestamp": TIME} | COMPLETED, False),
    ],
)
def test_which_members_show_ucri_1(value, expected):
    assert is_called_ucri_1(value) == expected


def test_a_time_in_numbers_adds_its_weight(is_clear):
    assert is_clear(COMPLETED | {"completedAt": 1773073268})


def test_a_vendors_pattern_is_evidence_and_its_required_names_need_no_declaration(is_clear, write):
    members = {"pumpStationCode": {"type": "string", "pattern": "^[0-9]+$"}}
    schema = {"required": ["pumpStationKind", "pumpStationCode"], "properties": members}
    write("apps/pumps/1.0/m.schema.json", schema)
    assert is_clear({"pumpStationKind": "a", "pumpStationCode": "4711"}, "--schema-dir=apps")
    assert not is_clear({"pumpStationKind": "a", "pumpStationCode": "Nr"}, "--schema-dir=apps")
