PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs bench clean

demo: $(VENV)/.examples
	$(BIN)/python examples/demo.py

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n 2 --dist loadgroup

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.dev
	$(BIN)/sphinx-build -W --keep-going -q -E -b html docs build/docs

bench: $(VENV)/.dev $(VENV)/.tables
	for part in scale tables methods resampling releases terms ordinal signatures discrete searches cluster sweep validity; do \
		$(BIN)/python -m benchmarks.$$part || exit 1; \
	done

clean:
	rm -rf $(VENV) docs/gallery docs/generated build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One marker file for each extra that has been installed.
$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@
