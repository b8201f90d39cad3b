"""Decides whether a syntax error is the sender's fault, or may have been caused by the recorder.

The recorder is the logger or capture tool that saved the message. Only the sender's errors get a
router code. Every broken document passes through here.
"""

from ...core import layers
from ...core.sentences import say
from ...read.text import syntax_errors
from ...read.text.document import Document
from ...read.text.syntax_errors import ReadProblem
from ...read.text.text import SEVERAL_RECORDS

_LOG_LAYERS = frozenset({layers.LOG, layers.WRAPPER})
_INFERRED_LAYERS = frozenset(
    {layers.WRAPPED, layers.SPLIT, layers.BACKSLASHES, layers.ESCAPES, layers.DOUBLED_QUOTES}
)
"""Layers that the file does not declare, and that we infer from how its text looks."""


def with_recorder_damage(
    document: Document, *, is_payload: bool = False, is_in_log: bool = False
) -> Document:
    """Reclassify a document's syntax error as "unreadable" if the recorder may have caused it.

    Set `is_in_log` if only the file's name shows that the file is a log.
    """
    problem = document.problem
    if not problem or problem.kind not in ("syntax", "text"):
        return document
    is_cut = syntax_errors.is_cut_off(problem) and syntax_errors.ends_shortened(document.text.raw)
    if is_payload and is_cut and document.text.layers:
        return document._replace(problem=syntax_errors.SHORTENED_LINE.at(*problem.offsets))
    is_recorded = is_in_log or not _LOG_LAYERS.isdisjoint(document.text.layers)
    # A JSON file, or a body in a HAR, has not passed through a logger.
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
    """Whether the syntax error must already have been in the text that was sent."""
    text = document.text
    text_layers = set(text.layers)
    # A record may be lost, repeated or out of order. A payload is one string, which only the
    # splitting of a line can spread over records.
    is_assembled = text.record is SEVERAL_RECORDS and not is_payload
    if is_assembled or text_layers & {layers.WRAPPED, layers.SPLIT}:
        return False
    is_typical_of_sender = syntax_errors.is_sender_mistake(problem)
    if is_payload:  # The enclosing envelope is valid JSON.
        return is_typical_of_sender or not text_layers & _INFERRED_LAYERS
    if text_layers & {layers.HTTP, layers.HAR} and not text_layers & {
        *_INFERRED_LAYERS,
        layers.WIRE,
    }:
        return (
            is_typical_of_sender
            or layers.HAR in text_layers
            or not _is_at_a_line_break(document, problem)
        )
    # Lost or interleaved log lines leave stray commas too, so only a single line is trusted.
    return is_typical_of_sender and b"\n" not in text.raw


def _is_at_a_line_break(document: Document, problem: ReadProblem) -> bool:
    start, end = problem.offsets
    return "\n" in document.text.characters[max(start - 1, 0) : end + 1]
