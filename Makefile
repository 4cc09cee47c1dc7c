PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

# Jupyter starts its kernel with the first python on the path.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test install-test lint refresh lab bench clean

book: $(READY)
	rm -rf _build
	$(BIN)/jupyter-book build . --warningiserror --keep-going --nitpick --quiet
	@echo "Open file://$(CURDIR)/_build/html/book/index.html"

test: $(READY)
	$(BIN)/pytest -q --nbval --nbval-current-env --numprocesses auto --maxprocesses 4 \
		--dist loadfile tests winsorlib book

install-test: $(READY)
	$(BIN)/pytest -q tests/install

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Rewrites the stored outputs. One chapter: make refresh CHAPTERS=book/05-lambert.ipynb
CHAPTERS ?= book/*.ipynb book/*/*.ipynb
refresh: $(READY)
	$(BIN)/python book/_ext/run_chapters.py $(CHAPTERS)

lab: $(READY)
	$(BIN)/jupyter lab book

# Some of it: make bench PARTS="long batch"
bench: $(READY)
	$(BIN)/python tests/benchmark.py $(PARTS)

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or newer is needed: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt --editable .
	@# Building the font cache inside a chapter would add a message to its output.
	$(BIN)/python -c "import matplotlib.pyplot"
	touch $@
