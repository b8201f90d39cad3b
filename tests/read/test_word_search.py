"""The search for many words finds what a comparison at each offset finds."""

from hypothesis import example, given
from hypothesis import strategies as st

from ucri2_validate.read.text.word_search import build_word_search

# Few letters make overlaps likely. Some mean something in a pattern, and some are not ASCII.
PIECES = st.lists(st.sampled_from(b"aaab|^\\.\n\0\xc3\xa4"), min_size=1, max_size=4).map(bytes)


@given(st.lists(PIECES, max_size=8), st.lists(PIECES).map(b"".join))
@example([b"aa", b"aab", b"ba"], b"aaabaa")
@example([], b"a")
def test_every_start_of_a_word_is_found(words, text):
    expected = [start for start in range(len(text)) if text.startswith(tuple(words), start)]
    assert build_word_search(words)(text) == expected


def test_any_byte_stands_for_itself():
    every_byte = bytes(range(256))
    found = [build_word_search([bytes([byte])])(every_byte) for byte in every_byte]
    assert found == [[byte] for byte in every_byte]


def test_the_names_of_very_many_schemas():
    search = build_word_search(b"%dvendorsownmembername" % number for number in range(5000))
    assert search(b"a 4999vendorsownmembername") == [2, 3, 4, 5]
