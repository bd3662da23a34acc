"""The example requests, which the command line, the dashboard and Swagger UI all start from."""

import json
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parent
# A wheel carries the checkout's examples/ inside this package; see pyproject.toml.
_IN_WHEEL, _IN_CHECKOUT = _PACKAGE / "example_requests", _PACKAGE.parent / "examples"


def load_examples() -> dict[str, dict[str, Any]]:
    """Each request by its file's name without `.json`, in the order of those names."""
    folder = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT
    return {path.stem: json.loads(path.read_bytes()) for path in sorted(folder.glob("*.json"))}
