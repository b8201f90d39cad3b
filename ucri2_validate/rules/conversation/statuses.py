"""Rules about the failed sends and the delivery statuses in a conversation."""

from ...catalog.flows import Role
from ...core.model import Example, Rule, Severity
from ...core.sentences import N_, Public, say
from ...traffic.conversations.model import ConversationMessage, ConversationState
from ..duties import Duty
from ..examples import ASKER, INCIDENT_ID, SIGNER, Json, delivery_status, envelope, exchange
from ..hints import standard_words
from ..hooks import on_conversation
from .flows import ANSWERED, ASKED, ConversationFaults, conversation_example, flow_fault


def _status_envelope(code: int, **changes: str) -> Json:
    schema = "transport_layer_messages/1.0/message_delivery_status"
    return envelope(delivery_status(code) | changes, schema, "2.999.1.1", ASKER)


_BAD_GATEWAY = exchange(ASKED, 502, None)

FAILED_SEND = Rule(
    "failed-send",
    "flow",
    Severity.WARNING,
    N_("A send fails and is never repeated"),
    N_(
        "The send got an error status, or in a HAR no reply, and no finding on the message "
        "explains that. It is not reported if the message was sent again with success, or if a "
        "delivery, a status or an answer shows that it arrived. Needs --flows."
    ),
    N_("Transport layer 2.0.0, error codes"),
    bad=Example(_BAD_GATEWAY, "--flows"),
    good=Example(
        "\n\n".join([_BAD_GATEWAY, exchange(ASKED, 200, None), exchange(ANSWERED, 200, None)]),
        "--flows",
    ),
    no_duty=N_("the recording does not say whose fault the failure was"),
)


@on_conversation
def failed_send(conversation: ConversationState) -> ConversationFaults:
    for message in conversation.steps:
        if message.is_unsent and not message.is_repeated and not message.is_answered:
            template = N_("sending this {kind} got no reply, and was not repeated with success")
            if message.failure:
                template = N_(
                    "sending this {kind} failed with HTTP {status}, and was not repeated with "
                    "success"
                )
            text = say(template, kind=message.message_name, status=Public(message.failure or 0))
            hint = say(
                "find the cause and send it again with the same messageId, or reach the other "
                "control room in another way"
            )
            yield message, flow_fault(FAILED_SEND, text, hint)


DELIVERY_FAILED = Rule(
    "delivery-failed",
    "flow",
    Severity.WARNING,
    N_("A router reports that a message did not arrive"),
    N_(
        "A delivery status has another code than 200. The sender has to resend the message, or "
        "reach the other control room in another way. It is not reported if a 200 or an answer "
        "shows that the message arrived after all. Needs --flows."
    ),
    N_("transport_layer_messages, message_delivery_status"),
    bad=conversation_example(ASKED, _status_envelope(504)),
    good=conversation_example(ASKED, _status_envelope(200), ANSWERED),
    no_duty=N_("the status does not say whose fault the failure was"),
)


@on_conversation
def delivery_failed(conversation: ConversationState) -> ConversationFaults:
    for status, original in conversation.statuses:
        if status.outcome == 200 or (original and _has_arrived(original)):
            continue
        code = standard_words.delivery_status(status.outcome)
        text = say("the message {id} was not delivered: status {code}", id=status.ids[0], code=code)
        if original:
            text = say(
                "the {other} at {place} was not delivered: status {code}",
                other=original.message_name,
                place=original.file_and_line,
                code=code,
            )
        hint = say(
            "send it again with the same messageId, or reach the other control room in another way"
        )
        yield status, flow_fault(DELIVERY_FAILED, text, hint, original)


def _has_arrived(original: ConversationMessage) -> bool:
    """Whether a message that was reported as failed arrived after all, or when it was resent."""
    return original.delivery == 200 or original.is_answered or original.is_repeated


INVALID_STATUS = Rule(
    "invalid-status",
    "flow",
    Severity.ERROR,
    N_("A delivery status is about a status, or names another destination"),
    N_(
        "No status may be sent for a status, or two routers would confirm each other forever. A "
        "status must name the destination of the message that it is about. Needs --flows."
    ),
    N_("transport_layer_messages, message_delivery_status"),
    bad=conversation_example(ASKED, _status_envelope(200, destination=SIGNER), ANSWERED),
    good=conversation_example(ASKED, _status_envelope(200), ANSWERED),
    duty=Duty.REPORTS_DELIVERY,
)


@on_conversation
def invalid_status(conversation: ConversationState) -> ConversationFaults:
    for status, original in conversation.invalid_statuses:
        if original.role is Role.STATUS:
            text = say("this status is about the status at {place}", place=original.file_and_line)
            hint = say("do not send a delivery status for a delivery status")
        else:
            text = say(
                "this status names {named}, but the {other} at {place} went to {receiver}",
                named=status.status_destination,
                other=original.message_name,
                place=original.file_and_line,
                receiver=original.receiver,
            )
            hint = say(
                'check "refMessageId"; if it is right, set "destination" to that message\'s '
                "destination"
            )
        # If two routers are involved, either may have written the status, so neither is blamed.
        hosts = {*status.routers, *original.routers}
        party = status.routers[0] if status.routers and len(hosts) == 1 else None
        yield status, flow_fault(INVALID_STATUS, text, hint, original, party or None)


RESENT_WITH_NEW_ID = Rule(
    "resent-with-new-id",
    "flow",
    Severity.WARNING,
    N_("A message is sent again under a new messageId"),
    N_(
        "After a failed send or delivery, a client must resend the message with the same "
        "messageId. The first copy may still arrive, and the receiver recognises the duplicate "
        "only by that id. With --conformance, this applies to every repeated message, unless the "
        "other side has prompted it. Needs --flows and envelopes."
    ),
    N_("Transport layer 2.0.0, Client-API, Wiederholter Nachrichtenversand"),
    bad=conversation_example(
        ASKED, _status_envelope(504), ASKED | {"messageId": INCIDENT_ID}, ANSWERED
    ),
    good=conversation_example(ASKED, _status_envelope(504), ASKED, ANSWERED),
    duty=Duty.RESENDS_SAME_ID,
)


@on_conversation
def resent_with_new_id(conversation: ConversationState) -> ConversationFaults:
    for message in conversation.steps:
        if first := message.resend_of:
            text = say(
                "this is the {other} at {place} again, under a new messageId",
                other=first.message_name,
                place=first.file_and_line,
            )
            hint = say("keep the messageId when the same message is sent again")
            yield message, flow_fault(RESENT_WITH_NEW_ID, text, hint, first, message.client)
