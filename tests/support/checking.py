"""Validates with both engines, and reduces results and reports to what tests compare."""

from ucri2_validate import Validator
from ucri2_validate.core import report_formats

FORMATS = tuple(report_formats.FORMATS)
ENGINES = ("jsonschema-rs", "jsonschema")
_validators = {}


def validator(**options):
    key = repr(sorted(options.items()))
    if key not in _validators:
        _validators[key] = Validator(**options)
    return _validators[key]


def check_all(message, **options):
    """The results, on which both engines must agree. The second one takes no shortcut."""
    fast, full = (validator(engine=engine, **options).validate_all(message) for engine in ENGINES)
    assert fast == full
    return fast


def check(message, **options):
    [result] = check_all(message, **options)
    return result


def found(result):
    return [(finding.rule, finding.pointer) for finding in result.findings]


def rules_of(results):
    return [[finding.rule for finding in result.findings] for result in results]


def spanned(text, finding):
    """The characters of the file that a finding points at."""
    rows = text.split("\n")[finding.line - 1 : finding.end_line]
    rows[-1] = rows[-1][: finding.end_column - 1]
    rows[0] = rows[0][finding.column - 1 :]
    return "\n".join(rows)


def all_findings(report):
    holders = report["messages"] + report["conversations"]
    return [finding for holder in holders for finding in holder["findings"]]
