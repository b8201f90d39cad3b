"""A router on loopback. It knows its apps from exported schemas, and none of our checks."""

import base64
import json
import ssl
import threading
import time
import uuid
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer

import jsonschema_rs

from support.messages import A, B

PASSWORDS = {A: "s3cr3t-of-the-source", B: "s3cr3t-of-the-destination"}
"""Each user is named after the address that it owns."""


def basic(address):
    return base64.b64encode(f"{address}:{PASSWORDS[address]}".encode()).decode()


def entry(address):
    apps = ("incident_transfer", "transport_layer_messages")
    return {
        "id": address,
        **dict.fromkeys(("systemName", "operatorName", "operatorShortName"), "Erlenwehr"),
        "supportedApps": [{"appId": app, "appVersion": "1.0"} for app in apps],
        "techSupport": {"phone": "+49 30 23125 900", "e-mail": "technik@erlenwehr.example"},
        "transmitsUnsignedMessages": True,
    }


def refusal(code, reason="refused"):
    return 401 if code == 475 else 400, {"code": code, "reason": reason}


class Router:
    def __init__(self, schemas, *, asserts_formats=True, loses=None):
        """`loses` is the number of a delivery that never takes place."""
        self.schemas, self.loses = schemas, loses
        self.tokens, self.queue, self.accepted, self.calls = {}, [], 0, 0
        self.checker = cache(
            lambda name: jsonschema_rs.validator_for(
                json.loads((schemas / f"{name}.schema.json").read_bytes()),
                validate_formats=asserts_formats or name.startswith("transport/"),
            )
        )

    def answer(self, endpoint, authorization, body):
        self.calls += 1
        if self.calls % 100 == 0:
            self.tokens.clear()  # They expire.
        if endpoint == "token":
            return self.token(authorization)
        if not (owned := self.tokens.get(authorization.removeprefix("Bearer "))):
            return refusal(475, f"expired: {authorization}")
        if endpoint == "registry":
            return 200, {"commParticipants": [entry(A), entry(B)]}
        return getattr(self, endpoint)(owned, json.loads(body))

    def token(self, authorization):
        for address in PASSWORDS:
            if authorization == f"Basic {basic(address)}":
                self.tokens[token := f"s3cr3t.token.{self.calls}"] = address
                return 200, {"token": token}
        return refusal(475)

    def send(self, owned, sent):
        if code := self.code_for(owned, sent):
            return refusal(code)
        added = {"messageId": str(uuid.uuid4()), "timeout": 3600, "ack": "NONE"}
        added["sentDate"] = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
        item, self.accepted = added | sent, self.accepted + 1
        item |= {"destination": item.pop("destinations")[0], "sequenceId": self.accepted}
        self.queue += [item] if self.accepted != self.loses else []
        return 200, added | sent

    def code_for(self, owned, sent):
        if not self.checker("transport/2.0.0/send_request").is_valid(sent):
            return 460
        if sent["source"] != owned:
            return 478
        app, version, name, _, data = sent["payload"].values()
        known = {461: app, 462: f"{app}/{version}", 463: f"{app}/{version}/{name}.schema.json"}
        for code, path in known.items():
            if not (self.schemas / path).exists():
                return code
        try:
            is_valid = self.checker(f"{app}/{version}/{name}").is_valid(json.loads(data))
        except json.JSONDecodeError:
            return 465
        return None if is_valid else 464

    def receive(self, owned, asked):
        if asked["destinations"] != [owned]:
            return refusal(478)
        if not self.queue:
            time.sleep(asked["maxDelay"])
            return 204, None
        most = asked["maxMessages"]
        return 200, {"messages": self.queue[:most], "maxMessages": most}

    def commit(self, owned, asked):
        if asked["destination"] != owned:
            return refusal(478)
        self.queue = [item for item in self.queue if item["sequenceId"] > asked["sequenceId"]]
        return 204, None


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        endpoint = self.path.rpartition("/")[2]
        status, reply = self.server.router.answer(endpoint, self.headers["Authorization"], body)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(reply).encode() if reply else b"")

    do_POST = do_GET

    def log_message(self, *_):
        pass


@contextmanager
def serving(router, *, tls=None):
    """Gives the URL of its client API. For https, `tls` has the files of certificate and key."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.router = router
        if tls:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*tls)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}/ucrm/client/v0"
        finally:
            server.shutdown()
