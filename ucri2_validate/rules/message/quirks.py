"""Rules for the places where the standard contradicts itself."""

import re
from collections.abc import Iterable, Iterator

from ...core.model import Example, Rule, Severity
from ...core.sentences import N_, say
from ...core.spelling import normalised_name
from ...core.timestamps import is_date, is_timestamp
from ..base import FailedKeywords, Fault, Node
from ..duties import ONLY_ERRORS_COUNT, Duty
from ..examples import (
    answer,
    completion,
    delivery_status,
    incident,
    location,
    resource_request,
    transport,
    with_patient,
)
from ..hints.did_you_mean import absent_members
from ..hooks import on_failed_keyword, on_missing, on_value
from .formats import with_hyphens, with_zone_hint
from .members import lacks
from .structure import cannot_be, pattern_in_words, write

COMPACT_DATE = Rule(
    "compact-date",
    "quirk",
    Severity.ERROR,
    N_("A date is written without hyphens"),
    N_(
        "Every patient example in the standard writes the date of birth as eight digits. The "
        "schema asks for an RFC 3339 date, so a router refuses a message that follows the "
        "examples."
    ),
    N_("The examples in the patient apps' schemas, against their keyword format"),
    bad=Example(with_patient(dateOfBirth="19511123")),
    good=Example(with_patient(dateOfBirth="1951-11-23")),
    note=N_("the standard's own examples use this form, but its schema refuses it"),
    excusable=True,
    duty=Duty.VALID_MESSAGES,
)


@on_failed_keyword("format")
def compact_date(node: Node, failed: FailedKeywords) -> Fault | None:
    if failed["format"] != "date" or not is_date(date := with_hyphens(node.value)):
        return None
    message = say("{label} is written without hyphens", label=node.label)
    # Outside this range, the year may as well be the last four digits.
    if not "1800" <= date < "2200":
        return node.fault(
            COMPACT_DATE, message, say("write the date as YYYY-MM-DD, with the year first")
        )
    return node.fault(
        COMPACT_DATE, message, write(date, say("write the date as YYYY-MM-DD")), repair=date
    )


TIMESTAMP_WITHOUT_ZONE = Rule(
    "timestamp-without-zone",
    "quirk",
    Severity.ERROR,
    N_("A timestamp has no time zone"),
    N_(
        "The standard's text shows timestamps without a zone and defines them as UTC. The "
        "schema asks for RFC 3339, which needs the Z."
    ),
    N_('The app documents, chapter "Verwendete Datentypen", against the keyword format'),
    bad=Example(incident(sentByDispatcherAt="2026-05-14T07:42:10")),
    good=Example(incident(sentByDispatcherAt="2026-05-14T07:42:10Z")),
    note=N_("the standard's text shows this form and means UTC, but its schema refuses it"),
    excusable=True,
    duty=Duty.VALID_MESSAGES,
)


@on_failed_keyword("format")
def timestamp_without_zone(node: Node, failed: FailedKeywords) -> Fault | None:
    if failed["format"] != "date-time" or not is_timestamp(utc := node.value + "Z"):
        return None
    message = say("{label} has no time zone", label=node.label)
    return with_zone_hint(node.fault(TIMESTAMP_WITHOUT_ZONE, message, None), utc)


SINGLE_TRANSPORT_TIME = Rule(
    "single-transport-time",
    "quirk",
    Severity.ERROR,
    N_("A patient transport gives only one of its two times"),
    N_(
        "The text lets a transport give either the pickup time or the arrival time. The schema "
        "requires both."
    ),
    N_("patient_transport, description of the incident, against the keyword required"),
    bad=Example(transport(arrivalTime=...)),
    good=Example(transport()),
    note=N_("the standard's text asks for one of the two times, but its schema for both"),
    excusable=True,
    duty=Duty.VALID_MESSAGES,
)


@on_missing
def single_transport_time(node: Node, name: str, missing: list[str]) -> Fault | None:
    only_one = {"pickupTime", "arrivalTime"}.intersection(missing) == {name}
    if node.path or node.standard_id.app != "patient_transport" or not only_one:
        return None
    hint = say(
        'give both "pickupTime" and "arrivalTime"; work out the missing one from the travel time'
    )
    return node.fault(SINGLE_TRANSPORT_TIME, lacks(node, name), hint, missing=(name,))


REQUEST_WITHOUT_PATIENTS = Rule(
    "request-without-patients",
    "quirk",
    Severity.ERROR,
    N_("A resource request has no patients"),
    N_(
        "The text lets a control room ask for resources without any patient data, as for a "
        "fire. The schema requires at least one patient."
    ),
    N_("resource_request, overview, against the keyword required"),
    bad=Example(resource_request(patients=...)),
    good=Example(resource_request()),
    note=N_("the standard's text allows a request without patient data, but its schema does not"),
    excusable=True,
    duty=Duty.VALID_MESSAGES,
)


