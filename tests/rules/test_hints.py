"""Following a hint must not lead to wrong data."""

import json

import pytest
from support.checking import check, check_all, found
from support.exchanges import ASKED, CLIENT, FAULTY, UPDATE, archive, entry, item, receive, send
from support.messages import INCIDENT, STATUS, A, B, changed, envelope, line, received, valid

WITH_PATIENT = "incident_transfer_with_patient/1.0/incident"
MEANING = '"name" is the family name and "surname" is the given name'
ADDRESS = "/missionLocation/address"


def with_patient(patient):
    return valid(WITH_PATIENT, {"/patients": [patient]})


def finding_at(pointer, message, **options):
    [finding] = [f for f in check(message, **options).findings if f.pointer == pointer]
    return finding


@pytest.mark.parametrize(
    "written",
    [
        "firstName",
        "FIRST_NAME",
        "given-name",
        "Vorname",
        "vornamen",
        "fristName",
        "patientFirstName",
    ],
)
def test_a_given_name_goes_into_surname(written):
    finding = finding_at(f"/patients/0/{written}", with_patient({"name": "Ott", written: "Erna"}))
    assert finding.hint.startswith('rename it to "surname"') and MEANING in finding.hint
    assert not finding.fixable


@pytest.mark.parametrize("written", ["lastName", "family_name", "Nachname", "zuname", "lname"])
def test_a_family_name_goes_into_name(written):
    [finding] = check(with_patient({written: "Ott"})).findings
    assert finding.hint.startswith('rename it to "name"') and MEANING in finding.hint
    assert not finding.fixable


@pytest.mark.parametrize(
    ("patient", "at", "remedy"),
    [
        ({"firstName": "Erna", "surname": "Ott"}, "/firstName", 'move its value to "name"'),
        ({"firstName": "Erna", "surname": "Ott"}, "", 'check that "surname" does not hold'),
        ({"lastName": "Ott", "name": "Erna"}, "/lastName", 'move its value to "surname"'),
        ({"lastName": "Ott", "name": "Ott"}, "/lastName", 'make sure that "name" has this'),
        ({"vorname": "Erna", "name": "Erna", "surname": "Ott"}, "/vorname", '"surname" has this'),
        ({"lastName": None, "name": "Ott"}, "/lastName", "remove it;"),
        ({"fullName": "Erna Ott"}, "/fullName", "split it"),
        ({"Surname": "Erna", "name": "Ott"}, "/Surname", 'spells it "surname"'),
        ({"FirstName": "Erna", "Surname": "Ott"}, "/Surname", 'belongs in "name"'),
        ({"name": {"given": "Erna", "family": "Ott"}}, "/name", "as a string"),
    ],
)
def test_a_name_that_is_there_already_may_be_the_wrong_one(patient, at, remedy):
    hint = finding_at(f"/patients/0{at}", with_patient(patient)).hint
    assert remedy in hint and MEANING in hint


def test_a_name_outside_a_person_is_sent_to_one():
    assert MEANING in finding_at("/vorname", valid(WITH_PATIENT, {"/vorname": "Erna"})).hint


def test_a_nickname_is_not_a_family_name():
    message = with_patient({"name": "Ott", "nickname": "Erni"})
    assert finding_at("/patients/0/nickname", message).hint.startswith("remove it, or put")


@pytest.mark.parametrize(
    "patient", [{"FirstName": "Erna", "Surname": "Ott"}, {"Name": "Erna", "LastName": "Ott"}]
)
def test_fix_does_not_settle_a_name_in_the_wrong_member(cli, write, patient):
    path = write("a.json", with_patient(patient))
    assert cli("--fix", path).code == 1
    assert json.loads(path.read_bytes())["patients"] == [patient]


@pytest.mark.parametrize(
    "word", ["unknown", "Unbekannt", "n/a", "k. A.", "?", "-", "NOT_SET", "na"]
)
@pytest.mark.parametrize(
    "pointer",
    [
        *(f"/patients/0/{name}" for name in ("infectionStatus", "gender", "dateOfBirth", "age")),
        *(f"{ADDRESS}/postalCode", f"{ADDRESS}/country", "/classifications", "/startTimestamp"),
    ],
)
def test_an_unknown_optional_value_is_left_out(pointer, word):
    [finding] = check(valid(WITH_PATIENT, {pointer: word})).findings
    assert finding.hint.startswith("leave the member out") and not finding.fixable


@pytest.mark.parametrize(
    ("name", "value", "start"),
    [
        ("age", -1, "leave the member out"),
        ("dateOfBirth", "0000-00-00", "leave the member out"),
        ("gender", ["unknown"], "leave the member out"),
        ("infectionStatus", -1, "write true or false"),
        ("infectionStatus", "vielleicht", "write true or false"),
        ("gender", "other", 'use "Male"'),
    ],
)
def test_no_hint_insists_on_an_optional_fact(name, value, start):
    [finding] = check(with_patient({"name": "Ott", name: value})).findings
    assert finding.hint.startswith(start) and "leave the member out" in finding.hint


@pytest.mark.parametrize(("word", "fixable"), [("n/a", False), ("UNKNOWN", True)])
def test_the_schemas_own_word_for_unknown_is_used(word, fixable):
    [finding] = check(valid(UPDATE, {"/status": word}), schema=UPDATE).findings
    assert finding.hint.startswith('write "unknown"') and finding.fixable == fixable


def test_an_unknown_required_value_is_not_left_out_alone():
    hint = finding_at("/sentByDispatcherAt", valid(INCIDENT, {"/sentByDispatcherAt": "?"})).hint
    assert hint == "it is required, so it needs a real value"
    pointer = "/missionLocation/coordinate/lat"
    assert finding_at(pointer, valid(INCIDENT, {pointer: "?"})).hint.endswith('"coordinate" out')


