"""Rules about the order and direction of the messages in a conversation.

If several rules of one severity apply to a message, the first in this file is reported.
"""

from collections.abc import Iterator

from ...catalog.flows import Role
from ...core.model import Example, Rule, Severity
from ...core.redaction import is_address
from ...core.sentences import N_, Public, Sentence, say
from ...traffic.conversations.model import ConversationMessage, ConversationState
from ..base import Fault
from ..duties import Duty
from ..examples import ANSWERER, ASKER, MESSAGE_ID, Json, answer, completion, envelope, incident
from ..hooks import on_conversation
from ..message.advice import NEW_ID_HINT, REUSED_REQUEST_ID

ConversationFaults = Iterator[tuple[ConversationMessage, Fault]]
ASKED = envelope(incident(), "incident_transfer/1.0/incident", messageId=MESSAGE_ID)
ANSWERED = envelope(answer(), source=ANSWERER, to=ASKER)
_REJECTED = answer("rejected", acknowledgedByDispatcherAt="2026-05-14T07:42:30Z")


def conversation_example(*messages: Json) -> Example:
    """Return an example that checks these messages with --flows."""
    return Example(list(messages), "--flows")


def flow_fault(
    rule: Rule,
    text: Sentence,
    hint: Sentence,
    related: ConversationMessage | None = None,
    party: str | None = None,
) -> Fault:
    """Return a fault of a whole message. `party` is None if the input does not show who erred."""
    location = related.location if related else None
    return Fault(rule, (), text, hint, related=location, party=party)


REUSED_MESSAGE_ID = Rule(
    "reused-message-id",
    "flow",
    Severity.ERROR,
    N_("Two different messages have one messageId"),
    N_(
        "Only a resent message keeps its id. A receiver may drop the second message as a copy, "
        "and a delivery status could mean either. Needs --flows and envelopes."
    ),
    N_("Transport layer 2.0.0, messageId"),
    bad=conversation_example(ASKED, ANSWERED | {"messageId": MESSAGE_ID}),
    good=conversation_example(ASKED, ASKED, ANSWERED),
    duty=Duty.VALID_REQUESTS,
)


@on_conversation
def reused_message_id(conversation: ConversationState) -> ConversationFaults:
    for message in conversation.steps:
        if first := message.same_id_as:
            text = say(
                "the messageId {id} was used before, for the {other} at {place}",
                id=message.message_id,
                other=first.message_name,
                place=first.file_and_line,
            )
            hint = say("give each message a new id; only a resent message keeps its own")
            yield (
                message,
                flow_fault(
                    REUSED_MESSAGE_ID, text, hint, first, _client_that_reused_id(message, first)
                ),
            )


def _client_that_reused_id(message: ConversationMessage, first: ConversationMessage) -> str | None:
    """Return the client that reused the messageId, or None if that is not certain.

    A router may have assigned the id or changed the message, and clock skew may have swapped the
    two messages.
    """
    if (message.routers or first.routers) and not message.has_own_id:
        return None
    is_a_reply = first.role is Role.REQUEST and message.role is not Role.REQUEST
    return message.client if message.sender == first.sender or is_a_reply else None


COMPLETION_WITHOUT_ACCEPTANCE = Rule(
    "completion-without-acceptance",
    "flow",
    Severity.ERROR,
    N_("An incident is completed that was not accepted"),
    N_(
        "Only the control room that accepted an incident may report it as completed. Likewise, "
        "resources are named and deployed only for a request that was accepted. A sender "
        "whose registry entry takes no acknowledgements may get a completion without one. Needs "
        "--flows."
    ),
    N_('The app documents, chapter "Ablaufbeschreibung"'),
    bad=conversation_example(incident(), _REJECTED, completion()),
    good=conversation_example(incident(), answer(), completion()),
    duty=Duty.FOLLOWS_FLOW,
)


