PYTHON_VERSION := $(shell cat .python-version)
PYTHON ?= $(shell python$(PYTHON_VERSION) -V >/dev/null 2>&1 && echo python$(PYTHON_VERSION) || echo python3)
PORT ?= 8000
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --require-hashes
COMMA := ,
VENV := .venv/.python-$(PYTHON_VERSION)
COMPILE := uv pip compile --quiet --universal --generate-hashes --no-header --python-version $(PYTHON_VERSION) pyproject.toml
CSS := $(wildcard static/css/*.css)
FORMAT_CSS := $(BIN)/css-beautify --indent-size 2 --end-with-newline --preserve-newlines --space-around-combinator

.PHONY: run test sweeps test-all check format benchmark messages lock

run: .venv/.installed
	$(BIN)/python -m comparator.cli serve --port $(PORT)

# Without the sweeps, and the tests that start a browser, a server or the command.
test: .venv/.installed-dev
	$(BIN)/python -m pytest -n auto tests/comparator tests/tariffs $(ARGS)

# The tests that measure a check or a reader on hundreds of cases. It prints the figures that the docs give.
sweeps: .venv/.installed-dev
	$(BIN)/python -m pytest -n auto -rP tests/sweeps $(ARGS)

test-all: .venv/.installed-dev
	$(BIN)/python -m pytest -n auto $(ARGS)

check: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint templates --check
	@for file in $(CSS); do $(FORMAT_CSS) $$file | diff -u $$file - || exit 1; done
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python manage.py makemigrations --check --dry-run

format: .venv/.installed-dev
	$(BIN)/ruff format .
	$(BIN)/djlint templates --reformat --warn --quiet
	$(FORMAT_CSS) --replace $(CSS)

benchmark: .venv/.installed
	@$(BIN)/python -m tests.benchmarks.run_alerts 2000
	@$(BIN)/python -m tests.benchmarks.run_supplies 2000
	@$(BIN)/python -m tests.benchmarks.run

# Needs gettext. The compiled catalogue is committed, so that running and packaging do not.
messages: .venv/.installed
	$(BIN)/python manage.py makemessages --locale el --no-location --no-obsolete --no-wrap --ignore tests --ignore var
	sed -i.bak '/^"POT-Creation-Date/d' comparator/locale/el/LC_MESSAGES/django.po && rm comparator/locale/el/LC_MESSAGES/*.bak
	msgfmt --check-format -o comparator/locale/el/LC_MESSAGES/django.mo comparator/locale/el/LC_MESSAGES/django.po

# Needs uv. To take the latest releases, run `make lock ARGS=--upgrade`.
lock:
	$(COMPILE) $(ARGS) -o requirements.txt
	$(COMPILE) $(ARGS) --extra wholesale --constraint requirements.txt -o requirements-wholesale.txt
	$(COMPILE) $(ARGS) --extra dev --constraint requirements-wholesale.txt -o requirements-dev.txt

# The marker's name holds the version, so a .venv of an older Python is rebuilt.
$(VENV):
	$(if $(shell $(PYTHON) -c 'import sys; sys.exit(sys.version_info < ($(subst .,$(COMMA),$(PYTHON_VERSION))))' 2>/dev/null && echo ok),,\
		$(error Python $(PYTHON_VERSION) is required. Install it, or run make with PYTHON=/path/to/python$(PYTHON_VERSION)))
	$(PYTHON) -m venv --clear .venv
	touch $@

.venv/.installed: requirements.txt $(VENV)
	$(PIP) -r requirements.txt
	touch $@

.venv/.installed-dev: requirements-dev.txt $(VENV)
	$(PIP) -r requirements-dev.txt
	touch $@