@pytest.mark.parametrize(
    "message",
    [
        valid(INCIDENT, {"/sentByDispatcherAt": ...}),
        valid(INCIDENT, {"/sharedIncidentId": True}),
        valid(INCIDENT, {f"{ADDRESS}/postalCode": "D-abc"}),
        with_patient({"name": "Ott", "age": "alt"}),
        envelope(source="Leitstelle"),
    ],
)
def test_a_hint_shows_no_sample_value(message):
    [finding] = check(message).findings
    assert not any(map(str.isdigit, finding.hint))


@pytest.mark.parametrize("page", ["cp850", "cp437"])
@pytest.mark.parametrize(
    "text",
    ["Müller", "Straße", "Größe", "Öl", "Übung", "René", "Yılmaz", "Babić", "39 °C", "5 €"],  # noqa: RUF001
)
def test_text_that_went_through_a_console_is_garbled(text, page):
    [finding] = check(valid(INCIDENT, {"/issue": text.encode().decode(page)})).findings
    meant = next(character for character in text if not character.isascii())
    assert finding.rule == "garbled-text" and f'was "{meant}"' in finding.hint


@pytest.mark.parametrize(
    "text",
    [
        *("┌─┬─┐ ├─┼─┤", "─┤Lage├─", "├Übersicht", "├─Ärzte", "Nord─Österreich", "├┤ ├│"),
        *("│EG│├┤│OG│", "ÔNG Çelik", "Γεώργιος", "──▒Rauch"),
    ],
)
def test_names_and_boxes_are_not_garbled(text):
    assert found(check(valid(INCIDENT, {"/issue": text}))) == []


def refusal_in(made):
    findings = [f for result in check_all(archive(made)) for f in result.findings]
    [finding] = [f for f in findings if f.rule == "refused-by-router"]
    return finding


@pytest.mark.parametrize(
    ("status", "code", "reason", "pointer", "remedy"),
    [
        (413, 475, "nein", "", "larger than"),
        (413, 470, "nein", "", "larger than"),
        (400, 475, "request entity too large", "", "larger than"),
        (429, 491, "nein", "", "rate of requests"),
        (404, 475, "nein", "", "this URL"),
        (503, 475, "nein", "", "not available"),
        (400, 475, "Unexpected token } in JSON", "", "could not parse"),
        (400, 475, "nein", "", "probably another one"),
        (400, 475, "token expired", "", "fetch a new token"),
        (401, 475, "nein", "", "fetch a new token"),
        (401, 475, "wrong password", "", "user name"),
        (400, 470, f"no entry for {A}.", "/source", "does not know the source"),
        (400, 470, "Absender unbekannt", "/source", "does not know the source"),
        (400, 470, f"no entry for {A}0", "/destinations", "look up the destination"),
        (400, 470, f"no route from {A} to {B}", "/destinations", "look up the destination"),
        (400, 478, "nein", "/source", "send from an address"),
        (400, 478, f"may not use {B}", "/destinations", "this destination"),
    ],
)
def test_a_refusal_weighs_status_and_reason(status, code, reason, pointer, remedy):
    finding = refusal_in(send(ASKED, status, {"code": code, "reason": reason}))
    assert finding.pointer == pointer and remedy in finding.hint


def test_a_faulty_message_does_not_explain_a_refusal_for_size():
    assert "larger than" in refusal_in(send(FAULTY, 413, {"code": 464, "reason": "nein"})).hint


def test_a_refused_receive_has_no_source():
    request, error = {"destinations": [B]}, {"code": 478, "reason": "nein"}
    finding = refusal_in(entry(f"{CLIENT}/messaging/receive", request, 400, error))
    assert finding.pointer == "/destinations" and "send from" not in finding.hint


FAULTY_STATUS = envelope(STATUS, valid(STATUS, {"/statusCode": 7}))


@pytest.mark.parametrize(
    ("text", "codes", "in_the_reply"),
    [
        (archive(send(ASKED, 200, changed(ASKED, {"/ack": ...}))), [], [True]),
        (archive(send(ASKED, 200, FAULTY)), [], [True, True]),
        (archive(receive(item(1) | {"sentDate": "gestern"})), [], [True]),
        (line(item(1) | {"sentDate": "gestern"}), [], [True]),
        (archive(receive(received(FAULTY))), [464], [False]),
        (archive(receive(received(FAULTY_STATUS))), [464], [False]),
        (archive(receive(received(FAULTY) | {"timeout": "x"})), [464], [False, True]),
        (archive(send(FAULTY, 400, {"code": 464})), [464], [False, True]),
        (archive(entry(f"{CLIENT}/registry", {}, 200, {"commParticipants": 1})), [], [True]),
        (line(ASKED | {"sentDate": "gestern"}), [460], [False]),
    ],
    ids=range(10),
)
def test_a_fault_in_a_reply_says_so_and_has_no_code(text, codes, in_the_reply):
    results = check_all(text)
    notes = [finding.note or "" for result in results for finding in result.findings]
    assert [result.ucri_code for result in results if result.ucri_code] == codes
    assert sorted("router's reply" in note for note in notes) == in_the_reply


@pytest.mark.parametrize("written", ["name", "Name", "NAME"])
def test_a_misplaced_member_is_led_home_in_any_spelling(written):
    message = valid(
        INCIDENT, {"/missionLocation/object": ..., f"/missionLocation/{written}": "Hof"}
    )
    hint = finding_at(f"/missionLocation/{written}", message).hint
    assert hint == "it belongs in /missionLocation/object"
