"""Rules for the places where the standard contradicts itself."""

import re
from collections.abc import Iterator

from ..catalog.linking import Schema
from ..core.formats import is_date, is_timestamp
from ..core.model import Example, Rule, Severity
from ..core.wording import listing, literal
from .fault import Broken, Fault, Place, Site, Watch
from .formats import appending_z, with_hyphens
from .intent import absent_members
from .samples import (
    answer,
    completion,
    delivery_status,
    incident,
    location,
    resource_request,
    transport,
    with_patient,
)
from .structure import DATA_TYPES_BASIS, pattern_in_words, write

COMPACT_DATE = Rule(
    "compact-date",
    "quirk",
    Severity.ERROR,
    "A date is written without hyphens",
    "Every patient example in the standard writes the date of birth as eight digits. The schema "
    "asks for an RFC 3339 date, so a router refuses a message that follows the examples.",
    "The examples in the patient apps' schemas, against their keyword format",
    bad=Example(with_patient(dateOfBirth="19511123")),
    good=Example(with_patient(dateOfBirth="1951-11-23")),
    note="the standard's own examples use this form, but its schema refuses it",
    excusable=True,
)


def _compact_date(place: Place, broken: Broken) -> Fault | None:
    if broken.get("format") != "date" or not is_date(date := with_hyphens(place.value)):
        return None
    message = f"{place.label} is written without hyphens"
    if not "1800" <= date < "2200":  # Then the year may as well be the last four digits.
        return Fault(COMPACT_DATE, place.path, message, "write YYYY-MM-DD, and check the year")
    return Fault(COMPACT_DATE, place.path, message, write(date, "write YYYY-MM-DD"), repair=date)


TIMESTAMP_WITHOUT_ZONE = Rule(
    "timestamp-without-zone",
    "quirk",
    Severity.ERROR,
    "A timestamp has no time zone",
    "The standard's text shows timestamps without a zone and defines them as UTC. The schema asks "
    "for RFC 3339, which needs the Z.",
    DATA_TYPES_BASIS + ", against the keyword format",
    bad=Example(incident(sentByDispatcherAt="2026-05-14T07:42:10")),
    good=Example(incident(sentByDispatcherAt="2026-05-14T07:42:10Z")),
    note="the standard's text shows this form and means UTC, but its schema refuses it",
    excusable=True,
)


def _timestamp_without_zone(place: Place, broken: Broken) -> Fault | None:
    if broken.get("format") != "date-time" or not is_timestamp(utc := place.value + "Z"):
        return None
    message = f"{place.label} has no time zone"
    return appending_z(Fault(TIMESTAMP_WITHOUT_ZONE, place.path, message), utc)


SINGLE_TRANSPORT_TIME = Rule(
    "single-transport-time",
    "quirk",
    Severity.ERROR,
    "A patient transport gives only one of its two times",
    "The text lets a transport give either the pickup time or the arrival time. The schema "
    "requires both.",
    "patient_transport, description of the incident, against the keyword required",
    bad=Example(transport(arrivalTime=...)),
    good=Example(transport()),
    note="the standard's text asks for one of the two times, but its schema for both",
    excusable=True,
)
REQUEST_WITHOUT_PATIENTS = Rule(
    "request-without-patients",
    "quirk",
    Severity.ERROR,
    "A resource request has no patients",
    "The text lets a control room ask for resources without any patient data, as for a fire. The "
    "schema requires at least one patient.",
    "resource_request, overview, against the keyword required",
    bad=Example(resource_request(patients=...)),
    good=Example(resource_request()),
    note="the standard's text allows a request without patient data, but its schema does not",
    excusable=True,
)
_TIMES = {"pickupTime", "arrivalTime"}


def excuse_missing(place: Place, name: str, missing: list[str]) -> Fault | None:
    """The quirk behind a missing member, if there is one."""
    schema, message = place.message.schema, f"the message lacks {literal(name)}"
    if place.path:
        return None
    if schema.app == "patient_transport" and _TIMES.intersection(missing) == {name}:
        hint = 'give both "pickupTime" and "arrivalTime"; estimate the one that is open'
        return Fault(SINGLE_TRANSPORT_TIME, (), message, hint)
    if schema.message == "resource_request" and name == "patients":
        hint = 'add "patients" with one entry; a "name" is all that it needs'
        return Fault(REQUEST_WITHOUT_PATIENTS, (), message, hint)
    return None


