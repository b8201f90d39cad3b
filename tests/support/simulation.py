"""A seeded test day of routers and clients that keep every duty, unless told to break one."""

import heapq
import json
import random
import uuid
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from itertools import count

from support.messages import ANSWER, INCIDENT, ROUTER, STATUS, A, B, C, envelope, valid

D = "2.999.1.40"
NEAR, FAR = "near.example", "far.example:8443"
DAWN = datetime(2026, 3, 9, 9, tzinfo=UTC)
TICK = 0.25


def stamp(seconds):
    return (DAWN + timedelta(seconds=seconds)).isoformat(timespec="milliseconds")[:-6] + "Z"


class Day:
    """Each process is a generator that yields the seconds for which it sleeps."""

    def __init__(self, seed, fault=None, two_routers=False, length=400):
        self.random, self.fault, self.now = random.Random(seed), fault, 0.0
        self.home = {A: NEAR} | dict.fromkeys((B, C, D), FAR if two_routers else NEAR)
        self.entries = []
        """Each is who called, when, for how long, and the rest of a HAR entry."""
        self._queues, self._numbers = defaultdict(list), defaultdict(lambda: count(1))
        self._known, self._answered, self._agenda, self._order = set(), set(), [], count()
        self._marked = self._id()
        """The message that a router's fault hits."""
        self._start(self._ask())
        for addresses in ([A], [B], [C, D], *[[C, D]] * self.random.randrange(3)):
            self._start(self._client(addresses))
        while self._agenda and self._agenda[0][0] < length:
            self.now, _, process = heapq.heappop(self._agenda)
            if (pause := next(process, None)) is not None:
                heapq.heappush(self._agenda, (self.now + pause, next(self._order), process))

    def _start(self, process):
        heapq.heappush(self._agenda, (self.now, next(self._order), process))

    def _id(self):
        return str(uuid.UUID(int=self.random.getrandbits(128), version=4))

    def _chance(self, share):
        return self.random.random() < share

    def _note(self, who, start, name, request, status, reply=None, host=None):
        api = "p2p" if who == ROUTER else "client"
        url = f"https://{host or self.home[who]}/ucrm/{api}/v0/messaging/{name}"
        entry = {
            "request": {"method": "POST", "url": url, "postData": {"text": json.dumps(request)}},
            "response": {"status": status, "content": {"text": json.dumps(reply) if reply else ""}},
        }
        self.entries.append((C if who == D else who, start, self.now - start, entry))

    def _ask(self):
        for index in range(12):
            yield self.random.uniform(2, 25)
            sent = envelope(INCIDENT, valid(INCIDENT, {"/sharedIncidentId": self._id()}))
            if index == 3:
                ack = "NONE" if self.fault == "unwanted-status" else "ALL"
                sent |= {"messageId": self._marked, "ack": ack}
            else:
                sent["destinations"] = [self.random.choice((B, C, D))]
                sent["ack"] = self.random.choice(("NONE", "NACK", "ALL"))
                sent |= {"timeout": 10} if self._chance(0.3) else {}
                sent |= {"messageId": self._id()} if self._chance(0.7) else {}
                if self._chance(0.15):
                    sent["payload"] |= {"contentType": "application/jose", "data": self._jose()}
            self._start(self._send(sent))

    def _jose(self):
        return f"{self._id()[:8]}..aXY.Y3Q.dGFn"

    def _send(self, sent):
        while True:
            start = self.now
            status = self.random.choice((200, 200, 200, 200, 502, 0))
            filled = {"messageId": self._id(), "timeout": 3600, "ack": "NONE"}
            echo = filled | sent | {"sentDate": stamp(self.now)}
            yield 0.02
            # A router may have the message although its reply does not get through.
            if status == 200 or ("messageId" in sent and self._chance(0.5)):
                self._start(self._route(echo))
            yield 0.02
            self._note(sent["source"], start, "send", sent, status, status == 200 and echo)
            if status == 200:
                return
            yield 2

    def _route(self, message):
        [to], is_marked = message["destinations"], message["messageId"] == self._marked
        if message["messageId"] in self._known:
            return
        self._known.add(message["messageId"])
        if self.home[to] != self.home.get(message["source"], self.home[to]):
            yield self.random.uniform(0, 3)
            start = self.now
            yield 0.02
            self._note(ROUTER, start, "send", message, 200, message, self.home[to])
        if is_marked and self.fault == "lost-message":
            return
        item = {name: value for name, value in message.items() if name != "destinations"}
        item |= {"destination": to, "sequenceId": next(self._numbers[to])}
        if is_marked and self.fault == "changed-in-transit":
            data = item["payload"]["data"].replace('"issue": "', '"issue": "Neu: ')
            changes = {"messageId": self._id(), "source": C}
            changes["payload"] = item["payload"] | {"data": data}
            item.update([self.random.choice(list(changes.items()))])
        self._queues[to].append(item)
        yield item["timeout"]
        if item in self._queues[to]:
            self._queues[to].remove(item)
            if item["ack"] != "NONE":
                self._report(item, 504)

    def _report(self, item, code):
        data = {"refMessageId": item["messageId"], "destination": item["destination"]}
        members = {"messageId": self._id(), "sentDate": stamp(self.now), "ack": "NONE"}
        status = envelope(STATUS, data | {"statusCode": code}, ROUTER, item["source"], **members)
        self._start(self._route(status | {"timeout": item["timeout"]}))

    def _client(self, addresses):
        who, seen = addresses[0], set()
        for round_ in count():
            is_faulty = who == B and round_ == 4
            items = yield from self._poll(addresses, is_faulty)
            if is_faulty and self.fault == "polling-gap":
                yield 70
            names = {item["messageId"] for item in items}
            has_crashed = seen.isdisjoint(names) and self._chance(0.2)
            seen |= names
            if self._marked in names and self.fault == "missing-commit":
                self._marked = None
                for _ in range(2):
                    yield from self._poll(addresses, is_faulty=False, is_reliable=True)
                has_crashed = False
            if not has_crashed:
                yield from self._handle(who, items)
            yield self.random.choice((0.1, 0.1, 0.1, 1, 20))

    def _poll(self, addresses, is_faulty, is_reliable=False):
        start, delay = self.now, self.random.choice((5, 20, 30, 30))
        most = self.random.choice((1, 2, 10))
        request = {"destinations": addresses, "maxMessages": most, "maxDelay": delay}
        is_late = is_faulty and self.fault == "long-poll-violation"
        yield delay + 8 if is_late else 0.01
        if not (is_faulty or is_reliable) and self._chance(0.08):
            self._note(addresses[0], start, "receive", request, self.random.choice((0, 503)))
            return []
        while not any(self._queues[to] for to in addresses) and self.now < start + delay:
            yield TICK
        items = [item for to in addresses for item in self._queues[to]][:most]
        yield 0.01
        reply = items and {"messages": items, "maxMessages": most}
        self._note(addresses[0], start, "receive", request, 200 if items else 204, reply)
        return items

    def _handle(self, who, items):
        for to, number in {item["destination"]: item["sequenceId"] for item in items}.items():
            start, status = self.now, 503 if self._chance(0.1) else 204
            yield 0.02
            while (
                status == 204 and self._queues[to] and self._queues[to][0]["sequenceId"] <= number
            ):
                item = self._queues[to].pop(0)
                fault = self.fault if item["messageId"] == self._marked else None
                if fault == "unwanted-status" or (
                    item["ack"] == "ALL" and fault != "missing-status"
                ):
                    self._report(item, 200)
            self._note(who, start, "commit", {"destination": to, "sequenceId": number}, status)
        for item in items:
            payload = item["payload"]
            if payload["schemaId"] == "incident" and payload["data"][0] == "{":
                self._answer(item, json.loads(payload["data"])["sharedIncidentId"])

    def _answer(self, item, incident):
        if incident not in self._answered:
            self._answered.add(incident)
            data = valid(ANSWER, {"/sharedIncidentId": incident, "/status": "accepted"})
            sent = envelope(ANSWER, data, item["destination"], item["source"], messageId=self._id())
            self._start(self._send(sent))

    def har(self, of=None, since=0, until=1e9, skew=0, is_timed=True, is_shuffled=False):
        """What one recorder has: the calls of some parties, for some time, by its own clock."""
        entries = [
            ({"startedDateTime": stamp(start + skew), "time": took * 1000} if is_timed else {})
            | entry
            for who, start, took, entry in self.entries
            if (not of or who in of) and since <= start + took <= until
        ]
        if is_shuffled:
            self.random.shuffle(entries)
        return {"log": {"version": "1.2", "entries": entries}}
