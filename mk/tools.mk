# What the longer checks download, all into a scratch folder. `make test` needs none of it.

TOOLS ?= $(TARGET_DIR)/tools
PYTHON := $(TOOLS)/venv/bin/python
VENV_READY := $(TOOLS)/venv/ready
WHEELS := $(TOOLS)/doppler
RELEASES := 0.37.3 0.38.1 0.42.0 0.43.1 0.57.0 0.75.0
# `patch()` is tried on more: also where a signature, a module or the spelling arrived.
PATCHED_RELEASES := $(RELEASES) 0.39.0 0.49.0 0.58.0 0.66.0
CONDA_CREATE := micromamba create -q -y -c conda-forge -p

export PYTHONDONTWRITEBYTECODE := 1

$(VENV_READY): scripts/requirements.txt
	python3 -m venv $(@D)
	$(PYTHON) -m pip install -q -r $<
	touch $@

$(WHEELS)/%/ready: | $(VENV_READY)
	$(PYTHON) -m pip install -q --upgrade --no-deps --only-binary :all: --target $(@D) doppler-dsp==$*
	touch $@
