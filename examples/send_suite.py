"""Sends a generated suite to a test router, and records the traffic for --conformance.

    python send_suite.py SUITE https://HOST/ucrm/client/v0 NEW.har

SUITE is a folder from `ucri2-validate --generate SUITE --envelope SOURCE,DESTINATION`.
UCRI2_USER and UCRI2_PASSWORD name the account that owns the source. If another account owns the
destination, set UCRI2_DESTINATION_USER and UCRI2_DESTINATION_PASSWORD too.

The exit code is 0 if every case got the manifest's answer and every accepted case arrived, 1 if
not, and 2 if the run had to stop. The script needs Python 3.11 and nothing else.
"""

import base64
import json
import os
import sys
import time
from datetime import UTC, datetime
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

# These are seconds. A pause and one slow request together stay below the 60 after which a client
# that does not poll counts as offline.
LONGEST_PAUSE, REQUEST_TIMEOUT = 20, 30
MAX_DELAY = 3
"""How many seconds the router may hold a poll while it waits for a message."""


class CannotGoOnError(Exception):
    """A failure after which no further case can be sent."""


class Account:
    """Calls the router, and adds each call to the recording, without its credentials."""

    def __init__(self, base_url, user, password, recording):
        self.base_url, self.recording = base_url, recording
        self.basic = base64.b64encode(f"{user}:{password}".encode()).decode()
        self.token = self.fetch_token()

    def fetch_token(self):
        """This call is not recorded, since both its request and its reply are secret."""
        status, text = http(f"{self.base_url}/token", f"Basic {self.basic}")
        token = member(text, "token")
        if status != 200 or not token:
            raise CannotGoOnError(f"GET /token gave no token (HTTP {status}); check the account")
        return token

    def call(self, path, body=None):
        status, text = self.call_once(path, body)
        if status == 401:  # The token may have expired.
            self.token = self.fetch_token()
            status, text = self.call_once(path, body)
        return status, text

    def call_once(self, path, body):
        url, started, clock = self.base_url + path, datetime.now(UTC), time.monotonic()
        status, text = 0, ""  # In a HAR, the status 0 says that no reply came.
        try:
            status, text = http(url, f"Bearer {self.token}", body)
            if status >= 400:  # An error may quote the request's headers.
                text = text.replace(self.token, "[token]")
            return status, text
        finally:
            seconds = time.monotonic() - clock
            self.recording.append(har_entry(url, body, status, text, started, seconds))


class Receiver:
    """Plays the destination: it polls, and commits each reply before it polls again."""

    def __init__(self, account, source, destination):
        self.account, self.source, self.destination = account, source, destination
        self.received = set()
        self.last_poll = time.monotonic()

    def poll(self, max_delay):
        """Tells whether a new message came."""
        request = {"destinations": [self.destination], "maxMessages": 10, "maxDelay": max_delay}
        items = member(self.post("/messaging/receive", request), "messages")
        self.last_poll = time.monotonic()
        if not items:
            return False
        if any(map(self.is_from_someone_else, items)):
            raise CannotGoOnError(
                f"someone else's message waits for {self.destination}, and a commit would delete "
                "it; use a destination that serves only this test"
            )
        last = max(item["sequenceId"] for item in items)
        self.post("/messaging/commit", {"destination": self.destination, "sequenceId": last})
        new = {str(item.get("messageId")).lower() for item in items} - self.received
        self.received |= new
        return bool(new)

    def is_from_someone_else(self, item):
        """A lax router also delivers the cases that have no lawful source."""
        source = item.get("source")
        is_address = isinstance(source, str) and source.replace(".", "").isdecimal()
        return is_address and source != self.source

    def post(self, path, request):
        status, text = self.account.call(path, json.dumps(request))
        if status not in (200, 204):
            raise CannotGoOnError(f"POST {path} was answered with HTTP {status}: {text[:200]}")
        return text