@on_conversation
def completion_without_acceptance(conversation: ConversationState) -> ConversationFaults:
    for reply in conversation.replies:
        if before := reply.lacks_acceptance_by:
            template = N_(
                "this {kind} is sent although the {other} at {place} rejected the request"
            )
            if before.role is Role.REQUEST:
                template = N_(
                    "this {kind} is sent although the {other} at {place} has not been accepted"
                )
            text = say(
                template,
                kind=reply.message.message_name,
                other=before.message_name,
                place=before.file_and_line,
            )
            hint = say(
                "send it only if the request was really accepted, and after the acknowledgement "
                "that says so"
            )
            # If only the asking side was recorded, a router may have lost the acceptance.
            is_sure = (
                before.role is Role.ANSWER
                or reply.message.is_seen_sent
                or not reply.message.routers
            )
            party = reply.message.client if is_sure else None
            fault = flow_fault(COMPLETION_WITHOUT_ACCEPTANCE, text, hint, before, party)
            yield reply.message, fault


CONFLICTING_ANSWER = Rule(
    "conflicting-answer",
    "flow",
    Severity.ERROR,
    N_("One request is both accepted and rejected, or an incident ends twice"),
    N_(
        "The asking side cannot tell who is in charge. Two different answers are allowed if a new "
        "request lies between them. A second acceptance is allowed too. The acceptance of a "
        "patient transport may be withdrawn, and that of a resource request until resources are "
        "named. Needs --flows."
    ),
    N_('The app documents, chapter "Ablaufbeschreibung"'),
    bad=conversation_example(incident(), _REJECTED, answer()),
    good=conversation_example(
        incident(), _REJECTED, incident(sentByDispatcherAt="2026-05-14T07:42:40Z"), answer()
    ),
    duty=Duty.FOLLOWS_FLOW,
)


@on_conversation
def conflicting_answer(conversation: ConversationState) -> ConversationFaults:
    for reply in conversation.replies:
        if (earlier := reply.contradicts) and reply.message.role is Role.FOLLOW_UP:
            text = say(
                "this incident has already been ended by the completion at {place}",
                place=earlier.file_and_line,
            )
            hint = say(
                "send one completion for an incident; if it has to be resent, leave it unchanged"
            )
            yield (
                reply.message,
                flow_fault(CONFLICTING_ANSWER, text, hint, earlier, reply.message.client),
            )
        elif earlier:
            text = say(
                "this answer says {outcome}, but the {other} at {place} said {earlier}",
                outcome=Public(str(reply.message.outcome)),
                other=earlier.message_name,
                place=earlier.file_and_line,
                earlier=Public(str(earlier.outcome)),
            )
            hint = say("answer each request once; another answer needs a new request")
            yield (
                reply.message,
                flow_fault(CONFLICTING_ANSWER, text, hint, earlier, reply.message.client),
            )


WRONG_DIRECTION = Rule(
    "wrong-direction",
    "flow",
    Severity.ERROR,
    N_("The asking side answers itself"),
    N_(
        "Answers and completions come from the control room that was asked. Usually source and "
        "destination were copied from the request. Needs --flows and envelopes."
    ),
    N_('The app documents, chapter "Ablaufbeschreibung"'),
    bad=conversation_example(ASKED, envelope(answer())),
    good=conversation_example(ASKED, ANSWERED),
    duty=Duty.FOLLOWS_FLOW,
)


@on_conversation
def wrong_direction(conversation: ConversationState) -> ConversationFaults:
    for reply in conversation.replies:
        if reply.from_asker and (request := reply.request):
            text = say(
                "this {kind} comes from the side that sent the {other} at {place}",
                kind=reply.message.message_name,
                other=request.message_name,
                place=request.file_and_line,
            )
            hint = say(
                "only the control room that was asked may reply; if this is its reply, swap source "
                "and destination"
            )
            yield (
                reply.message,
                flow_fault(WRONG_DIRECTION, text, hint, request, reply.message.client),
            )


ORPHAN_REPLY = Rule(
    "orphan-reply",
    "flow",
    Severity.WARNING,
    N_("A reply refers to nothing in the input"),
    N_(
        "No request between these two parties has this id, or a resource is deployed "
        "that was never named. It is a warning because the capture may have started late. Needs "
        "--flows."
    ),
    N_('The app documents, chapter "Ablaufbeschreibung"'),
    bad=conversation_example(answer()),
    good=conversation_example(incident(), answer()),
    no_duty=N_("the request may have been sent before the recording began"),
)


