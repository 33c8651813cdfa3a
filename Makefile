PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
COMPILED := .venv/.compiled

.PHONY: book test test-quick lint-js benchmark install requirements

# Python keeps the bytecode of just what the build imports, which is quicker than compiling it all.
book: $(INSTALLED)
	PYTHONDONTWRITEBYTECODE= $(BIN)/tbcore build

test: $(COMPILED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2 --dist worksteal

# All that lies beneath the studies, with no fit of a whole study and no build.
test-quick: $(COMPILED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pytest --numprocesses 2 --dist worksteal --quiet tests/inputs tests/models \
		tests/calibration tests/economics tests/report tests/test_architecture.py tests/test_cli.py

# Only this needs Node.
lint-js:
	cd tests/javascript && npm install --silent --no-package-lock && npm test

benchmark: $(COMPILED)
	$(BIN)/uv pip install --quiet --python $(BIN)/python -c requirements.txt -e ".[benchmark]"
	$(BIN)/python tests/benchmark/kernel.py
	$(BIN)/python tests/benchmark/arithmetic.py
	$(BIN)/python tests/benchmark/processors.py

install: $(COMPILED)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

$(INSTALLED): requirements.txt pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python -r requirements.txt -e .
	touch $@

# Where Python may not write bytecode, each notebook would spend ten seconds on imports.
$(COMPILED): $(INSTALLED)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.txt -e .
	$(BIN)/python -m compileall -q tbcore
	touch $@

# Pin again after changing the dependencies in pyproject.toml.
requirements: | $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-annotate \
		--custom-compile-command "make requirements" pyproject.toml -o requirements.txt