def run(suite, base_url, recording):
    """Gives the number of failures."""
    cases = json.loads((suite / "manifest.json").read_bytes())["cases"]
    first = json.loads((suite / cases[0]["file"]).read_bytes())
    if "destinations" not in first:
        raise CannotGoOnError("these cases are bare messages; generate them with --envelope")
    user, password = os.environ["UCRI2_USER"], os.environ["UCRI2_PASSWORD"]
    sender = Account(base_url, user, password, recording)
    user = os.environ.get("UCRI2_DESTINATION_USER", user)
    password = os.environ.get("UCRI2_DESTINATION_PASSWORD", password)
    account = Account(base_url, user, password, recording)
    receiver = Receiver(account, first["source"], first["destinations"][0])

    sender.call("/registry")  # The recording then serves as --registry too.
    while receiver.poll(0):  # An earlier run may have left messages behind.
        pass
    receiver.received.clear()
    accepted, failures = {}, 0
    for case in cases:
        status, text = sender.call("/messaging/send", (suite / case["file"]).read_text("utf-8"))
        code = None if status == 200 else member(text, "code") or f"HTTP {status}"
        if code != case["ucri_code"]:
            failures += 1
            print(f"{case['file']}: expected {case['ucri_code'] or 200}, got {code or 200}")
        if status == 200:
            accepted[case["file"]] = str(member(text, "messageId")).lower()
            receiver.poll(MAX_DELAY)
        elif time.monotonic() - receiver.last_poll > LONGEST_PAUSE:
            receiver.poll(0)
    while receiver.poll(MAX_DELAY):
        pass

    lost = [file for file, message_id in accepted.items() if message_id not in receiver.received]
    for file in lost:
        print(f"{file}: accepted, but not received")
    failures += len(lost)
    print(f"{len(cases)} sent, {len(accepted) - len(lost)} received, {failures} failed")
    return failures


def http(url, authorization, body=None):
    """A GET, or with a body a POST. Gives the reply's status and text."""
    request = Request(url)
    if body is not None:
        request = Request(url, body.encode(), {"Content-Type": "application/json"})
    request.add_unredirected_header("Authorization", authorization)
    try:
        reply = urlopen(request, timeout=REQUEST_TIMEOUT)
    except HTTPError as refusal:
        reply = refusal
    with reply:
        return reply.status, reply.read().decode("utf-8", "replace")


def member(text, name):
    """One member of a reply. It is None if the reply is no JSON object, such as an error page."""
    try:
        return json.loads(text).get(name)
    except (ValueError, AttributeError):
        return None


def har_entry(url, body, status, text, started, seconds):
    """One exchange in the HAR 1.2 format. All headers are left out."""
    both = {"httpVersion": "HTTP/1.1", "headers": [], "cookies": []}
    both |= {"headersSize": -1, "bodySize": -1}
    request = {"method": "GET", "url": url, "queryString": [], **both}
    if body is not None:
        request |= {"method": "POST", "postData": {"mimeType": "application/json", "text": body}}
    response = {"status": status, "statusText": "", "redirectURL": "", **both}
    response["content"] = {"size": len(text.encode()), "mimeType": "", "text": text}
    milliseconds = round(seconds * 1000, 3)
    return {
        "startedDateTime": started.isoformat(),
        "time": milliseconds,
        "request": request,
        "response": response,
        "cache": {},
        "timings": {"send": 0, "wait": milliseconds, "receive": 0},
    }


def main(arguments):
    if len(arguments) != 3 or not {"UCRI2_USER", "UCRI2_PASSWORD"} <= os.environ.keys():
        raise CannotGoOnError(f"three arguments and an account are needed.\n\n{__doc__}")
    suite, base_url, har = Path(arguments[0]), arguments[1].rstrip("/"), Path(arguments[2])
    if "@" in urlsplit(base_url).netloc:
        raise CannotGoOnError("the URL is recorded, so leave the credentials out of it")
    if har.exists():
        raise CannotGoOnError(f"{har} exists; name a new file")
    recording = []
    try:
        return 1 if run(suite, base_url, recording) else 0
    finally:
        if recording:  # Also a run that had to stop shows what happened until then.
            creator = {"name": "send_suite.py", "version": "1"}
            log = {"version": "1.2", "creator": creator, "entries": recording}
            har.write_text(json.dumps({"log": log}, indent=1), "utf-8")


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except (CannotGoOnError, OSError, HTTPException, ValueError) as error:
        print(f"stopped: {error}", file=sys.stderr)
        sys.exit(2)
    except (KeyError, TypeError, AttributeError) as error:
        print(f"stopped: the manifest or a reply has the wrong form: {error!r}", file=sys.stderr)
        sys.exit(2)
