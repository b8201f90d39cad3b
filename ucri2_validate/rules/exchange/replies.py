"""The rule for replies that the API forbids."""

from ...core.identity import normalised_id
from ...core.model import Example, Path, Rule, Severity
from ...core.pointers import member
from ...core.sentences import N_, Public, counted, literal, say
from ...detect.identify import Message
from ...traffic.envelopes import data_digest
from ...traffic.exchanges.request_form import wrong_form
from ...traffic.exchanges.round_trip import RoundTrip
from ..base import Fault
from ..duties import Duty
from ..examples import ASKER, echoed, exchange
from ..hooks import on_exchange
from ..router_codes import CODES
from .refusals import EXAMPLE_ACCEPTED, EXAMPLE_SEND, ExchangeFaults

INVALID_REPLY = Rule(
    "invalid-reply",
    "protocol",
    Severity.ERROR,
    N_("A router gives a reply that the API forbids"),
    N_(
        "The router's reply breaks the API in one of these ways. Its error code does not fit the "
        "HTTP status or the API. The reply to an accepted send is not HTTP 200 with the envelope "
        "that was sent. The reply to a poll has too many messages, a message for another "
        "destination, or an availability update, which only routers may receive. With "
        "--conformance, an HTTP 400 or 500 without an error code is reported too."
    ),
    N_("Transport layer 2.0.0, the client API and the API between routers"),
    bad=Example(exchange(EXAMPLE_SEND, 200, echoed(EXAMPLE_SEND) | {"destinations": [ASKER]})),
    good=EXAMPLE_ACCEPTED,
    duty=Duty.VALID_REPLIES,
)

_ECHO_HINT = say("a router must answer a send with 200 and the envelope that it accepted")
_WRONG_API = {
    "client": N_("the code {code} belongs to the client API, not to that between routers"),
    "p2p": N_("the code {code} belongs to the API between routers, not to the client API"),
}


def _is_routers_own_answer(trip: RoundTrip) -> bool:
    """The API defines no reply to a wrong method or media type, and a detour is not its reply."""
    return not trip.exchange.is_detour and not wrong_form(trip.exchange)


@on_exchange
def mismatched_code(trip: RoundTrip) -> ExchangeFaults:
    number, status, api = trip.recorded_code, trip.exchange.status, trip.exchange.endpoint.api
    if not number or not (code := CODES.get(number)) or not _is_routers_own_answer(trip):
        return
    hint = say("--explain {code} says when a router gives it", code=Public(number))
    if status != code.status and not (number == 470 and trip.is_failed_look_up):
        message = say(
            "the code {code} comes with HTTP {due}, not {status}",
            code=Public(number),
            due=Public(code.status),
            status=Public(str(status)),
        )
        yield trip.error, Fault(INVALID_REPLY, ("code",), message, hint)
    elif api and code.api and api != code.api:
        message = say(_WRONG_API[code.api], code=Public(number))
        yield trip.error, Fault(INVALID_REPLY, ("code",), message, hint)


@on_exchange
def error_without_a_code(trip: RoundTrip) -> ExchangeFaults:
    """Report an HTTP 400 or 500 that has no error code, but only with --conformance.

    Other statuses may come from a gateway, and in everyday traffic even these two may.
    """
    call = trip.exchange
    is_from_router = trip.is_conformance_test and call.endpoint.name and call.status in (400, 500)
    is_recorded = call.response or call.reply_is_empty
    if not (is_from_router and is_recorded and _is_routers_own_answer(trip)):
        return
    status = Public(str(call.status))
    hint = say('a router must answer every error with JSON that has "code" and "reason"')
    if not trip.error:
        message = say("this HTTP {status} has no error code", status=status)
        yield None, Fault(INVALID_REPLY, (), message, hint, outside=call.status_place)
    is_unread = (
        call.response
        and call.response.problem
        and call.response.problem.kind not in ("text", "syntax")
    )
    if trip.must_be_refused_with and trip.recorded_code is None and not is_unread:
        message = say(
            "the router answered HTTP {status}, but must refuse this with {code}",
            status=status,
            code=Public(trip.must_be_refused_with),
        )
        yield trip.sent, Fault(INVALID_REPLY, (), message, hint, outside=call.status_place)


