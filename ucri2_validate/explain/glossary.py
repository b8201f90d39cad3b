"""Short definitions of the words that reports use: states, statuses, reasons and roles."""

from collections.abc import Iterator
from typing import NamedTuple

from ..core import layers
from ..core.reasons import Unchecked
from ..core.sentences import N_, Public, Sentence, say
from ..rules.duty_pages import ROLES, STATES
from ..rules.router_codes import CODES


class Term(NamedTuple):
    """One meaning of a word. `kind` labels its page, such as "HTTP status"."""

    name: str
    kind: str
    meaning: Sentence
    printed_as: str | None = None
    """The word as reports print it before translation, or None if it is never translated."""


_STATES = {
    "accepted": say("The other side has accepted the request."),
    "completed": say("The other side has accepted the incident, and has reported its end."),
    "answered": say("The request for a catalogue has its response."),
    "deployed": say("A requested resource is reported as deployed."),
    "rejected": say("The other side has received the request, and has declined it."),
    "unanswered": say("The input holds the request, but no answer to it."),
    "undelivered": say("The request or its answer has a delivery status other than 200."),
    "refused": say("A router has refused the request, or would, and no answer has come."),
    "conflicting": say("The request was both accepted and rejected, or was completed twice."),
    "orphaned": say("The request is not in the input, and no reply says how it ended."),
    "unclear": say("A reply is faulty or cannot be read, so the outcome is unknown."),
}
_UNCHECKED = {
    Unchecked.ENCRYPTED: say(
        "The payload is application/jose, so only its envelope was checked. Check the message"
        " before it is encrypted."
    ),
    Unchecked.INCOMPLETE: say(
        "The recorder has cut a line or left out a body. Raise its limit, and record again."
    ),
    Unchecked.UNREADABLE: say(
        "The text has UCRI2's member names, but is not JSON. Log the JSON that is sent. A path"
        " that cannot be opened is called unreadable too."
    ),
    Unchecked.OVER_LIMIT: say(
        "The message is too large or too deeply nested. --max-size raises the limit on size."
    ),
    Unchecked.IGNORED: say("--ignore hides a finding after which the check cannot go on."),
    Unchecked.BASELINED: say(
        "The baseline hides a finding after which the check cannot go on. --no-baseline shows it."
    ),
    Unchecked.UNRECOGNISED: say(
        "The JSON resembles no message, and unknown-message is ignored. --schema names its schema."
    ),
    Unchecked.TEMPLATE: say(
        "A stored request has placeholders instead of values. Check it once they are filled in."
    ),
}
_DELIVERY_STATUSES = {
    "200": say(
        'The destination has received and committed the message. Only "ack": "ALL" asks for this'
        " status. It does not say that the destination accepts the request."
    ),
    "502": say(
        'The next router has refused the message, and "cause" has its code and reason. Mend that,'
        " and send again."
    ),
    "504": say(
        'The destination did not commit the message before its "timeout" ran out. Send it again'
        " with the same messageId. A 200 for the same message may still follow."
    ),
}
_HTTP_STATUSES = {
    "200": say("The router has accepted the request. A sent message has not yet been delivered."),
    "204": say("The reply has no body. After a poll, it means that no message is waiting."),
    "404": say("The URL is wrong, or the registry has no participant with this id."),
    "413": say("The body is larger than the router, or a proxy before it, allows."),
}
_SEVERITIES = {
    "error": say("An error makes its message invalid, and fails the run."),
    "warning": say("A warning leaves its message valid, and fails the run only with --strict."),
    "note": say("A note points to something unlikely or worth knowing, and never fails the run."),
}
_DUTY_STATES = {
    "met": say("The party kept the duty at least once in the recording, and never broke it."),
    "broken": say("At least one finding blames the party for breaking the duty."),
    "not shown": say("The recording has no occasion on which the party could keep the duty."),
    "does not apply": say("The party's registry entry rules the duty out."),
}
_ROLES = {
    "client": say("A control room's system, which sends and polls. Its id is its address."),
    "router": say(
        "The UCRM, which checks messages and passes them on. Its id is its URL's host and port."
    ),
}
_PARTY = say(
    "A control room or a router. A finding names the party that made the fault, if the input shows"
    " it. A control room is named by its address, such as 2.999.1.10, and a router by its host."
)
_ENVELOPE = say(
    'An envelope carries one app message, as a JSON string in "data" of its "payload". A client'
    " sends it as a send_request, gets it back as a send_response, and receives it as a"
    " received_item. Routers forward it as a p2p_send_request."
)
_LAYER = say(
    'The messages were found under this layer of the input, which "Read as" lists. Lines and'
    " columns point into the file, or into its unpacked text."
)


def all_terms() -> Iterator[Term]:
    """Every term of the glossary. A word with several meanings occurs once for each."""
    for name, meaning in _STATES.items():
        yield Term(name, N_("state of a conversation"), meaning, name)
    for reason, meaning in _UNCHECKED.items():
        yield Term(reason, N_("reason for not checking"), meaning)
    for name, meaning in _DELIVERY_STATUSES.items():
        yield Term(name, N_("delivery status"), meaning)
    for name, meaning in _http_statuses():
        yield Term(name, N_("HTTP status"), meaning)
    for name, meaning in _SEVERITIES.items():
        yield Term(name, N_("severity"), meaning, name)
    for name, meaning in _DUTY_STATES.items():
        yield Term(name, N_("state of a duty"), meaning, STATES[name])
    for name, meaning in _ROLES.items():
        yield Term(name, N_("role of a party"), meaning, ROLES[name])
    for constant, name in vars(layers).items():
        if constant.isupper() and isinstance(name, str):
            yield Term(name, N_("layer of the input"), _LAYER, name)
    yield Term("party", N_("word of the report"), _PARTY, "party")
    yield Term("envelope", N_("transport layer"), _ENVELOPE, "Envelope")


def _http_statuses() -> Iterator[tuple[str, Sentence]]:
    yield from _HTTP_STATUSES.items()
    for status in dict.fromkeys(code.status for code in CODES.values()):
        codes = tuple(Public(number) for number, code in CODES.items() if code.status == status)
        meaning = say('The request has failed. The reply\'s "code" says why: {codes}.', codes=codes)
        yield str(status), meaning
