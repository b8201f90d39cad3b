"""Writes a part of a simulated day as a HAR, as a recorder with a clock of its own would."""

import json
import random
from datetime import timedelta
from email.utils import format_datetime
from typing import NamedTuple

from support.simulation import DAWN, stamp

JSON = "application/json"


class Clock(NamedTuple):
    """A recorder's clock, which is `skew` seconds ahead, and `jump` more from `jump_at` on."""

    skew: float = 0
    jump: float = 0
    jump_at: float = 0
    measures: bool = False
    """Whether durations are read off this clock too, so that the jump changes some of them."""

    def read(self, moment):
        return moment + self.skew + (self.jump if moment >= self.jump_at else 0)

    def times(self, call):
        start = self.read(call.start)
        took = self.read(call.end) - start if self.measures else call.end - call.start
        return {"startedDateTime": stamp(start), "time": max(took, 0) * 1000}


RIGHT = Clock()


def har(day, of=None, since=0, until=1e9, clock=RIGHT, host=lambda call: call.host):
    """The calls of some parties that ended in some stretch. Without a clock, they have no times."""
    entries = [
        (clock.times(call) if clock else {}) | _entry(call, host(call))
        for call in day.calls
        if (not of or call.caller in of) and since <= call.end <= until
    ]
    return _log(entries)


def shuffled(recording):
    entries = recording["log"]["entries"]
    return _log(random.Random(0).sample(entries, len(entries)))


def unmeasured(recording, every=1):
    """A copy in which each `every`-th call has the duration 0."""
    entries = enumerate(recording["log"]["entries"])
    return _log([entry if index % every else entry | {"time": 0} for index, entry in entries])


def _log(entries):
    return {"log": {"version": "1.2", "entries": entries}}


def _entry(call, host):
    request = {"method": "GET", "url": f"https://{host}{call.path}"}
    if call.request:
        request |= {"method": "POST", "postData": _body(call.request)}
        request["headers"] = [{"name": "Content-Type", "value": JSON}]
    headers = {"Content-Type": JSON} if call.reply else {}
    if call.status:
        headers["Date"] = format_datetime(DAWN + timedelta(seconds=call.end), usegmt=True)
    response = {
        "status": call.status,
        "headers": [{"name": name, "value": value} for name, value in headers.items()],
        "content": _body(call.reply) if call.reply else {"text": ""},
    }
    return {"request": request, "response": response}


def _body(value):
    return {"mimeType": JSON, "text": json.dumps(value)}
