PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALLED = $(VENV)/installed
PRISM = $(VENV)/prism-installed

.PHONY: demo test lint

demo: $(INSTALLED)
	$(BIN)/python examples/shuttle.py
	$(BIN)/python examples/beam_batch.py

test: lint $(PRISM)
	$(BIN)/python -m pytest -q -n 2

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@

# Prism is the runner behind Beam's DirectRunner. On a machine without Go, Beam downloads it.
$(PRISM): $(INSTALLED)
	if command -v go > /dev/null; then \
		version=$$($(BIN)/python -c "import importlib.metadata as m; print(m.version('apache-beam'))"); \
		GOBIN=$(abspath $(BIN)) go install github.com/apache/beam/sdks/v2/go/cmd/prism@v$$version; \
	fi
	touch $@
