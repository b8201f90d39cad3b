"""Rules about a router's refusals, acceptances and sequenceIds, and about the use of TLS."""

from collections.abc import Iterator

from ...core.hosts import is_loopback
from ...core.model import Example, Rule, Severity
from ...core.pointers import has_path, member
from ...core.sentences import N_, Prose, Public, Sentence, say
from ...detect.identify import Message
from ...traffic.exchanges.request_form import wrong_form
from ...traffic.exchanges.round_trip import RoundTrip
from ..base import Fault
from ..duties import Duty
from ..examples import ANSWERER, INCIDENT_ID, SEND_URL, Json, answer, echoed, envelope, exchange
from ..hints.refusals import NOT_ABOUT_THE_CONTENT, remedy_for
from ..hooks import on_exchange
from ..router_codes import CODES

ExchangeFaults = Iterator[tuple[Message | None, Fault]]

EXAMPLE_SEND = envelope(answer())
EXAMPLE_ACCEPTED = Example(exchange(EXAMPLE_SEND, 200, echoed(EXAMPLE_SEND)))

REFUSED_BY_ROUTER = Rule(
    "refused-by-router",
    "protocol",
    Severity.ERROR,
    N_("The router refused a request for a reason that no other finding shows"),
    N_(
        "The recorded reply to a send, a receive, a commit or another request is an error, and no "
        "other finding explains that code. The finding has the router's own code and reason, also "
        "if only the reply was recorded. The hint weighs the HTTP status and the reason too, since "
        "a code alone can mislead. Not reported are HTTP 401 if the same request succeeds "
        "later, HTTP 404 from a look-up in the registry, and a gateway's error page. With a wrong "
        "HTTP method or media type, the client is at fault and breaks valid-requests."
    ),
    N_("Transport layer 2.0.0, error codes"),
    bad=Example(exchange(EXAMPLE_SEND, 400, {"code": 470, "reason": "Adresse nicht vergeben"})),
    good=EXAMPLE_ACCEPTED,
    duty=Duty.ACCEPTS_VALID,
)


@on_exchange
def refused_by_router(trip: RoundTrip) -> ExchangeFaults:
    # HTTP 401 is reported at the end of the capture, if the request has not succeeded by then.
    if trip.exchange.status != 401:
        yield from refusal_faults(trip)


def is_refused(trip: RoundTrip) -> bool:
    """Whether the router itself refused the request. A failed registry look-up does not count."""
    call = trip.exchange
    if call.is_detour or trip.is_failed_look_up:
        return False
    # A web framework turns these away before the router's own code runs, in any format.
    if call.status in (400, 404, 405, 415) and wrong_form(call):
        return True
    # An HTML error page is taken to come from a gateway, not from the router.
    is_html = call.response is not None and call.response.text.raw.startswith(b"<")
    has_refusal_status = bool(call.endpoint.name) and call.status in (400, 401, 422, *CODES)
    return bool(trip.error or (has_refusal_status and not is_html))


def refusal_faults(trip: RoundTrip) -> ExchangeFaults:
    """Yield the refused-by-router fault, unless another finding explains the refusal."""
    status, code = trip.exchange.status, trip.recorded_code
    is_explained = code in trip.explained_codes or (code is None and trip.explained_codes)
    has_own_cause = status in (401, *NOT_ABOUT_THE_CONTENT) or wrong_form(trip.exchange)
    if not is_refused(trip) or (is_explained and not has_own_cause):
        return
    code_text = Public(str(code) if code else f"HTTP {status}")
    if status and code in CODES and status != CODES[code].status:
        code_text = Public(f"{code} (HTTP {status})")
    if trip.is_send:
        message = say("the router refused this message with {code}", code=code_text)
    else:
        message = say("the router refused a request with {code}", code=code_text)
    # A reply to a request for a token may repeat the credentials, so it is never quoted.
    may_quote = trip.error and not trip.error.document.text.is_token_reply
    if trip.error and may_quote and type(reason := member(trip.error.value, "reason")) is str:
        message = say("{refusal}: {reason}", refusal=message, reason=Prose(reason))
    hint, path = remedy_for(trip)
    fault = Fault(REFUSED_BY_ROUTER, (), message, hint, code=code)
    if not trip.sent or trip.sent.document.problem:
        yield trip.sent or trip.error, fault._replace(outside=trip.exchange.status_place)
    else:
        path = path if has_path(trip.sent.value, path) else ()
        yield trip.sent, fault._replace(path=path, related=trip.exchange.status_place)


