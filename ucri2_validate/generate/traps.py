"""The mistakes that the standard invites. Each is tried once in a message."""

from collections.abc import Iterator

from ..core.sentences import N_, say
from .cases import SMALLEST, Change, Place, without

_SPELT_CORRECTLY = {
    "completed_sucessfully": "completed_successfully",
    "liquidePropaneGas": "liquidPropaneGas",
}
_OPTIONAL_BY_THE_TEXT = {
    "arrivalTime": ("single-transport-time", N_("only one of a transport's two times")),
    "patients": ("request-without-patients", N_("a request for resources without a patient")),
}


def traps(place: Place) -> Iterator[Change]:
    shape, value = place.shape, place.value
    if type(value) is dict:
        yield from _of_an_object(place)
    elif shape.get("enum"):
        yield from _of_an_enum(place)
    elif shape.get("format") == "date":
        purpose = say("a date without hyphens, as in the standard's examples")
        yield Change("compact-date", purpose, value.replace("-", ""))
    elif shape.get("format") == "date-time":
        purpose = say("a timestamp without a zone, as in the standard's text")
        yield Change("timestamp-without-zone", purpose, value[:19])
    if isinstance(place.name, str) and not shape.allows_type(None):
        yield Change("null", say("null in the place of a value"), None)


def _of_an_object(place: Place) -> Iterator[Change]:
    shape, value = place.shape, place.value
    for name, (rule, purpose) in _OPTIONAL_BY_THE_TEXT.items():
        is_meant = name != "patients" or "requestedResources" in shape.members
        if name in shape.required and is_meant:
            yield Change(rule, say(purpose), without(value, name))
    old, new = "additionalInfo", "additionalInformation"
    if shape.closed and new in shape.members and not shape.declares(old):
        text = place.maker.build(shape.members[new], SMALLEST)
        purpose_here = say("the free text under the name that it had in version 0.1")
        yield Change("old-name", purpose_here, without(value, new) | {old: text}, (old,))


def _of_an_enum(place: Place) -> Iterator[Change]:
    options = place.shape.get("enum")
    for misspelt, correct in _SPELT_CORRECTLY.items():
        if misspelt in options:
            yield Change(
                "misspelt-enum", say("correct English, which the schema misspells"), correct
            )
    if place.name == "vehiclePropulsionStorageType":
        purpose = say("several kinds of propulsion, as the standard's text allows")
        yield Change("propulsion-list", purpose, ",".join(options[:2]))
    elif place.name == "statusCode" and 500 not in options:
        yield Change("delivery-status-500", say("the code 500, as in the standard's example"), 500)
    if type(place.value) is str and place.value.swapcase() not in options:
        yield Change("letter-case", say("a word in the wrong letter case"), place.value.swapcase())