@on_conversation
def orphan_reply(conversation: ConversationState) -> ConversationFaults:
    if conversation.replies and (first := conversation.steps[0]) is conversation.replies[0].message:
        text = say(
            "the input has no request for {id}, to which this {kind} refers",
            id=conversation.id,
            kind=first.message_name,
        )
        hint = say(
            "check the id and the addresses; the capture may also have started after the request"
        )
        yield first, flow_fault(ORPHAN_REPLY, text, hint)
    for reply in conversation.replies:
        if reply.unnamed_resource and (request := reply.request):
            text = say(
                "the resource {resource} was never named for the {other} at {place}",
                resource=reply.unnamed_resource,
                other=request.message_name,
                place=request.file_and_line,
            )
            hint = say(
                "name the resource in a resource_acknowledgement first; the capture may also just "
                "lack that message"
            )
            yield reply.message, flow_fault(ORPHAN_REPLY, text, hint, request)
    for status, original in conversation.statuses:
        if status.outcome == 200 and not original:
            text = say(
                "this status is about the message {id}, which is not in the input", id=status.ids[0]
            )
            hint = say(
                'check "refMessageId"; the capture may also lack the reply in which the router '
                "gave the messageId"
            )
            yield status, flow_fault(ORPHAN_REPLY, text, hint)


UNANSWERED_REQUEST = Rule(
    "unanswered-request",
    "flow",
    Severity.WARNING,
    N_("A request gets no answer"),
    N_(
        "Until it is accepted, an incident stays with the sender. It is a warning because the "
        "capture may have ended early. A completion is optional, and a sender whose registry "
        "entry takes no acknowledgements is owed none. The standard sets no deadline for an "
        "answer, so the limit is ours: the destination is blamed only if the input goes on for ten "
        "minutes after the request has arrived. Needs --flows."
    ),
    N_('The app documents, chapter "Ablaufbeschreibung"'),
    bad=conversation_example(incident()),
    good=conversation_example(incident(), _REJECTED),
    duty=Duty.ANSWERS,
)


@on_conversation
def unanswered_request(conversation: ConversationState) -> ConversationFaults:
    request = conversation.request
    if (
        conversation.state == "unanswered"
        and request
        and request.ids
        and conversation.is_owed_an_answer
    ):
        text = say(
            "this {kind} gets no answer for {id}", kind=request.message_name, id=conversation.id
        ).or_redacted(say("this {kind} gets no answer", kind=request.message_name))
        hint = say(
            "the other side has to answer; the capture may also have ended before the answer"
        )
        is_sure = is_address(request.receiver) and request.is_answerable
        party = request.receiver if is_sure else None
        if party:
            hint = say(
                "the other side has to answer; the standard sets no deadline, and the limit of "
                "ten minutes is ours"
            )
        yield request, flow_fault(UNANSWERED_REQUEST, text, hint, party=party)


APP_MISMATCH = Rule(
    "app-mismatch",
    "flow",
    Severity.WARNING,
    N_("A reply uses another app than its request"),
    N_(
        "A reply must use the same app as its request. Several apps have the same acknowledgement "
        "schema, so the reply is valid, but the requester expects it under the request's appId. "
        "Notifications have their own app and are exempt. Needs --flows and envelopes."
    ),
    N_('The app documents, chapter "Ablaufbeschreibung"'),
    bad=conversation_example(
        ASKED, envelope(answer(), "patient_transfer/1.0/acknowledgement", ANSWERER, ASKER)
    ),
    good=conversation_example(ASKED, ANSWERED),
    duty=Duty.FOLLOWS_FLOW,
)


@on_conversation
def app_mismatch(conversation: ConversationState) -> ConversationFaults:
    for message, request, *_ in conversation.replies:
        if not (request and request.enveloped and message.enveloped):
            continue
        if message.schema.app != conversation.app and message.role is not Role.NOTIFICATION:
            text = say(
                "this reply uses {used}, but the {other} at {place} used {app}",
                used=Public(message.schema.app),
                other=request.message_name,
                place=request.file_and_line,
                app=Public(conversation.app),
            )
            hint = say('reply with "appId": "{app}"', app=Public(conversation.app))
            yield message, flow_fault(APP_MISMATCH, text, hint, request, message.client)


@on_conversation
def request_id_in_two_incidents(conversation: ConversationState) -> ConversationFaults:
    if (first := conversation.same_id_as) and conversation.request:
        text = say(
            "the id {id} was used for another incident, at {place}",
            id=conversation.id,
            place=first.file_and_line,
        )
        yield (
            conversation.request,
            Fault(REUSED_REQUEST_ID, (), text, NEW_ID_HINT, related=first.location),
        )
