"""Simulated days that are lawful but for one breach, by B or by a router."""

from support.messages import A, B, C
from support.signing import signed
from support.simulated_registry import D
from support.simulation import NEAR, Day

_MARK = "00000000-0000-4000-8000-00000000000"


def _is_marked(message):
    return message["messageId"].startswith(_MARK)


class DayWithBreach(Day):
    """After 70 seconds, B has one `_special_round`, in which A sends it a marked incident.

    A sends nothing else to B around that time, so that the breach hits no second message.
    """

    length = 400
    rule = duty = None
    members = (("ack", "ALL"),)
    """What the marked incident's envelope has."""
    needs_two_routers = False

    def __init__(self, seed, two_routers=False):
        self._is_planted = False
        super().__init__(seed, two_routers or self.needs_two_routers)

    @property
    def party(self):
        """Who is at fault. Unless a subclass says otherwise, that is the router of B."""
        return self.home[B]

    def _destinations(self):
        return (C, D) if 30 < self.now < 260 else (B, C, D)

    def _crashes(self, who, items):
        return who != B and super()._crashes(who, items)

    def _round(self, addresses):
        if addresses == [B] and self.now > 70 and not self._queues[B] and not self._is_planted:
            self._is_planted = True
            yield from self._special_round()
        else:
            yield from super()._round(addresses)

    def _send_marked(self, number=0):
        yield 1
        sent = self._incident(B, messageId=f"{_MARK}{number}", **dict(self.members))
        yield from self._send(sent, is_reliable=True)

    def _fetch_marked(self, number=0, held=0.01):
        self._start(self._send_marked(number))
        return (yield from self._poll([B], is_reliable=True, delay=30, held=held))

    def _special_round(self):
        yield from self._handle(B, (yield from self._fetch_marked()))

    def _offer(self, item):
        return self._offer_marked(item) if _is_marked(item) else super()._offer(item)

    def _offer_marked(self, item):
        return super()._offer(self._changed(item))

    def _changed(self, item):
        return item


class DropsMessage(DayWithBreach):
    rule, duty = "lost-message", "delivers"

    def _special_round(self):
        yield from super()._special_round()
        yield from self._poll([B], is_reliable=True, delay=30)

    def _offer_marked(self, item):
        yield 0


class ReportsDroppedMessageAsDelivered(DropsMessage):
    rule, duty = "false-status", "reports-delivery"
    code = 200

    def _offer_marked(self, item):
        yield 2
        self._report(item, self.code)


class ReportsTimeoutEarly(ReportsDroppedMessageAsDelivered):
    code = 504


class DeliversExpiredMessage(DayWithBreach):
    """B cannot reach its router for two minutes, and the router lets nothing expire."""

    rule, duty = "expired-delivery", "delivers"
    members = (("ack", "NONE"), ("timeout", 10))

    def _special_round(self):
        self._start(self._send_marked())
        for _ in range(12):
            start = self.now
            yield 0.01
            self._note(B, start, "messaging/receive", {"destinations": [B]}, 503)
            yield 10

    def _offer_marked(self, item):
        self._enqueue(item)
        yield 0


class ChangesPayload(DayWithBreach):
    rule, duty = "changed-in-transit", "delivers"

    def _changed(self, item):
        data = item["payload"]["data"].replace('"issue": "', '"issue": "Neu: ')
        return item | {"payload": item["payload"] | {"data": data}}


class ChangesId(ChangesPayload):
    def _changed(self, item):
        return item | {"messageId": self._id()}


class ChangesSource(ChangesPayload):
    def _changed(self, item):
        return item | {"source": C}


class DropsSignature(ChangesPayload):
    def _changed(self, item):
        return {name: value for name, value in item.items() if name != "signature"}


class ChangesSignature(ChangesPayload):
    def _changed(self, item):
        return item | {"signature": signed(item | {"destinations": [B]}, "other")["signature"]}


class ForwardsWithOtherAck(DayWithBreach):
    rule, duty, party = "changed-in-transit", "delivers", NEAR
    needs_two_routers = True
    change = ("ack", "NONE")

    def _forwarded(self, message):
        return message | dict([self.change]) if _is_marked(message) else message


class ForwardsWithOtherTimeout(ForwardsWithOtherAck):
    change = ("timeout", 600)


class SendsUnwantedStatus(DayWithBreach):
    rule, duty = "unwanted-status", "reports-delivery"
    members = (("ack", "NONE"),)

    def _on_commit(self, item):
        super()._on_commit(item | {"ack": "ALL"} if _is_marked(item) else item)


class SendsNoStatus(DayWithBreach):
    rule, duty = "missing-status", "reports-delivery"

    def _on_commit(self, item):
        if not _is_marked(item):
            super()._on_commit(item)


class HoldsPollTooLong(DayWithBreach):
    rule, duty = "long-poll-violation", "long-polls"

    def _special_round(self):
        yield from self._handle(B, (yield from self._poll([B], True, delay=20, held=28)))


class LetsMessageWaitInOpenPoll(HoldsPollTooLong):
    def _special_round(self):
        yield from self._handle(B, (yield from self._fetch_marked(held=30)))


class FetchesThreeTimes(DayWithBreach):
    rule, duty, party = "missing-commit", "commits", B

    def _special_round(self):
        yield from self._fetch_marked()
        for _ in range(2):
            yield 0.1
            items = yield from self._poll([B], is_reliable=True)
        yield from self._handle(B, items)


class PollsBeforeEachOfThreeCommits(FetchesThreeTimes):
    def _special_round(self):
        for number in range(3):
            yield from self._fetch_marked(number)
            yield 0.1
            yield from self._handle(B, (yield from self._poll([B], is_reliable=True)))
            yield 0.1

    def _commit(self, who, to, number, is_reliable=True):
        return super()._commit(who, to, number, is_reliable)


class CommitsUnknownNumber(DayWithBreach):
    rule, duty, party = "invalid-commit", "commits", B

    def _special_round(self):
        [item] = yield from self._fetch_marked()
        yield from self._commit(B, B, item["sequenceId"] + 1000, is_reliable=True)
        self._start(self._dispatch(item))


class PausesPolling(DayWithBreach):
    rule, duty, party = "polling-gap", "keeps-polling", B

    def _special_round(self):
        yield from super()._special_round()
        yield 70


class StopsPollingButSends(PausesPolling):
    def _special_round(self):
        yield from super()._special_round()
        while True:
            yield from self._send(self._incident(A, source=B, messageId=self._id()))
            yield 30


class NeverAnswers(DayWithBreach):
    length = 900
    rule, duty, party = "unanswered-request", "answers", B

    def _dispatch(self, item):
        if not _is_marked(item):
            yield from super()._dispatch(item)


def _subclasses(kind):
    for subclass in kind.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)


BREACHES = {kind.__name__: kind for kind in _subclasses(DayWithBreach)}
