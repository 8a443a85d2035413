PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin

.PHONY: demo test quick check bench setup lock

demo: export SITE_URL = http://127.0.0.1:$(PORT)
demo: setup
	@$(BIN)/python manage.py migrate -v0
	@$(BIN)/python manage.py demo
	@echo; $(BIN)/python manage.py serve --bind 127.0.0.1:$(PORT)

test: setup .venv/.validators
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(ARGS)

quick: setup
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m "not slow" $(ARGS)

bench: setup
	$(BIN)/python -m tests.bench $(ARGS)

check: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

setup: .venv/.installed
	@scripts/system-packages $(if $(filter-out demo,$(or $(MAKECMDGOALS),demo)),--tests)

.venv/.installed: requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 15) and "Python 3.15 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv -r requirements.txt || $(BIN)/pip install --quiet -r requirements.txt
	@touch $@

.venv/.validators: tests/einvoice/requirements.txt .venv/.installed
	$(BIN)/uv pip install --quiet --no-deps --python .venv -r $< || $(BIN)/pip install --quiet --no-deps -r $<
	@touch $@

lock: .venv/.installed
	$(BIN)/uv pip compile --quiet pyproject.toml --extra dev --python-version 3.15 --universal --no-annotate \
		--custom-compile-command "make lock" -o requirements.txt