PROPULSION_LIST = Rule(
    "propulsion-list",
    "quirk",
    Severity.ERROR,
    "An eCall names several kinds of propulsion",
    "The text describes vehiclePropulsionStorageType as a comma-separated list, as a hybrid car "
    "needs. The schema allows one value.",
    "incident_transfer_police, description of the eCall data, against the keyword enum",
    bad=Example(
        incident(
            eCallData={
                "timestamp": "2026-05-14T07:39:41Z",
                "vehiclePropulsionStorageType": "dieselTank,electricEnergyStorage",
            }
        )
    ),
    good=Example(
        incident(
            eCallData={
                "timestamp": "2026-05-14T07:39:41Z",
                "vehiclePropulsionStorageType": "electricEnergyStorage",
            }
        )
    ),
    note="the standard's text describes a list, but its schema allows one value",
    excusable=True,
)


def _propulsion_list(place: Place, broken: Broken) -> Fault | None:
    if place.name != "vehiclePropulsionStorageType" or not isinstance(place.value, str):
        return None
    parts = [part.strip() for part in place.value.split(",", 20)]
    if len(parts) < 2 or not all(part in broken.get("enum", ()) for part in parts):
        return None
    hint = "give one value, and name the others in the incident's free text"
    return Fault(PROPULSION_LIST, place.path, f"{place.label} lists several values", hint)


DELIVERY_STATUS_500 = Rule(
    "delivery-status-500",
    "quirk",
    Severity.ERROR,
    "A delivery status uses the code 500",
    "An example and a description in the standard use statusCode 500. The schema allows 200, 502 "
    "and 504.",
    "transport_layer_messages, message_delivery_status, against the keyword enum",
    bad=Example(delivery_status(500)),
    good=Example(delivery_status(502)),
    note="the standard's own example uses 500, but its schema refuses it",
    excusable=True,
)


def _delivery_status_500(place: Place, broken: Broken) -> Fault | None:
    is_status = place.message.schema.message == "message_delivery_status"
    if not (is_status and place.path == ("statusCode",) and place.value == 500):
        return None
    hint = "use 502 for a failed delivery, or 504 for a timeout"
    return Fault(DELIVERY_STATUS_500, place.path, f"{place.label} cannot be {place.quoted}", hint)


MISSPELT_ENUM = Rule(
    "misspelt-enum",
    "quirk",
    Severity.ERROR,
    "A value is spelt correctly where the schema misspells it",
    "The schema spells completed_sucessfully and liquidePropaneGas. A router compares letter by "
    "letter and refuses the correct English, so --allow-quirks does not excuse it.",
    "The completion and eCall schemas, keyword enum",
    bad=Example(completion("completed_successfully")),
    good=Example(completion("completed_sucessfully")),
    note="the schema misspells this value, and a router accepts only the schema's spelling",
)
_MISSPELLINGS = {
    "completed_successfully": "completed_sucessfully",
    "liquidpropanegas": "liquidePropaneGas",
}


def _misspelt_enum(place: Place, broken: Broken) -> Fault | None:
    wanted = _MISSPELLINGS.get(place.value[:40].lower()) if isinstance(place.value, str) else None
    if not wanted or wanted not in broken.get("enum", ()):
        return None
    hint = write(wanted, "use the schema's spelling, which --explain misspelt-enum shows")
    message = f"{place.label} is not spelt as in the schema"
    return Fault(MISSPELT_ENUM, place.path, message, hint, repair=wanted)


UNSATISFIABLE_FORMAT = Rule(
    "unsatisfiable-format",
    "quirk",
    Severity.WARNING,
    "The schema asks for something that no value can be",
    "In 0.1-draft1 the acknowledgement's status must be a UUID as well as accepted or rejected. "
    "No message can pass, so this is the one schema error that is only a warning.",
    "incident_transfer_with_patient 0.1-draft1, acknowledgement, keywords enum and format",
    bad=Example(answer(), "--app-version 0.1-draft1"),
    good=Example(answer(), "--app-version 0.1-draft2"),
)


def _unsatisfiable_format(place: Place, broken: Broken) -> Fault | None:
    if broken != {"format": "uuid"} or place.value not in place.keyword("enum", ()):
        return None
    message = f"the schema wants {place.label} to be a UUID as well, which no allowed value is"
    hint = "the message is right; move to a later version, whose schema is mended"
    return Fault(UNSATISFIABLE_FORMAT, place.path, message, hint)


