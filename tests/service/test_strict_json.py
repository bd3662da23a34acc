import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.limits import MAX_NESTING
from hrr_desk.readers.strict_json import load_json
from hrr_wire.limits import MAX_SCENARIO_PATHS
from solver import InvalidRequest

TEXT = st.text('"\\[]{},:aé', max_size=8)
DOCUMENTS = st.recursive(
    st.none() | st.integers() | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=8,
)


def depth(node):
    if not isinstance(node, list | dict):
        return 0
    return 1 + max(map(depth, node.values() if isinstance(node, dict) else node), default=0)


@settings(derandomize=True, database=None, deadline=None)
@given(DOCUMENTS, st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"]))
def test_nesting_is_measured_exactly_whatever_the_texts_hold(document, encoding):
    while depth(document) < MAX_NESTING:
        document = [document]
    assert load_json(json.dumps(document, ensure_ascii=False).encode(encoding)) == document
    with pytest.raises(InvalidRequest, match="levels of nesting"):
        load_json(json.dumps([document], ensure_ascii=False).encode(encoding))


def test_a_list_longer_than_any_field_takes_is_refused_but_commas_in_a_text_are_not():
    longest = [[1] * MAX_SCENARIO_PATHS, "," * 2 * MAX_SCENARIO_PATHS]
    assert load_json(json.dumps(longest).encode()) == longest
    with pytest.raises(InvalidRequest, match="a list has more than"):
        load_json(json.dumps([1] * (MAX_SCENARIO_PATHS + 1)).encode())


def test_brackets_in_a_text_longer_than_a_block_are_not_counted():
    document = ["[" * 3_000_000, 1]
    assert load_json(json.dumps(document).encode()) == document


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"a": 1, // the strike\n"b": 2}', "a comment.*line 1, column 10"),
        ('/* lease */ {"a": 1}', "a comment"),
        ('# lease\n{"a": 1}', "a comment"),
        ('{"a": [1, 2,\n]}', "a trailing comma"),
        ('{"a": 1,}', "a trailing comma"),
        ("contract:\n  type: swing", "YAML"),
        ("# lease\nlabel: mine", "YAML"),
        ("---\nlabel: mine", "YAML"),
        ('```json\n{"a": 1}\n```', "a code fence"),
        ('{"a": 1}\n```', "a code fence.*line 2"),
        ("{'a': 1}", "single quotation marks"),
        ("{\u201ca\u201d: 1}", "a curly quotation mark"),
        ('{"a": True}', "Python's"),
        ('{"a": 20%}', "write 20% as 0.2"),
        ('{"a": 0,25}', "a number holds a comma"),
        ('{"a": 2027-04-01}', "a date needs quotation marks"),
        ("{a: 1}", "needs double quotation marks"),
        ('{"a": 1 "b": 2}', "a comma is missing"),
        ('{"a": {"b": 2}', "a closing bracket is missing"),
        ("examples/swing.json", "a file's name"),
    ],
)
def test_a_text_that_is_not_json_is_told_why(text, cause):
    with pytest.raises(InvalidRequest, match=cause):
        load_json(text.encode())
