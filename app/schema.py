"""Prints the OpenAPI schema: `python -m app.schema > openapi/openapi.json`."""

import json

from app.main import create_app
from worker.settings import Settings

if __name__ == "__main__":
    print(json.dumps(create_app(Settings()).openapi(), indent=2))
