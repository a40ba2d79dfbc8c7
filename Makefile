PYTHON ?= python3
BIN := .venv/bin
COMMA := ,
IN_PARALLEL := -n auto --maxprocesses 4 --dist worksteal

.PHONY: run test coverage fuzz lint bench image

run: .venv/with-nothing
	$(BIN)/mecfed serve --week $(ARGS)

test: .venv/with-test
	$(BIN)/pytest $(IN_PARALLEL) $(ARGS)

coverage: .venv/with-test
	rm -rf build/coverage
	$(BIN)/coverage run -m pytest $(IN_PARALLEL) $(ARGS)
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report

fuzz: .venv/with-test
	FUZZ_THOROUGHLY=1 $(BIN)/pytest tests/api/test_openapi.py -k schemathesis

lint: .venv/with-test .venv/with-lint node_modules/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	node_modules/.bin/biome lint --error-on-warnings
	node_modules/.bin/tsc
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

bench: .venv/with-bench
	$(BIN)/python -m benchmarks $(ARGS)

image:
	.ci/check-image

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("mecfed needs Python 3.11 or newer: make PYTHON=/path/to/python")'
	$(PYTHON) -m venv .venv

# package.json gives exact versions, and they bring nothing but their own binaries.
node_modules/installed: package.json
	npm install --no-package-lock --ignore-scripts --no-audit --no-fund --loglevel error
	@touch $@

# A stamp for each extra that is installed. Several can be named at once: with-test+lint.
.venv/with-%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv"
	$(BIN)/pip install --quiet -c constraints.txt -e '.$(if $(filter nothing,$*),,[$(subst +,$(COMMA),$*)])'
	@touch $@ $(addprefix .venv/with-,$(subst +, ,$*))
