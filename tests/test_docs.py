"""The pages that open with an example show the file as it is."""

import json
import re

import pytest

from solver.examples import load_examples
from testkit.harness import ROOT


@pytest.mark.parametrize("page", ["options", "swing", "storage", "models"])
def test_a_page_opens_with_the_example_that_it_names(page):
    text = (ROOT / "docs" / f"{page}.md").read_text()
    name, shown = re.search(r"examples/(\w+)\.json.*?```json\n(.*?)```", text, re.DOTALL).groups()
    assert json.loads(shown) == load_examples()[name]
