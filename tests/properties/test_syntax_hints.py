"""For each fixture and each kind of damage, doing what the hint says gives the message back."""

import json
import re
import textwrap

import pytest
from support.checking import validator
from support.messages import INCIDENT, Renamed, envelope, pretty, valid
from support.paths import FIXTURES
from support.sweeps import sample

FILES = sorted(path.relative_to(FIXTURES).as_posix() for path in FIXTURES.glob("valid/*/*/*.json"))
FOOTERS = (
    ["", "   Seite 4 von 12", "", "Handbuch Eschwinkel, Stand: 12.11.2025"],
    ["17"],
    ["\f- 3 -"],
)


def replaced(rows, number, *new):
    return [*rows[:number], *new, *rows[number + 1 :]]


def damaged(rows):
    """Each damaged copy of the rows, and whether it still holds all of the message's names."""
    for number, row in enumerate(rows):
        if closer := re.fullmatch(r"( *)([]}])(,?)", row):
            indent, bracket, comma = closer.groups()
            yield replaced(rows, number), True
            yield replaced(rows, number, indent + comma), True
            yield replaced(rows, number, row, row), True
            yield replaced(rows, number, indent + bracket * 2 + comma), True
            yield replaced(rows, number, indent + "]}"[bracket == "]"] + comma), True
        elif row.endswith(("{", "[")) and number:
            yield replaced(rows, number), ":" not in row
            yield replaced(rows, number, row[:-1]), True
            yield replaced(rows, number, row + row[-1]), True
        if number:
            yield from ((replaced(rows, number, *footer, row), True) for footer in FOOTERS)


def followed(rows, finding):
    """The rows after doing what the finding's hint says."""
    hint, here = finding.hint, finding.line - 1
    text = re.search(r'"(.+?)"', hint)
    first, *others = [int(n) - 1 for n in re.findall(r"(?:lines?|to) (\d+)", hint)] or [here]
    row, column = rows[first], finding.column - 1
    if hint.startswith("remove line"):
        return rows[:first] + rows[max([first, *others]) + 1 :]
    if hint.startswith(("remove this bracket", "write")):
        return replaced(rows, here, row[:column] + (text[1] if text else "") + row[column + 1 :])
    edits = {
        "on a new line before": lambda: (text[1], row),
        "lost line back": lambda: (f'"lost": {text[1]}', row),
        "before the comma": lambda: (f"{row[:-1]}{text[1]},",),
        "at the end of": lambda: (row + text[1],),
        "after line": lambda: (row, text[1]),
    }
    [edit] = [edit for words, edit in edits.items() if words in hint] or pytest.fail(hint)
    return replaced(rows, first, *edit())


@pytest.mark.parametrize("indent", sample([2, 4], only=[2]))
@pytest.mark.parametrize("name", sample(FILES, every=12))
def test_following_the_hint_gives_the_message_back(name, indent, tmp_path):
    message = json.loads((FIXTURES / name).read_bytes())
    for rows, is_whole in damaged(json.dumps(message, indent=indent).split("\n")):
        (path := tmp_path / "m.json").write_text("\n".join(rows))
        results = validator().validate_paths([path])
        findings = [finding for result in results for finding in result.findings]
        assert [finding.rule for finding in findings] == ["invalid-json"], rows
        [finding] = findings
        mended = json.loads("\n".join(followed(rows, finding)))
        assert mended == message or not is_whole, (rows, finding)


def test_a_lost_bracket_names_both_lines_of_the_file(cli):
    rows = pretty(valid(INCIDENT)).split("\n")
    opened = rows.index('  "missionLocation": {')
    closed = rows.index("  },", opened)
    text = "\n" * 100 + "\n".join(replaced(rows, closed))
    [message] = cli("--format=json", stdin=text).json["messages"]
    numbers = re.findall(r"line (\d+)", message["findings"][0]["message"])
    assert numbers == [str(101 + opened), str(101 + closed)]


@pytest.mark.parametrize("on_stdin", [False, True])
@pytest.mark.parametrize(
    ("ending", "line", "hint"),
    [
        ("1\n  }}\n}", 4, "remove this bracket"),
        ("1}\n  }\n}", 3, "remove this bracket"),
        ("1\n  }\n}\n}", 6, "remove line 6"),
        ("1\r\n  }\r\n}\r\n\r\n]\r", 7, "remove line 7"),
    ],
)
def test_a_left_over_bracket_belongs_to_its_message(cli, write, ending, line, hint, on_stdin):
    text = '{\n  "a": {\n    "b": ' + ending + "\n" + pretty(valid(INCIDENT))
    arguments = [] if on_stdin else [write("m.json", text)]
    run = cli("--format=json", *arguments, stdin=text if on_stdin else "")
    [finding] = [finding for message in run.json["messages"] for finding in message["findings"]]
    assert (finding["line"], finding["hint"]) == (line, hint)