def excuse_value(place: Place, broken: Broken) -> Fault | None:
    """The quirk behind a refused value, if it really is one."""
    for quirk in (
        _compact_date,
        _timestamp_without_zone,
        _propulsion_list,
        _delivery_status_500,
        _misspelt_enum,
        _unsatisfiable_format,
    ):
        if fault := quirk(place, broken):
            return fault
    return None


_INSURANCE = {
    "healthInsuranceCompany": "BKK Erlenwehr",
    "healthInsuranceCompanyNumber": "109900123",
    "insuranceNumber": "Q000481516",
}
INCOMPLETE_INSURANCE = Rule(
    "incomplete-insurance",
    "quirk",
    Severity.WARNING,
    "Insurance data is incomplete",
    "The text makes the company, its number (IK) and the insurance number all mandatory. The "
    "schema requires none of them, so a router lets the message through.",
    "The patient apps, description of the insurance data, against the keyword required",
    bad=Example(with_patient(healthInsuranceInformation={"insuranceNumber": "Q000481516"})),
    good=Example(with_patient(healthInsuranceInformation=_INSURANCE)),
    note="the standard's text requires all three, although its schema does not",
)


def _insurance_guard(site: Site) -> Schema | None:
    return {"required": [*_INSURANCE]} if site.name == "healthInsuranceInformation" else None


def _incomplete_insurance(place: Place) -> Iterator[Fault]:
    if lacking := absent_members(place, _INSURANCE):
        message = f"{place.label} lacks {listing(map(literal, lacking))}"
        hint = "give all three members, or leave the insurance data out"
        yield Fault(INCOMPLETE_INSURANCE, place.path, message, hint)


LOOSE_PATTERN = Rule(
    "loose-pattern",
    "quirk",
    Severity.WARNING,
    "A value passes only because the schema's pattern is too loose",
    "The text asks for digits only, or two capital letters. The patterns of 0.1-draft2 are not "
    "anchored and let much else through. Later versions refuse the value.",
    "incident_transfer_with_patient 0.1-draft2, descriptions against the keyword pattern",
    bad=Example(
        with_patient(address=location(postalCode="D-04999")["address"]), "--app-version 0.1-draft2"
    ),
    good=Example(
        with_patient(address=location(postalCode="04999")["address"]), "--app-version 0.1-draft2"
    ),
)
_MEANT_PATTERNS = {"(0-9)*": "^[0-9]*$", "[0-9]+": "^[0-9]+$", "[A-Z]{2}": "^[A-Z]{2}$"}


def _pattern_guard(site: Site) -> Schema | None:
    meant = _MEANT_PATTERNS.get(site.shape.get("pattern"))
    return {"pattern": meant} if meant else None


def _loose_pattern(place: Place) -> Iterator[Fault]:
    meant = _MEANT_PATTERNS[place.keyword("pattern")]
    if isinstance(place.value, str) and not re.fullmatch(meant, place.value):
        words = pattern_in_words(meant)
        message = f"{place.label} should be {words}, but is {place.quoted}"
        yield Fault(LOOSE_PATTERN, place.path, message, f"use {words}, as later versions demand")


NO_REQUESTED_RESOURCES = Rule(
    "no-requested-resources",
    "quirk",
    Severity.WARNING,
    "A resource request asks for nothing",
    "requestedResources is optional in the schema. Without it there is no resourceRequestId that "
    "an answer could refer to.",
    "resource_request, description of the flow, against the keyword required",
    bad=Example(resource_request(requestedResources=...), "--schema resource_request"),
    good=Example(resource_request()),
)


def _resources_guard(site: Site) -> Schema | None:
    is_request = site.name is None and site.schema.message == "resource_request"
    return {"required": ["requestedResources"]} if is_request else None


def _no_requested_resources(place: Place) -> Iterator[Fault]:
    if absent_members(place, ["requestedResources"]):
        hint = 'add "requestedResources", with an entry for each resource that is needed'
        yield Fault(NO_REQUESTED_RESOURCES, (), "the request asks for no resource", hint)


WATCHES = (
    Watch(_insurance_guard, _incomplete_insurance),
    Watch(_pattern_guard, _loose_pattern),
    Watch(_resources_guard, _no_requested_resources),
)
RULES = (
    *(COMPACT_DATE, TIMESTAMP_WITHOUT_ZONE, SINGLE_TRANSPORT_TIME, PROPULSION_LIST),
    *(REQUEST_WITHOUT_PATIENTS, DELIVERY_STATUS_500, MISSPELT_ENUM, UNSATISFIABLE_FORMAT),
    *(INCOMPLETE_INSURANCE, LOOSE_PATTERN, NO_REQUESTED_RESOURCES),
)
