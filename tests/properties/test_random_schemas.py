"""For any schema and any value, our verdict is that of the bare engine."""

import json
import tempfile
from pathlib import Path

import jsonschema_rs
from hypothesis import given, settings
from hypothesis import strategies as st
from support.checking import ENGINES
from support.random_schemas import (
    SCHEMAS,
    VALUES,
)

from ucri2_validate import Validator


@settings(max_examples=settings().max_examples * 2)
@given(SCHEMAS, st.lists(VALUES, min_size=8, max_size=8))
def test_the_verdict_is_the_engines(inner, values):
    schema = {"properties": {"vendorFirst": inner, "vendorSecond": inner}}
    messages = [{"vendorFirst": value, "vendorSecond": value} for value in values]
    expected = [*map(jsonschema_rs.Draft202012Validator(schema).is_valid, messages)]
    stream = "".join(json.dumps(message) + "\n" for message in messages)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "v/1.0/m.schema.json")
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(schema))
        for engine in ENGINES:
            checker = Validator(schema_dir=folder, schema="v/1.0/m", engine=engine)
            assert [result.valid for result in checker.validate_all(stream)] == expected, engine
