"""The recipes of CONTRIBUTING.md and docs/joint-test.md work as they are written."""

import json
import os
import re
import shlex
import signal
import socket
import ssl
import subprocess
import threading
import time
from contextlib import ExitStack, contextmanager
from http.client import HTTPConnection, HTTPSConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from support.markers import needs_program, needs_signals, slow
from support.messages import A, B, envelope
from support.mock_router import Router, basic, serving
from support.paths import FIXTURES, ROOT
from support.processes import accept_ctrl_c, copy_the_package, process

from ucri2_validate.rules.examples import ANSWERER, empty_poll_entry, har_example

PAGE = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
_, DUTY, DELIVERY_RULE, REPORT_FORMAT = re.findall(r"(?ms)^```py\n(.*?)^```", PAGE)
JOINT_TEST = (ROOT / "docs/joint-test.md").read_text("utf-8")
RECORD, CHECK, HAND_OVER = re.findall(r"(?ms)^```shell\n(.*?)^```", JOINT_TEST)


def append(path, text):
    with open(path, "a", encoding="utf-8") as module:
        module.write(text)


def test_a_delivery_rule_with_its_duty(write):
    copy_the_package()
    duties = Path("ucri2_validate/rules/duties.py")
    text = duties.read_text("utf-8").replace("    COMMITS =", '    WAITS = "waits"\n    COMMITS =')
    duties.write_text(text, "utf-8")
    pages = duties.with_name("duty_pages.py")
    text = pages.read_text("utf-8").replace("_DUTIES = (", f"_DUTIES = ({DUTY},")
    pages.write_text(text, "utf-8")
    append("ucri2_validate/rules/delivery/polling.py", f"\n\n{DELIVERY_RULE}")
    path = write("day.har", har_example(empty_poll_entry(0, took=0.02, maxDelay=0)).content)
    report = json.loads(process("--conformance", "--format=json", path).stdout)
    found = [f for message in report["messages"] for f in message["findings"]]
    assert [(f["rule"], f["party"], f["duty"]) for f in found] == [
        ("short-poll", ANSWERER, "waits")
    ]


def test_a_report_format_is_a_module_and_one_entry(write):
    copy_the_package()
    write("ucri2_validate/report/formats/tsv.py", REPORT_FORMAT)
    [entry] = re.findall(r'`("tsv": ReportFormat.*?)`', PAGE)
    append("ucri2_validate/core/report_formats.py", f"FORMATS |= {{{entry}}}\n")
    for _ in range(2):  # The second run must know the first one's report, and replace it.
        assert process("--report=tsv:a.tsv", FIXTURES / "faulty/compact-date.json").returncode == 1
    assert Path("a.tsv").read_text("utf-8").endswith("\t45\tcompact-date\n")


class HoldingRouter(Router):
    """Holds an empty poll until the test releases it."""

    def __init__(self, schemas):
        super().__init__(schemas)
        self.holds, self.released = threading.Event(), threading.Event()

    def receive(self, owned, asked):
        if not self.queue:
            self.holds.set()
            self.released.wait(30)
        return super().receive(owned, asked | {"maxDelay": 0})


def certificate():
    """The files of a certificate for loopback, which is its own authority, and of its key."""
    command = "openssl req -x509 -newkey rsa:2048 -nodes -out ca.pem -keyout key.pem -subj /CN=ucrm"
    subprocess.run([*command.split(), "-addext", "subjectAltName=IP:127.0.0.1"], check=True)
    return "ca.pem", "key.pem"


