"""A seeded test day of routers and clients that keep every duty."""

import heapq
import json
import random
import uuid
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from itertools import count
from typing import Any, NamedTuple

from support.messages import ANSWER, COMPLETION, INCIDENT, STATUS, A, B, C, envelope, valid
from support.signing import signed
from support.simulated_registry import FAR_ROUTER, NEAR_ROUTER, D, E, Registry

NEAR, FAR = "near.example", "far.example:8443"
DAWN = datetime(2026, 3, 9, 9, tzinfo=UTC)
TICK = 0.25


def stamp(seconds):
    return (DAWN + timedelta(seconds=seconds)).isoformat(timespec="milliseconds")[:-6] + "Z"


class Call(NamedTuple):
    """One HTTP exchange, with its true times. The status 0 means that no reply came."""

    caller: str
    start: float
    end: float
    host: str
    path: str
    request: Any
    status: int
    reply: Any


class Day:
    """A hands incidents to the others. One system polls for both C and D.

    Each process is a generator that yields the seconds for which it sleeps.
    """

    length = 800

    def __init__(self, seed, two_routers=False, registry_change=None):
        self.random, self.now = random.Random(seed), 0.0
        self.home = {A: NEAR, NEAR_ROUTER: NEAR, FAR_ROUTER: FAR}
        self.home |= dict.fromkeys((B, C, D, E), FAR if two_routers else NEAR)
        self.registry = Registry(two_routers, registry_change, self.random.uniform(120, 280))
        self.calls = []
        """The calls in the order in which they ended."""
        self._queues, self._numbers = defaultdict(list), defaultdict(lambda: count(1))
        self._routed, self._fetched, self._handled, self._rejected = set(), set(), set(), set()
        self._left_uncommitted = Counter()
        """By client, how many messages in a row it fetched and then crashed."""
        self._agenda, self._order = [], count()
        self._start_processes()
        while self._agenda and self._agenda[0][0] < self.length:
            self.now, _, process = heapq.heappop(self._agenda)
            if (pause := next(process, None)) is not None:
                heapq.heappush(self._agenda, (self.now + pause, next(self._order), process))

    def _start_processes(self):
        self._start(self._ask_all_day())
        for addresses in ([A], [B], [C, D], *[[C, D]] * self.random.randrange(3)):
            self._start(self._client(addresses))
        for who in (A, B, C):
            self._start(self._watch_registry(who))
        if self.registry.change:
            self._start(self._guest())
            self._start(self._ask_guest())

    def _start(self, process):
        heapq.heappush(self._agenda, (self.now, next(self._order), process))

    def _id(self):
        return str(uuid.UUID(int=self.random.getrandbits(128), version=4))

    def _chance(self, share):
        return self.random.random() < share

    def _note(self, who, start, name, request, status, reply=None, host=None):
        path = f"/ucrm/{'p2p' if host else 'client'}/v0/{name}"
        caller, host = C if who == D else who, host or self.home[who]
        self.calls.append(Call(caller, start, self.now, host, path, request, status, reply))

    def _router_of(self, address):
        return NEAR_ROUTER if self.home[address] == NEAR else FAR_ROUTER

    # Dispatchers

    def _incident(self, to, incident=None, source=A, **members):
        changes = {"/sharedIncidentId": incident or self._id()}
        data = valid(INCIDENT, changes | {"/sentByDispatcherAt": stamp(self.now)})
        return envelope(INCIDENT, data, source, to, **members)

    def _encrypted(self, sent):
        data = f"{self._id()[:8]}..aXY.Y3Q.dGFn"
        return sent | {
            "payload": sent["payload"] | {"contentType": "application/jose", "data": data}
        }

    def _destinations(self):
        return B, C, D

    def _ask_all_day(self):
        for _ in range(12):
            yield self.random.uniform(2, 35)
            to, ack = self.random.choice(self._destinations()), ("NONE", "NACK", "ALL")
            sent = self._incident(to, ack=self.random.choice(ack))
            sent |= {"timeout": 10} if self._chance(0.3) else {}
            sent |= {"messageId": self._id()} if self._chance(0.7) else {}
            self._start(
                self._send(self._encrypted(sent) if to == D and self._chance(0.4) else sent)
            )

    def _ask_again(self, to, incident):
        yield self.random.uniform(5, 40)
        while to not in self._destinations():
            yield 5
        yield from self._send(self._incident(to, incident, messageId=self._id()))

    def _dispatch(self, item):
        """What a dispatcher does about a message that has arrived."""
        kind, text = item["payload"]["schemaId"], item["payload"]["data"]
        data = json.loads(text) if text[0] == "{" else {}
        if kind == "incident":
            yield from self._answer(item, data.get("sharedIncidentId"))
        elif data.get("status") == "rejected" and item["destination"] == A:
            yield from self._ask_again(item["source"], data["sharedIncidentId"])

    def _answer(self, item, incident):
        is_guest = item["destination"] == E
        yield 2 if is_guest else self.random.choice((0, 3, 20, 130, 280))
        if incident and not is_guest and incident not in self._rejected and self._chance(0.3):
            self._rejected.add(incident)
            yield from self._reply(item, ANSWER, incident, status="rejected", cause="Kein Fahrzeug")
            return
        yield from self._reply(item, ANSWER, incident, status="accepted")
        if not is_guest and self._chance(0.5):
            yield self.random.uniform(20, 200)
            yield from self._reply(item, COMPLETION, incident)

    def _reply(self, item, schema, incident, **members):
        """Sends a reply. It is encrypted if the request was, which hides the incident's id."""
        time = "acknowledgedByDispatcherAt" if schema == ANSWER else "completedAt"
        data = valid(schema) | {"sharedIncidentId": incident, time: stamp(self.now)} | members
        sent = envelope(schema, data, item["destination"], item["source"], messageId=self._id())
        yield from self._send(sent if incident else self._encrypted(sent))

    # The registry and its guest, E

    def _fetch_registry(self, who):
        start = self.now
        yield 0.02
        self._note(who, start, "registry", None, 200, self.registry.at(self.now))

    def _watch_registry(self, who):
        while True:
            yield from self._fetch_registry(who)
            yield self.random.uniform(300, 400)

    def _guest(self):
        while not self.registry.lists_guest(self.now):
            yield 1
        yield from self._fetch_registry(E)
        # The guest's last poll has ended by the time it leaves.
        while self.registry.lists_guest(self.now + 31):
            yield from self._handle(E, (yield from self._poll([E])))
            yield 0.1

    def _ask_guest(self):
        """A asks only those whom its copy of the registry shows, which may be a second too old."""
        for offset in (-100, -80, -1, 20, 60):
            yield self.registry.changed_at + offset - self.now
            yield from self._fetch_registry(A)
            if not self.registry.refusal(self.now):
                yield 2
                yield from self._send(self._incident(E, messageId=self._id(), ack="ALL"))

    # Clients

    def _send(self, sent, is_reliable=False):
        if sent["source"] == A:
            sent = signed(sent, self.registry.key_name(self.now))
        while True:
            start = self.now
            status = 200 if is_reliable else self.random.choice((200, 200, 200, 200, 502, 0))
            filled = {"messageId": self._id(), "timeout": 3600, "ack": "NONE"}
            echo = filled | sent | {"sentDate": stamp(self.now)}
            yield 0.02
            if sent["destinations"] == [E] and (code := self.registry.refusal(self.now)):
                error = {"code": code, "reason": "Laut KT-Register nicht zustellbar"}
                self._note(A, start, "messaging/send", sent, 400, error)
                return
            # A router may have the message although its reply does not get through.
            if status == 200 or ("messageId" in sent and self._chance(0.5)):
                self._start(self._route(echo))
            yield 0.02
            reply = echo if status == 200 else None
            self._note(sent["source"], start, "messaging/send", sent, status, reply)
            if status == 200:
                return
            yield 2

    def _client(self, addresses):
        while True:
            yield from self._round(addresses)

    def _round(self, addresses):
        items = yield from self._poll(addresses)
        if not self._crashes(addresses[0], items):
            yield from self._handle(addresses[0], items)
        yield self.random.choice((0.1, 0.1, 0.1, 1, 20))

    def _crashes(self, who, items):
        """Whether a client crashes before it commits. It never makes a habit of that."""
        names = {item["messageId"] for item in items}
        is_new = names and self._fetched.isdisjoint(names)
        self._fetched |= names
        if not is_new:
            return False
        before = self._left_uncommitted.pop(who, 0)
        # A request that expired during the crash would stay unanswered.
        is_short_lived = any(item["timeout"] < 60 for item in items)
        if is_short_lived or (before and before + len(items) > 2) or not self._chance(0.2):
            return False
        self._left_uncommitted[who] = before + len(items)
        return True

    def _poll(self, addresses, is_reliable=False, delay=None, held=0.01):
        """Polls once. The router looks at its queues only after `held` seconds."""
        start, delay = self.now, delay or self.random.choice((5, 20, 30, 30))
        most = self.random.choice((1, 2, 10))
        request = {"destinations": addresses, "maxMessages": most, "maxDelay": delay}
        yield held
        if not is_reliable and self._chance(0.08):
            status = self.random.choice((0, 503))
            self._note(addresses[0], start, "messaging/receive", request, status)
            return []
        while not any(self._queues[to] for to in addresses) and self.now < start + delay:
            yield TICK
        items = [item for to in addresses for item in self._queues[to]][:most]
        yield 0.01
        reply = {"messages": items, "maxMessages": most} if items else None
        self._note(addresses[0], start, "messaging/receive", request, 200 if items else 204, reply)
        return items

    def _handle(self, who, items):
        for to, number in {item["destination"]: item["sequenceId"] for item in items}.items():
            while not (yield from self._commit(who, to, number)) and self._chance(0.5):
                yield 1
        for item in items:
            if item["messageId"] not in self._handled:
                self._handled.add(item["messageId"])
                self._start(self._dispatch(item))

    def _commit(self, who, to, number, is_reliable=False):
        start, status = self.now, 503 if not is_reliable and self._chance(0.1) else 204
        yield 0.02
        while status == 204 and self._queues[to] and self._queues[to][0]["sequenceId"] <= number:
            self._on_commit(self._queues[to].pop(0))
        request = {"destination": to, "sequenceId": number}
        self._note(who, start, "messaging/commit", request, status)
        return status == 204

    # Routers

    def _route(self, message):
        [to], source = message["destinations"], message["source"]
        if message["messageId"] in self._routed:
            return
        self._routed.add(message["messageId"])
        if self.home[to] != self.home[source]:
            yield self.random.uniform(0, 3)
            start, message, router = self.now, self._forwarded(message), self._router_of(source)
            yield 0.02
            self._note(router, start, "messaging/send", message, 200, message, self.home[to])
        item = {name: value for name, value in message.items() if name != "destinations"}
        yield from self._offer(item | {"destination": to})

    def _forwarded(self, message):
        return message

    def _enqueue(self, item):
        item = item | {"sequenceId": next(self._numbers[item["destination"]])}
        self._queues[item["destination"]].append(item)
        return item

    def _offer(self, item):
        item, queue = self._enqueue(item), self._queues[item["destination"]]
        yield item["timeout"]
        if item in queue:
            queue.remove(item)
            if item["ack"] != "NONE":
                self._report(item, 504)

    def _on_commit(self, item):
        if item["ack"] == "ALL":
            self._report(item, 200)

    def _report(self, item, code):
        to = item["destination"]
        data = {"refMessageId": item["messageId"], "destination": to, "statusCode": code}
        members = {"messageId": self._id(), "sentDate": stamp(self.now), "ack": "NONE"}
        status = envelope(STATUS, data, self._router_of(to), item["source"], **members)
        self._start(self._route(signed(status) | {"timeout": item["timeout"]}))
