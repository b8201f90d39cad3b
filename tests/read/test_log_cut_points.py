"""Where a log's reader says that it is at rest, a new reader could take over."""

import pytest
from support.log_layers import LEGIBLE, SEND, WRAPPED, prefixed
from support.messages import envelope, line, pretty

from ucri2_validate.read.logs.nesting import NestedReader
from ucri2_validate.read.logs.reader import LogReader
from ucri2_validate.read.text.document import Document
from ucri2_validate.read.text.syntax_errors import LEFTOVER
from ucri2_validate.read.text.text import FileText

LIMIT = 2**20
MESSAGE = line(envelope())
CALM = "polling the router, nothing is waiting\n" * 5 + f"sending {MESSAGE}\n"


def read_on(reader, rows):
    items = [item for row in rows for item in reader.feed(FileText(row))] + [*reader.close()]
    # The text beside the JSON is only searched for names, in batches that may end anywhere.
    items = [item for item in items if getattr(item, "problem", None) is not LEFTOVER]
    return [item.text.raw if isinstance(item, Document) else item[:3] for item in items]


def rests_in(log):
    reader, rows = LogReader(LIMIT), log.encode().splitlines(keepends=True)
    for index, row in enumerate(rows, 1):
        list(reader.feed(FileText(row)))
        if reader.is_at_rest:
            yield rows[:index], rows[index:]


@pytest.mark.parametrize(
    "middle",
    [
        *(layer(MESSAGE) for layer in (LEGIBLE | WRAPPED).values()),
        prefixed(pretty(envelope())),
        f'calling {SEND}\n{CALM}400\n{{"reason": "no"}}',
    ],
    ids=lambda _: "",
)
def test_a_new_reader_can_take_over_wherever_one_is_at_rest(middle):
    rests = list(rests_in(f"{CALM}{middle}\n{CALM}{middle}\n"))
    assert len(rests) >= CALM.count("\n")
    for before, after in rests:
        reader = LogReader(LIMIT)
        for row in before:
            list(reader.feed(FileText(row)))
        assert read_on(reader, after) == read_on(LogReader(LIMIT), after)


def test_records_are_at_rest_until_a_message_goes_on_in_the_next():
    reader, record = NestedReader(LIMIT), FileText(b"")
    assert len(list(reader.read(MESSAGE, record, ("message",)))) == 1
    assert reader.is_at_rest
    list(reader.read(MESSAGE[:50], record, ("message",)))
    assert not reader.is_at_rest