@contextmanager
def recording(router_url):
    """Runs the page's command with this router and a free port, and gives that port."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    before, after = RECORD.split("https://ucrm.example@127.0.0.1:8080")
    command = f"{before}{router_url.scheme}://{router_url.netloc}@127.0.0.1:{port}{after}"
    [trust] = re.findall(r"`(--set .*?)`", JOINT_TEST)
    # The proxy keeps its own certificate authority in the home folder.
    environment = os.environ | {"HOME": os.getcwd(), "PYTHONUNBUFFERED": "1"}
    arguments = shlex.split(f"{command} {trust}")
    with subprocess.Popen(
        arguments, env=environment, stdout=subprocess.PIPE, text=True, preexec_fn=accept_ctrl_c
    ) as proxy:
        try:
            assert any("listening" in line for line in proxy.stdout)
            yield port
            proxy.send_signal(signal.SIGINT)
            assert proxy.wait(30) == 0
        finally:
            proxy.kill()


def connect(scheme, port):
    if scheme == "http":
        return HTTPConnection("127.0.0.1", port, timeout=30)
    [authority] = re.findall(r"`~/(.*?)`", JOINT_TEST)
    # At its first start, the proxy makes this certificate after it has begun to listen.
    deadline = time.monotonic() + 30
    while not (os.path.exists(authority) and os.path.getsize(authority)):
        assert time.monotonic() < deadline, f"the proxy wrote no {authority}"
        time.sleep(0.05)
    context = ssl.create_default_context(cafile=authority)
    return HTTPSConnection("127.0.0.1", port, timeout=30, context=context)


def deliver_and_poll(client, path):
    """Takes one incident from its send to its commit, and leaves a further poll open."""

    def request(endpoint, authorization, body=None):
        headers = {"Authorization": authorization, "Content-Type": "application/json"}
        client.request(
            "POST" if body else "GET", f"{path}/{endpoint}", body and json.dumps(body), headers
        )

    def call(*arguments):
        request(*arguments)
        return json.loads(client.getresponse().read() or "null")

    source, destination = (f"Bearer {call('token', f'Basic {basic(x)}')['token']}" for x in (A, B))
    poll = {"destinations": [B], "maxMessages": 5, "maxDelay": 30}
    call("registry", source)
    call("messaging/send", source, envelope())
    call("messaging/receive", destination, poll)
    call("messaging/commit", destination, {"destination": B, "sequenceId": 1})
    request("messaging/receive", destination, poll)


@slow
@needs_signals
@needs_program("mitmdump")
@needs_program("openssl")
@pytest.mark.parametrize(("client_scheme", "router_scheme"), [("http", "https"), ("https", "http")])
def test_a_joint_test_from_the_proxy_to_the_page(cli, client_scheme, router_scheme):
    cli("--export-schemas", "schemas", "--app-version=1.0")
    router = HoldingRouter(Path("schemas"))
    tls = certificate()
    with (
        serving(router, tls=tls if router_scheme == "https" else None) as url,
        ExitStack() as after_the_proxy,
        recording(urlsplit(url)) as port,
    ):
        after_the_proxy.callback(router.released.set)
        client = connect(client_scheme, port)
        after_the_proxy.callback(client.close)
        deliver_and_poll(client, urlsplit(url).path)
        assert router.holds.wait(30)
        assert not Path("day.har").exists()

    entries = json.loads(Path("day.har").read_bytes())["log"]["entries"]
    answered = "token token registry messaging/send messaging/receive messaging/commit"
    assert [e["request"]["url"] for e in entries] == [f"{url}/{name}" for name in answered.split()]

    run = cli(*shlex.split(CHECK)[1:], "--format=json")
    duties = [duty for party in run.json["parties"] for duty in party["duties"]]
    met = {duty["id"] for duty in duties if duty["met"]}
    assert (run.code, [duty for duty in duties if duty["broken"]]) == (0, [])
    assert {"valid-messages", "delivers", "commits", "valid-registry"} <= met
    assert ("uses-tls" in met) == (router_scheme == "https")

    assert cli(*shlex.split(HAND_OVER)[1:]).code == 0
    page = Path("bericht.html").read_text("utf-8")
    assert "Erlenwehr" in page
    assert "s3cr3t" not in page


def test_the_hand_over_has_the_options_of_the_check():
    assert HAND_OVER.startswith(CHECK.removesuffix("day.har\n"))
