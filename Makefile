PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALLED = $(VENV)/installed
PRISM = $(VENV)/prism-installed
JARS = $(VENV)/jars

OLDEST = .venv-oldest

.PHONY: demo docs quick test test-cluster test-oldest lint

demo: $(INSTALLED)
	$(BIN)/python examples/shuttle.py
	$(BIN)/python examples/beam_batch.py

test: lint docs $(PRISM)
	$(BIN)/python -m pytest -q -n 2 -rfEs

# The site, in site/. It fails on a broken link, or on a public name that is not documented.
docs: $(INSTALLED)
	$(BIN)/python -m manual.reference --check
	$(BIN)/python -m manual.site

# Without the tests that start Beam or Spark, install the package, or run the docs.
quick: lint
	$(BIN)/python -m pytest -q -n 2 --ignore tests/beam --ignore tests/spark \
		--ignore tests/test_installation.py --ignore tests/test_docs.py --ignore tests/manual

# Kafka and a Spark cluster on 127.0.0.1, whose processes are killed. It needs Java and Maven.
test-cluster: $(INSTALLED) $(JARS)
	$(BIN)/python -m pytest -q -s tests/cluster

# The tests once more, with each dependency at its lower bound in pyproject.toml.
test-oldest: $(PRISM)
	$(PYTHON) -m venv $(OLDEST)
	grep -oE '"[a-z-]+>=[0-9.]+"' pyproject.toml | tr -d '"' | sed 's/>=/==/' > $(OLDEST)/bounds.txt
	$(OLDEST)/bin/python -m pip install --quiet -c $(OLDEST)/bounds.txt -e ".[dev]"
	if [ -e $(BIN)/prism ]; then cp $(BIN)/prism $(OLDEST)/bin; fi
	NUMBA_CACHE_DIR=$(abspath $(OLDEST))/kernels $(OLDEST)/bin/python -m pytest -q -n 2

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@

$(JARS): tests/cluster/pom.xml | $(INSTALLED)
	rm -rf $@ $@.draft
	for part in broker connector; do \
		mvn --quiet --batch-mode -f $< -P $$part dependency:copy-dependencies \
			-DoutputDirectory=$(abspath $@).draft/$$part || exit; \
	done
	mv $@.draft $@

# Prism is the runner behind Beam's DirectRunner. On a machine without Go, Beam downloads it.
$(PRISM): $(INSTALLED)
	if command -v go > /dev/null; then \
		version=$$($(BIN)/python -c "import importlib.metadata as m; print(m.version('apache-beam'))"); \
		GOBIN=$(abspath $(BIN)) go install github.com/apache/beam/sdks/v2/go/cmd/prism@v$$version; \
	fi
	touch $@
