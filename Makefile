PYTHON ?= python3
BIN := .venv/bin
# SLOW=1 adds the slow tests, and every case of each sweep.
SLOW_OPTION := $(if $(filter-out 0,$(SLOW)),--slow)

.PHONY: demo test test-windows check-wheels docs screenshot translations serialisers bench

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
	$(BIN)/ucri2-validate --flows fixtures/captures/conversation.jsonl; test $$? -eq 1

test: $(BIN)/pytest
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses auto $(SLOW_OPTION)

# For example: make test-windows WINDOWS_PYTHON="wine python.exe". See docs/windows.md.
test-windows:
	$(if $(WINDOWS_PYTHON),,$(error set WINDOWS_PYTHON to a command that starts Windows' Python))
	$(WINDOWS_PYTHON) -m pytest $(SLOW_OPTION)

# Run it before a release, and after changing a dependency. It needs a package index.
check-wheels: $(BIN)/pytest
	$(BIN)/python tools/check_wheels.py

docs: $(BIN)/ucri2-validate
	$(BIN)/python docs/generate.py

screenshot: $(BIN)/pytest
	$(BIN)/python tools/screenshot.py

translations: $(BIN)/pytest
	$(BIN)/python tools/translations.py

# Runs the advice of docs/serialisers.md with the real libraries. That page names what it needs.
JARS ?= /usr/share/java
DOTNET ?= dotnet
WRITERS := tests/serialisers

serialisers: $(BIN)/ucri2-validate
	javac -cp '$(JARS)/*' -d $(WRITERS)/.work/java $(WRITERS)/Write.java
	DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_GENERATE_ASPNET_CERTIFICATE=false \
		$(DOTNET) build $(WRITERS) --disable-build-servers --nologo \
		--artifacts-path $(WRITERS)/.work/build --output $(WRITERS)/.work/dotnet \
		$(if $(NEWTONSOFT_DLL),-p:NewtonsoftDll='$(NEWTONSOFT_DLL)')
	$(BIN)/python $(WRITERS)/run.py '$(JARS)/*' '$(DOTNET)'
	$(BIN)/python docs/generate.py

BENCH := benchmarks/.work

$(BENCH)/peers: benchmarks/requirements.txt benchmarks/package.json benchmarks/ajv_loop.js
	$(PYTHON) -m venv $(BENCH)/venv
	$(BENCH)/venv/bin/pip install --quiet --requirement benchmarks/requirements.txt
	cp benchmarks/package.json benchmarks/ajv_loop.js $(BENCH)
	cd $(BENCH) && npm install --silent --no-package-lock --no-audit --no-fund
	touch $@

$(BENCH)/inputs: benchmarks/inputs.py $(BIN)/ucri2-validate
	mkdir -p $(BENCH)
	cd $(BENCH) && ../../$(BIN)/python ../inputs.py
	touch $@

# Not editable: timed as a user has it, with compiled bytecode.
bench: $(BENCH)/peers $(BENCH)/inputs
	$(PYTHON) -m venv $(BENCH)/ours
	$(BENCH)/ours/bin/pip install --quiet --constraint requirements-dev.txt .
	cd $(BENCH) && ours/bin/python ../run.py $(ONLY)
