"""The recipes of CONTRIBUTING.md work as they are written."""

import json
import re
from pathlib import Path

from support.paths import FIXTURES, ROOT
from support.processes import copy_the_package, process

from ucri2_validate.rules.examples import ANSWERER, empty_poll_entry, har_example

PAGE = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
_, DUTY, DELIVERY_RULE, REPORT_FORMAT = re.findall(r"(?ms)^```py\n(.*?)^```", PAGE)


def append(path, text):
    with open(path, "a", encoding="utf-8") as module:
        module.write(text)


def test_a_delivery_rule_with_its_duty(write):
    copy_the_package()
    duties = Path("ucri2_validate/rules/duties.py")
    text = duties.read_text("utf-8").replace("    COMMITS =", '    WAITS = "waits"\n    COMMITS =')
    duties.write_text(text.replace("_DUTIES = (", f"_DUTIES = ({DUTY},"), "utf-8")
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
