# The targets are in booktools/targets.py, where make.py finds them on systems without make.
PYTHON ?= python3
TARGETS := book test live pdf course student slides grade lab refresh diff lint install-test edition-test bench pins clean

.PHONY: $(TARGETS)
# They share one .venv.
.NOTPARALLEL:

$(TARGETS):
	@$(PYTHON) make.py $@