_FAULTY_SEND = envelope(answer(), "incident_transfer/1.0/acknowledgment")

ROUTER_ACCEPTED_INVALID = Rule(
    "router-accepted-invalid",
    "protocol",
    Severity.WARNING,
    N_("The router accepted a message that it must refuse"),
    N_(
        "The router accepted a message that it should have refused. The sender's error is a "
        "separate finding. Another router will refuse the same message."
    ),
    N_("Transport layer 2.0.0, error codes"),
    bad=Example(exchange(_FAULTY_SEND, 200, None)),
    good=EXAMPLE_ACCEPTED,
    duty=Duty.REFUSES_INVALID,
)


@on_exchange
def router_accepted_invalid(trip: RoundTrip) -> ExchangeFaults:
    if trip.exchange.succeeded and trip.exchange.endpoint.name and trip.must_be_refused_with:
        code, status = Public(trip.must_be_refused_with), trip.exchange.status_place
        message = say("the router accepted this, but must refuse it with {code}", code=code)
        hint = say(
            "correct the message anyway, and tell the router's maker; "
            "if the router has schemas of its own, pass them with --schema-dir"
        )
        yield trip.sent, Fault(ROUTER_ACCEPTED_INVALID, (), message, hint, outside=status)


def _receive_example(*numbered: tuple[int, str]) -> Example:
    """Return a receive reply with one item for each sequenceId and last digit of a messageId."""
    item: Json = {
        name: value for name, value in echoed(EXAMPLE_SEND).items() if name != "destinations"
    }
    items = [
        item
        | {
            "destination": ANSWERER,
            "sequenceId": number,
            "messageId": INCIDENT_ID[:-1] + last_digit,
        }
        for number, last_digit in numbered
    ]
    return Example({"messages": items, "maxMessages": 5})


SEQUENCE_VIOLATION = Rule(
    "sequence-violation",
    "protocol",
    Severity.WARNING,
    N_("A router numbers its messages wrongly, or delivers a committed one again"),
    N_(
        "A router must give each new message for a destination a higher sequenceId. It may "
        "deliver a message again, with the same number, only until the message is committed. "
        "Otherwise a client that commits by number loses messages. Numbers are compared within "
        "one file, for each router and destination, and not between requests that overlap in "
        "time. The reference router resets its numbers when it restarts, which is reported once."
    ),
    N_("Transport layer 2.0.0, receiving and committing"),
    bad=_receive_example((7, "a"), (7, "b")),
    good=_receive_example((7, "a"), (8, "b")),
    duty=Duty.NUMBERS_DELIVERIES,
)

_COUNT_UP_HINT = say(
    "a router must count up for each destination; check whether it was restarted here"
)
_ANOMALIES: dict[str, tuple[Sentence, Sentence]] = {
    "repeats": (say('this "sequenceId" was given before'), _COUNT_UP_HINT),
    "falls": (say('this "sequenceId" is lower than an earlier one'), _COUNT_UP_HINT),
    "changes": (
        say('this message came before with another "sequenceId"'),
        say("a router must keep a message's number until it is committed"),
    ),
    "returns": (
        say("this message was committed, and is delivered again"),
        say("a router must drop all messages up to the committed number"),
    ),
}


@on_exchange
def sequence_violation(trip: RoundTrip) -> ExchangeFaults:
    for item, anomaly in trip.anomalies:
        yield item, Fault(SEQUENCE_VIOLATION, ("sequenceId",), *_ANOMALIES[anomaly])


PLAIN_HTTP = Rule(
    "plain-http",
    "protocol",
    Severity.WARNING,
    N_("A router is called without TLS"),
    N_(
        "Both APIs run over TLS only, since tokens and patient data pass through them. It is "
        "reported once for each host, and not for loopback. It judges the recorded URL. A reverse "
        "proxy records the scheme with which it calls the router, and not the client's."
    ),
    N_("Transport layer 2.0.0, security"),
    bad=Example(EXAMPLE_ACCEPTED.content.replace(SEND_URL, SEND_URL.replace("https", "http"))),
    good=EXAMPLE_ACCEPTED,
    duty=Duty.USES_TLS,
)


@on_exchange
def plain_http(trip: RoundTrip) -> ExchangeFaults:
    call = trip.exchange
    if trip.is_new_host and call.is_unencrypted and not is_loopback(call.host):
        message = say("{host} is called without TLS", host=call.host)
        hint = say("use https: tokens and patient data travel in the clear")
        yield trip.sent or trip.answer, Fault(PLAIN_HTTP, (), message, hint, outside=call.url_place)
