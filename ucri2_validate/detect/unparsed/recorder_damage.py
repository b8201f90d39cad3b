"""Decides whose fault it is that text does not parse: the sender's, or perhaps the recorder's.

Only the sender's gets a router code. Every broken document passes through here.
"""

from ...core import layers
from ...core.sentences import say
from ...read.text import syntax_errors
from ...read.text.document import Document
from ...read.text.syntax_errors import ReadProblem

_RECORDED = frozenset({layers.LOG, layers.WRAPPER})
_GUESSED = frozenset(
    {layers.WRAPPED, layers.SPLIT, layers.BACKSLASHES, layers.ESCAPES, layers.DOUBLED_QUOTES}
)
"""The file does not say that it has these layers. We infer them from how its text looks."""


def with_recorder_damage(
    document: Document, *, is_payload: bool = False, is_in_log: bool = False
) -> Document:
    """The document, as unreadable if its recorder may have broken it.

    `is_in_log` is for a file that only its name shows to be a log.
    """
    problem = document.problem
    if not problem or problem.kind not in ("syntax", "text"):
        return document
    is_cut = syntax_errors.is_cut_off(problem) and syntax_errors.ends_shortened(document.text.raw)
    if is_payload and is_cut and document.text.layers:
        return document._replace(problem=syntax_errors.SHORTENED_LINE.at(*problem.offsets))
    is_recorded = is_in_log or not _RECORDED.isdisjoint(document.text.layers)
    # What is not recorded is a JSON file, or a body in a HAR.
    if not is_recorded or _is_as_sent(document, problem, is_payload):
        return document
    message = say("the recorded text cannot be read: {cause}", cause=problem.message)
    hint = say(
        "the recorder may have changed it, so save the message by itself and check that; "
        "if it was sent like this: {remedy}",
        remedy=problem.hint,
    )
    return document._replace(problem=ReadProblem(message, hint, problem.offsets, "unreadable"))


def _is_as_sent(document: Document, problem: ReadProblem, is_payload: bool) -> bool:
    text = document.text
    around = set(text.layers)
    if layers.WRAPPED in around:
        return False
    is_slip = syntax_errors.is_slip_of_a_sender(problem)
    if is_payload:  # The envelope around it has parsed.
        return is_slip or not around & _GUESSED
    if around & {layers.HTTP, layers.HAR} and not around & {*_GUESSED, layers.WIRE}:
        return is_slip or layers.HAR in around or not _is_at_a_line_break(document, problem)
    # Lines may have been lost or mixed, and that leaves commas behind too.
    return is_slip and b"\n" not in text.raw and layers.SPLIT not in around


def _is_at_a_line_break(document: Document, problem: ReadProblem) -> bool:
    start, end = problem.offsets
    return "\n" in document.text.characters[max(start - 1, 0) : end + 1]
