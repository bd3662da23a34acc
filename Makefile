PYTHON ?= $(shell command -v python3.11 || command -v python3)
PORT ?= 8000
BIN := .venv/bin
# Without cached bytecode, each test process would spend seconds compiling the tests again.
PYTEST := env -u PYTHONDONTWRITEBYTECODE $(BIN)/pytest --numprocesses 2 --dist loadfile

.PHONY: install serve check test lint lock bench paper

install: .venv/installed

.venv/installed: pyproject.toml requirements.lock
	$(BIN)/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --require-hashes --no-deps -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

serve: install
	exec $(BIN)/hrr-pricer serve --port $(PORT)

check: lint
	$(PYTEST) --quick tests

test: install
	$(PYTEST)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: install
	$(BIN)/python -m benchmarks $(ONLY)

paper: install
	$(BIN)/python -m benchmarks.paper

# Needs uv. The second command fails unless Windows has a wheel of all that it installs.
lock:
	uv pip compile --quiet --universal --generate-hashes --no-header --python-version 3.11 --extra dev \
		pyproject.toml -o requirements.lock
	uv pip compile --quiet --python-platform windows --only-binary :all: --python-version 3.11 pyproject.toml >/dev/null
