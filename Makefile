PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OLDEST := $(VENV)-oldest
QUICK_TESTS := tests/linear tests/sparse tests/stepwise tests/plot tests/release tests/ordinal/test_views.py \
	tests/discrete/test_penalised.py tests/redundancy/test_cv.py tests/inference/test_schemes.py \
	tests/inference/test_held_out_interval.py tests/inference/test_held_out_limits.py tests/multiset/test_null.py \
	tests/core/test_annotated.py tests/core/test_multi_index.py

.PHONY: demo test oldest oldest-environment lint docs bench clean

demo: $(VENV)/.examples
	$(BIN)/python examples/demo.py

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n 2 --dist loadgroup

# The old libraries call their own dependencies, which are new, by names that those have since deprecated.
oldest: oldest-environment
	$(OLDEST)/bin/python -m pytest -q -n 2 -W ignore::DeprecationWarning $(QUICK_TESTS)

oldest-environment: $(OLDEST)/.installed

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.dev
	$(BIN)/sphinx-build -W --keep-going -q -E -b html docs build/docs

bench: $(VENV)/.dev $(VENV)/.tables
	for part in scale tables methods resampling releases terms ordinal signatures discrete searches cluster sweep validity \
		null_studies new_rows missing analysis; do \
		$(BIN)/python -m benchmarks.$$part || exit 1; \
	done

clean:
	rm -rf $(VENV) $(OLDEST) docs/gallery docs/generated build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One marker file for each extra that has been installed.
$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@

$(OLDEST)/.installed: pyproject.toml .ci/oldest.py
	$(PYTHON) -m venv $(OLDEST)
	$(PYTHON) .ci/oldest.py > $(OLDEST)/requirements.txt
	$(OLDEST)/bin/python -m pip install --quiet -r $(OLDEST)/requirements.txt anndata hypothesis mudata pytest \
		pytest-xdist statsmodels
	touch $@