@on_missing
def request_without_patients(node: Node, name: str, _: list[str]) -> Fault | None:
    if node.path or node.standard_id.message != "resource_request" or name != "patients":
        return None
    hint = say(
        "add the patient; if there is none, do not invent one, but ask the receiver what to send"
    )
    return node.fault(REQUEST_WITHOUT_PATIENTS, lacks(node, name), hint, missing=(name,))


PROPULSION_LIST = Rule(
    "propulsion-list",
    "quirk",
    Severity.ERROR,
    N_("An eCall names several kinds of propulsion"),
    N_(
        "The text describes vehiclePropulsionStorageType as a comma-separated list, as a hybrid "
        "car needs. The schema allows one value."
    ),
    N_("incident_transfer_police, description of the eCall data, against the keyword enum"),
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
    note=N_("the standard's text describes a list, but its schema allows one value"),
    excusable=True,
    duty=Duty.VALID_MESSAGES,
)


@on_failed_keyword("enum")
def propulsion_list(node: Node, failed: FailedKeywords) -> Fault | None:
    if node.name != "vehiclePropulsionStorageType" or not isinstance(node.value, str):
        return None
    parts = [part.strip() for part in node.value.split(",", 20)]
    if len(parts) < 2 or not all(part in failed.get("enum", ()) for part in parts):
        return None
    hint = say("keep one of the values, and name the others in the incident's free text")
    return node.fault(PROPULSION_LIST, say("{label} lists several values", label=node.label), hint)


DELIVERY_STATUS_500 = Rule(
    "delivery-status-500",
    "quirk",
    Severity.ERROR,
    N_("A delivery status uses the code 500"),
    N_(
        "An example and a description in the standard use statusCode 500. The schema allows "
        "200, 502 and 504."
    ),
    N_("transport_layer_messages, message_delivery_status, against the keyword enum"),
    bad=Example(delivery_status(500)),
    good=Example(delivery_status(502)),
    note=N_("the standard's own example uses 500, but its schema refuses it"),
    excusable=True,
    duty=Duty.VALID_MESSAGES,
)


@on_failed_keyword("enum")
def delivery_status_500(node: Node, _: FailedKeywords) -> Fault | None:
    is_status = node.standard_id.message == "message_delivery_status"
    if not (is_status and node.path == ("statusCode",) and node.value == 500):
        return None
    hint = say("use 502 for a failed delivery, or 504 for a timeout")
    return node.fault(DELIVERY_STATUS_500, cannot_be(node), hint)


MISSPELT_ENUM = Rule(
    "misspelt-enum",
    "quirk",
    Severity.ERROR,
    N_("A value is spelt correctly where the schema misspells it"),
    N_(
        "The schema spells completed_sucessfully and liquidePropaneGas. A router compares "
        "letter by letter and refuses the correct English, so --allow-quirks does not excuse "
        "it."
    ),
    N_("The completion and eCall schemas, keyword enum"),
    bad=Example(completion("completed_successfully")),
    good=Example(completion("completed_sucessfully")),
    note=N_("the schema misspells this value, and a router accepts only the schema's spelling"),
    duty=Duty.VALID_MESSAGES,
)
_MISSPELLINGS = {
    "completedsuccessfully": "completed_sucessfully",
    "liquidpropanegas": "liquidePropaneGas",
}


@on_failed_keyword("enum")
def misspelt_enum(node: Node, failed: FailedKeywords) -> Fault | None:
    wanted = (
        _MISSPELLINGS.get(normalised_name(node.value[:40])) if isinstance(node.value, str) else None
    )
    if not wanted or wanted not in failed.get("enum", ()):
        return None
    hint = write(wanted, say("use the schema's spelling, which --explain misspelt-enum shows"))
    message = say("{label} is not spelt as in the schema", label=node.label)
    return node.fault(MISSPELT_ENUM, message, hint, repair=wanted)


UNSATISFIABLE_FORMAT = Rule(
    "unsatisfiable-format",
    "quirk",
    Severity.WARNING,
    N_("The schema asks for something that no value can be"),
    N_(
        "In 0.1-draft1 the acknowledgement's status must be a UUID as well as accepted or "
        "rejected. No message can pass, so this is the one schema error that is only a warning."
    ),
    N_("incident_transfer_with_patient 0.1-draft1, acknowledgement, keywords enum and format"),
    bad=Example(answer(), "--app-version 0.1-draft1"),
    good=Example(answer(), "--app-version 0.1-draft2"),
    no_duty=ONLY_ERRORS_COUNT,
)


