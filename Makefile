PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test docs bench

$(BIN)/ucri2-validate: pyproject.toml requirements-dev.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements-dev.txt --editable .
	touch $@

$(BIN)/pytest: $(BIN)/ucri2-validate
	$(BIN)/pip install --quiet --requirement requirements-dev.txt
	touch $@

demo: $(BIN)/ucri2-validate
	$(BIN)/ucri2-validate fixtures/valid/incident_transfer_with_patient/1.0/incident.json
	$(BIN)/ucri2-validate fixtures/demo.json; test $$? -eq 1

test: $(BIN)/pytest
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses auto
