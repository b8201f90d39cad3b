"""Makes faulty messages from valid ones."""

from hypothesis import strategies as st

from support.messages import Renamed, changed, valid
from support.paths import FIXTURES

VALID_IDS = sorted(
    path.relative_to(FIXTURES / "valid").as_posix().removesuffix(".json")
    for path in (FIXTURES / "valid").rglob("*.json")
)
_ANYWHERE = (None, True, "", "x", 7, 1.5, [], {})
_FOR_STRINGS = ("12", "123", "123456", "123456789", "80331\n", "de", "DE", "x" * 101, "1.2.3")
_FOR_NUMBERS = (-181, -91, -1, 0, 91, 181, 500, 1000, 10**6, 10**9, 200.0)


def places(value, pointer=""):
    if isinstance(value, dict | list):
        for step, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield f"{pointer}/{step}", child
            yield from places(child, f"{pointer}/{step}")


def single_changes(message):
    """Each is one change, which may or may not be a fault."""
    yield {"/zzStranger": 1}
    for pointer, value in places(message):
        others = {str: _FOR_STRINGS, int: _FOR_NUMBERS, float: _FOR_NUMBERS}.get(type(value), ())
        yield from ({pointer: other} for other in (..., *_ANYWHERE, *others))
        if isinstance(value, str):
            yield from ({pointer: text} for text in (value.swapcase(), value[:-1], value + "\n"))
        if isinstance(value, dict):
            yield {f"{pointer}/zzStranger": 1}


json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(max_size=8)
    | st.sampled_from(
        ["19480217", "2026-03-09 16:21:08", "2026-03-09T16:21:08+01:00", "Ã¤", "😀\\"]
    ),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(
            st.text(max_size=4) | st.sampled_from(["name", "0", "street"]), inner, max_size=2
        )
    ),
    max_leaves=4,
)
_NAMES = st.sampled_from(["additionalInfo", "Name", "stret", "patients", "zz", "lat"])


@st.composite
def damaged_messages(draw, values=json_values, names=_NAMES):
    """A schema's id, and its valid message after up to three changes."""
    schema = draw(st.sampled_from(VALID_IDS))
    message = valid(schema)
    for _ in range(draw(st.integers(0, 3))):
        known = [p for p, _ in places(message) if all(s.isalpha() for s in p.split("/")[-1:])]
        pointer = draw(st.sampled_from(known)) if known else None
        change = draw(st.just(...) | values | names.map(Renamed))
        try:
            message = changed(message, {pointer: change})
        except (KeyError, TypeError, AttributeError, IndexError, ValueError):
            continue  # The way led through a drawn name that is no plain pointer step.
    return schema, message