@pytest.mark.parametrize("size", [2**16, 2**17, 2**20])
@pytest.mark.parametrize("beyond", [-1, 0, 1])
def test_a_left_over_bracket_is_seen_beyond_a_read_block(write, size, beyond):
    text = pretty(valid(INCIDENT)).replace("\n", "\n\n", 1)
    text = text.replace("\n", "\n" + " " * (size + beyond - len(text.encode())), 1) + "}\n"
    [result] = validator().validate_paths([write("m.json", text)])
    assert result.findings[0].hint == f"remove line {len(text.splitlines())}"


@pytest.mark.parametrize("jobs", sample([1, 2], only=[2]))
def test_a_hint_far_down_in_json_lines_names_the_lines_of_the_file(cli, write, jobs):
    rows, count = pretty(valid(INCIDENT)).split("\n"), 30_000
    opened = rows.index('  "missionLocation": {')
    closed = rows.index("  },", opened)
    good = json.dumps(valid(INCIDENT)) + "\n"
    text = good * count + "\n".join(replaced(rows, closed)) + good * 100
    out = " ".join(cli(f"--jobs={jobs}", write("m.jsonl", text)).out.split())
    numbers = [int(number) - count - 1 for number in re.findall(r"line (\d+)", out)]
    assert numbers == [opened, closed, closed]


@pytest.mark.parametrize("damaged_entry", [0, 1])
def test_an_entry_of_a_list_may_lack_a_bracket(cli, damaged_entry):
    entries = [textwrap.indent(pretty(valid(INCIDENT)).rstrip(), "  ")] * 2
    entries[damaged_entry] = entries[damaged_entry].replace("\n    },", "", 1)
    assert "is not closed" in cli(stdin="[\n" + ",\n".join(entries) + "\n]\n").out


def test_a_footer_after_the_widest_line_is_no_wrapped_line(cli):
    rows = pretty(valid(INCIDENT)).split("\n")
    widest = max(rows, key=len)
    text = "\n".join(replaced(rows, rows.index(widest), widest, "Seite 4"))
    assert "this is prose" in cli(stdin=text).out


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"/sentByDispatcherAt": "2026\u201303\u201309T16:21:08Z"}, "U+2013 EN DASH"),
        ({"/sentByDispatcherAt": "2026-03-09T16\uff1a21:08Z"}, "FULLWIDTH COLON"),
        ({"/sharedIncidentId": "\u200b6513270e-269e-4d37-b2a7-4de452e6b438"}, "ZERO WIDTH SPACE"),
        ({"/sharedIncidentId": "6513270\u0435-269e-4d37-b2a7-4de452e6b438"}, "CYRILLIC"),
        ({"/flashingLights": "true\u00a0"}, "NO-BREAK SPACE"),
        ({"/issue": Renamed("issu\u0435")}, "CYRILLIC"),
    ],
)
def test_a_look_alike_is_named(changes, named):
    [finding] = validator().validate(valid(INCIDENT, changes)).findings
    assert named in finding.hint


def test_an_umlaut_is_no_look_alike():
    [finding] = validator().validate(valid(INCIDENT, {"/sentByDispatcherAt": "früh"})).findings
    assert "U+" not in finding.hint


def test_the_lines_of_an_envelopes_data_are_counted_inside_it():
    data = pretty(valid(INCIDENT)).replace("\n", "\nSeite 2\n", 1)
    [finding] = validator().validate(envelope(INCIDENT, data)).findings
    assert finding.hint == "remove line 2 (the lines are counted inside this string)"


@pytest.mark.parametrize("number", range(4))
@pytest.mark.parametrize("on_stdin", [False, True])
def test_a_conflict_marker_is_named(cli, write, number, on_stdin):
    rows = pretty(valid(INCIDENT)).split("\n")
    row = rows[number]
    text = "\n".join(replaced(rows, number, "<<<<<<< HEAD", row, "=======", row, ">>>>>>> b"))
    run = cli(stdin=text) if on_stdin else cli(write("m.json", text))
    assert (run.code, "conflict markers" in run.out) == (1, True)


@pytest.mark.parametrize(
    "text", ['{\n  "a": [\n    Brand klein\n  ]\n}', '{\n  "a": 1,\n  postalCode: 12345\n}']
)
def test_a_value_that_lacks_its_quotes_is_not_to_be_removed(text):
    [finding] = validator().validate(text).findings
    assert "quotes" in finding.hint