@on_exchange
def wrong_echo(trip: RoundTrip) -> ExchangeFaults:
    call, sent, echo = trip.exchange, trip.sent, trip.answer
    if not (trip.is_send and call.succeeded):
        return
    no_envelope = say("this send is answered without its envelope")
    if call.status == 204 or call.reply_is_empty:
        yield None, Fault(INVALID_REPLY, (), no_envelope, _ECHO_HINT, outside=call.status_place)
    elif echo and echo.document.problem and echo.document.problem.kind == "text":
        place = call.status_place
        yield (
            echo,
            Fault(INVALID_REPLY, (), no_envelope, _ECHO_HINT, outside=place, replaces_others=True),
        )
    elif not echo or echo.document.problem:
        return
    elif member(echo.value, "payload") is None and member(echo.value, "source") is None:
        yield echo, Fault(INVALID_REPLY, (), no_envelope, _ECHO_HINT, replaces_others=True)
    elif call.status != 200:
        message = say("this send is answered with HTTP {status}", status=Public(str(call.status)))
        yield echo, Fault(INVALID_REPLY, (), message, _ECHO_HINT, outside=call.status_place)
    elif sent and (path := _first_difference(sent, echo)):
        message = say("{name} is not what was sent", name=literal(path[-1]))
        yield echo, Fault(INVALID_REPLY, path, message, _ECHO_HINT)


def _first_difference(sent: Message, echo: Message) -> Path | None:
    """Return the path of the first member that the router's echo has changed."""
    if sent.value == echo.value:
        return None
    payload_members = ("appId", "appVersion", "schemaId", "contentType", "data")
    for path in (
        *(("payload", name) for name in payload_members),
        ("messageId",),
        ("source",),
        ("destinations",),
    ):
        given, returned = member(sent.value, *path), member(echo.value, *path)
        if given is None or returned is None or given == returned:
            continue
        if path == ("messageId",) and normalised_id(str(given)) == normalised_id(str(returned)):
            continue
        # Each router decodes bytes that are not UTF-8 in its own way.
        if sent.document.text.is_windows_1252 and not str(given).isascii():
            continue
        # A signature covers the exact text of "data", so only unsigned data may be reformatted.
        is_unsigned_data = path[-1] == "data" and "signature" not in sent.value
        if is_unsigned_data and data_digest(sent) == data_digest(echo):
            continue
        return path
    return None


@on_exchange
def wrong_items(trip: RoundTrip) -> ExchangeFaults:
    items = trip.answer.items if trip.answer else ()
    request = trip.sent.value if trip.sent and trip.exchange.endpoint.name == "receive" else None
    requested_max, destinations = member(request, "maxMessages"), member(request, "destinations")
    stated_max = member(trip.answer.value, "maxMessages") if trip.answer else None
    if type(requested_max) is int and 0 < requested_max < len(items):
        message = counted(
            "the reply has {items} items, but {count} was asked for at most",
            "the reply has {items} items, but {count} were asked for at most",
            requested_max,
            items=Public(len(items)),
        )
        hint = say('a router may return at most as many messages as the request\'s "maxMessages"')
        yield trip.answer, Fault(INVALID_REPLY, ("messages",), message, hint, on_key=True)
    elif type(stated_max) is int and 0 < stated_max < len(items):
        message = say(
            'the reply has {items} items, but its own "maxMessages" is {most}',
            items=Public(len(items)),
            most=Public(stated_max),
        )
        hint = say('a router may return at most as many messages as the request\'s "maxMessages"')
        yield trip.answer, Fault(INVALID_REPLY, ("maxMessages",), message, hint)
    for item in items:
        address = member(item.value, "destination")
        if type(destinations) is list and type(address) is str and address not in destinations:
            message = say("this item is for {address}, which was not asked for", address=address)
            hint = say(
                "a router may return only messages for the destinations that the request names"
            )
            yield item, Fault(INVALID_REPLY, ("destination",), message, hint)