@on_failed_keyword("format")
def unsatisfiable_format(node: Node, failed: FailedKeywords) -> Fault | None:
    if failed != {"format": "uuid"} or node.value not in node.keyword("enum", ()):
        return None
    message = say(
        "the schema wants {label} to be a UUID as well, which no allowed value is", label=node.label
    )
    hint = say("the message is right; later versions of the schema do not have this mistake")
    return node.fault(UNSATISFIABLE_FORMAT, message, hint, tolerated=True)


INSURANCE = {
    "healthInsuranceCompany": "BKK Erlenwehr",
    "healthInsuranceCompanyNumber": "109900122",
    "insuranceNumber": "Q000481516",
}
INCOMPLETE_INSURANCE = Rule(
    "incomplete-insurance",
    "quirk",
    Severity.WARNING,
    N_("Insurance data is incomplete"),
    N_(
        "The text makes the company, its number (IK) and the insurance number all mandatory. "
        "The schema requires none of them, so a router lets the message through."
    ),
    N_("The patient apps, description of the insurance data, against the keyword required"),
    bad=Example(with_patient(healthInsuranceInformation={"insuranceNumber": "Q000481516"})),
    good=Example(with_patient(healthInsuranceInformation=INSURANCE)),
    note=N_("the standard's text requires all three, although its schema does not"),
    no_duty=ONLY_ERRORS_COUNT,
)


def _absent_and_optional(node: Node, names: Iterable[str]) -> list[str]:
    """The absent members, less those that a profile requires and that are errors already."""
    required = node.shape.required_set if node.shape else ()
    return [name for name in absent_members(node, names) if name not in required]


@on_value("healthInsuranceInformation")
def incomplete_insurance(node: Node) -> Iterator[Fault]:
    if lacking := _absent_and_optional(node, INSURANCE):
        hint = say("add what is missing; if it is not known, leave all the insurance data out")
        yield node.fault(INCOMPLETE_INSURANCE, lacks(node, *lacking), hint, missing=(*lacking,))


LOOSE_PATTERN = Rule(
    "loose-pattern",
    "quirk",
    Severity.WARNING,
    N_("A value passes only because the schema's pattern is too loose"),
    N_(
        "The text asks for digits only, or two capital letters. The patterns of 0.1-draft2 are "
        "not anchored and let much else through. Later versions refuse the value."
    ),
    N_("incident_transfer_with_patient 0.1-draft2, descriptions against the keyword pattern"),
    bad=Example(
        with_patient(address=location(postalCode="D-04999")["address"]), "--app-version 0.1-draft2"
    ),
    good=Example(
        with_patient(address=location(postalCode="04999")["address"]), "--app-version 0.1-draft2"
    ),
    no_duty=ONLY_ERRORS_COUNT,
)
MEANT_PATTERNS = {"(0-9)*": "^[0-9]*$", "[0-9]+": "^[0-9]+$", "[A-Z]{2}": "^[A-Z]{2}$"}
"""Each loose pattern of 0.1-draft2, with the anchored pattern that the text describes."""


@on_value(where=lambda schema, name, shape: shape.get("pattern") in MEANT_PATTERNS)
def loose_pattern(node: Node) -> Iterator[Fault]:
    meant = MEANT_PATTERNS[node.keyword("pattern")]
    if isinstance(node.value, str) and not re.fullmatch(meant, node.value):
        form = pattern_in_words(meant)
        message = say(
            "{label} should be {form}, but is {value}",
            label=node.label,
            form=form,
            value=node.shown,
        )
        hint = say("use {form}, since later versions accept nothing else", form=form)
        yield node.fault(LOOSE_PATTERN, message, hint)


NO_REQUESTED_RESOURCES = Rule(
    "no-requested-resources",
    "quirk",
    Severity.WARNING,
    N_("A resource request asks for nothing"),
    N_(
        "requestedResources is optional in the schema. Without it there is no resourceRequestId "
        "that an answer could refer to."
    ),
    N_("resource_request, description of the flow, against the keyword required"),
    bad=Example(resource_request(requestedResources=...), "--schema resource_request"),
    good=Example(resource_request()),
    no_duty=ONLY_ERRORS_COUNT,
)


@on_value(where=lambda schema, name, shape: not name and "requestedResources" in shape.members)
def no_requested_resources(node: Node) -> Iterator[Fault]:
    is_request = node.standard_id.message == "resource_request"
    if is_request and _absent_and_optional(node, ["requestedResources"]):
        hint = say('add "requestedResources", with an entry for each resource that is needed')
        yield node.fault(NO_REQUESTED_RESOURCES, say("the request asks for no resource"), hint)
