"""Chooses the remedy for a refusal from its HTTP status, its code and the router's reason.

The code alone can mislead. The reference router gives 475, the code for a bad token, to every
request that its web framework rejects, and 470 to an unknown source too.
"""

import re
from typing import NamedTuple

from ...core.model import Path
from ...core.pointers import member
from ...core.sentences import Sentence, say
from ...traffic.exchanges.request_form import wrong_form
from ...traffic.exchanges.round_trip import RoundTrip
from ..router_codes import CODES


class Remedy(NamedTuple):
    """The hint for a refusal, and the place in the request to point at."""

    hint: Sentence
    path: Path = ()
    """The member of the request that the refusal is about."""


_BAD_TOKEN, _UNKNOWN_ADDRESS, _FOREIGN_ADDRESS, _ROUTER_FAILED = 475, 470, 478, 491
_TOO_LARGE = say(
    "the request is larger than the router accepts: send less in one message, "
    "or ask the router's operator to raise the limit"
)
NOT_ABOUT_THE_CONTENT = {
    405: say("the endpoint does not take this HTTP method: check the method and the URL"),
    413: _TOO_LARGE,
    415: say("send the request with the header Content-Type: application/json"),
    429: say("the router limits the rate of requests: wait, then repeat the request unchanged"),
}
"""These HTTP statuses mean the same whatever code comes with them."""
_TRY_LATER = say("the router is not available: repeat the request unchanged later")
_STILL_STARTING = say(
    'the router was still starting: wait until GET /info gives "status": 0, then send again'
)
_FAILED = say("the router itself has failed: repeat the request unchanged, and tell its operator")
_BY_STATUS = {
    403: say("the account may not do this: ask the router's operator for the permission"),
    404: say("the router does not know this URL: check the base address and the endpoint"),
    500: _FAILED,
    **dict.fromkeys((408, 502, 503, 504), _TRY_LATER),
}
_ASK_OPERATOR = say("ask the router's operator for the reason")

_SIZE_WORDS = r"(?i)(?:body|entity|request|payload|message) (?:is )?too (?:large|big)|size limit"
_TOKEN_WORDS = r"(?i)(?<!unexpected )token|auth|jwt|bearer|expired|abgelaufen"
_PASSWORD_WORDS = r"(?i)passwor[dt]|kennwort"
_SOURCE_WORDS = r"(?i)\b(?:source|sender|absender|quell)"
_DESTINATION_WORDS = r"(?i)\b(?:destination|recipient|receiver|target|ziel|empf)"


def remedy_for(trip: RoundTrip) -> Remedy:
    """Return the remedy for a refused request."""
    status, code = trip.exchange.status or 0, trip.recorded_code
    reason = member(trip.error.value, "reason") if trip.error else None
    reason = reason[:1000] if type(reason) is str else ""
    if status not in (401, 413, 429) and (wrong := wrong_form(trip.exchange)):
        return Remedy(NOT_ABOUT_THE_CONTENT[405 if wrong == "method" else 415])
    if status in NOT_ABOUT_THE_CONTENT:
        return Remedy(NOT_ABOUT_THE_CONTENT[status])
    context = trip.sent.context if trip.sent else None
    if code == _UNKNOWN_ADDRESS and context and context.history.is_starting(context.moment):
        return Remedy(_STILL_STARTING, CODES[code].path)
    if status == 401 or code == _BAD_TOKEN or code not in CODES:
        return Remedy(_hint_from_status_and_reason(trip, status, reason))
    if code in (_UNKNOWN_ADDRESS, _FOREIGN_ADDRESS) and (remedy := _address_remedy(trip, reason)):
        return remedy
    if code == _ROUTER_FAILED and not trip.is_send:
        return Remedy(_FAILED)
    return Remedy(say(CODES[code].remedy), CODES[code].path)


def _hint_from_status_and_reason(trip: RoundTrip, status: int, reason: str) -> Sentence:
    """Return the hint where the router's code is missing, unknown or unreliable."""
    is_bad_token = trip.recorded_code == _BAD_TOKEN
    if re.search(_SIZE_WORDS, reason):
        return _TOO_LARGE
    if status == 401 or (is_bad_token and (not status or re.search(_TOKEN_WORDS, reason))):
        if trip.exchange.endpoint.name == "token" or re.search(_PASSWORD_WORDS, reason):
            return say("check the user name and the password with which the token is requested")
        return say(CODES[_BAD_TOKEN].remedy)
    if status in _BY_STATUS:
        return _BY_STATUS[status]
    if "JSON" in reason:
        return say("the router could not parse the request: check that its body is sent as JSON")
    if is_bad_token:
        return say(
            "a bad token comes with HTTP 401, so the cause is probably another one: "
            "go by the router's reason, or ask its operator"
        )
    return _ASK_OPERATOR


def _address_remedy(trip: RoundTrip, reason: str) -> Remedy | None:
    """Return the remedy for code 470 or 478, or None if the code has its standard meaning."""
    endpoint, is_unknown = trip.exchange.endpoint.name, trip.recorded_code == _UNKNOWN_ADDRESS
    if endpoint in ("receive", "commit"):
        hint = say("use an address that the router's operator has given to this account")
        return Remedy(hint, ("destinations" if endpoint == "receive" else "destination",))
    blamed = _address_named_by(trip, reason)
    if is_unknown and blamed == "source":
        hint = say(
            "the router does not know the source: "
            "send from your own registered address, or have it added to the registry"
        )
        return Remedy(hint, ("source",))
    if not is_unknown and blamed == "destinations":
        hint = say("the account may not use this destination: ask the router's operator")
        return Remedy(hint, ("destinations",))
    return None


def _address_named_by(trip: RoundTrip, reason: str) -> str | None:
    """Return "source" or "destinations" if the router's reason names only one of them.

    An address in the reason decides. Failing that, words such as "sender" do.
    """
    sent = trip.sent if trip.sent and not trip.sent.document.problem else None
    addresses = re.findall(r"[0-9]+(?:\.[0-9]+)*", reason)
    source = bool(sent and member(sent.value, "source") in addresses)
    destination = bool(sent and any(to in addresses for to in sent.destinations.values()))
    if source == destination:
        source = bool(re.search(_SOURCE_WORDS, reason))
        destination = bool(re.search(_DESTINATION_WORDS, reason))
    if source == destination:
        return None
    return "source" if source else "destinations"
