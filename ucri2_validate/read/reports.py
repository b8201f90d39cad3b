"""Knows our own reports by their content, so that none is taken for a message."""

import os
import re

_LOOKED_AT = 2048
_SUMMARY = rb"(?m)^(?:\x1b\[[0-9;]*m)?[0-9,.]+ (?:messages?|Nachricht(?:en)?)[:.]"
_SEVERITIES = b"error|warning|note|Fehler|Warnung|Hinweis"
_BEGINNINGS = (
    rb'\{"version": 1,\n"messages": \[',
    rb'\{"\$schema": "[^"]*sarif[^{]*\{"tool": \{"driver": \{"name": "ucri2-validate"',
    rb'<\?xml [^>]*>\n<testsuites name="ucri2-validate"',
    rb'\[\n\{"description": .*"check_name": ',
    rb'\{\s*"version": 1,\s*"(?:findings|cases)": \[',  # A baseline, or a suite's manifest.
    rb"\[\]\n\Z",
    rb"::(?:error|warning|notice) file=",
    rb"(?:[^\n{]*\n){1,3}\n(?:\x1b\[[0-9;]*m)?(?:%b)\[[a-z0-9-]+\]" % _SEVERITIES,
    rb'<!doctype html>\n<html [^>]*data-generator="ucri2-validate"',
    rb"[^\n{]*:[0-9]+:[0-9]+: (?:error|warning|note)\[[a-z0-9-]+\] ",
)


def is_own_report(path: str) -> bool:
    """An empty file counts, since a concise report without findings is one."""
    try:
        with open(path, "rb") as file:
            head = file.read(_LOOKED_AT)
            file.seek(max(os.fstat(file.fileno()).st_size - _LOOKED_AT, 0))
            tail = file.read()
    except OSError:
        return False
    if not head or begins_like_a_report(head):
        return True
    return not head.lstrip().startswith((b"{", b"[")) and re.search(_SUMMARY, tail) is not None


def begins_like_a_report(head: bytes) -> bool:
    return re.match(b"|".join(_BEGINNINGS), head[:_LOOKED_AT]) is not None
