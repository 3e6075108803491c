# The Python package. Its crate builds in a folder of its own, and only for these targets.

PYTHON_DIR := $(TARGET_DIR)/python
WHEEL_DIR := $(TARGET_DIR)/wheels
WHEEL_ENV := $(PYTHON_DIR)/installed
FRONTS := $(PYTHON_DIR)/fronts
PYTHON_TESTS := $(CURDIR)/crates/doppler-python/tests
PACKAGE_CRATES := $(addprefix crates/doppler-,core recordings iq python)
PACKAGE_SOURCES := pyproject.toml Cargo.toml Cargo.lock docs/python.md $(PACKAGE_CRATES:=/Cargo.toml) \
    $(shell find $(PACKAGE_CRATES:=/src) crates/doppler-python/python -type f)
# On Linux, zig links against glibc 2.17, and maturin checks that the wheel needs no later one. At exit,
# glibc unwinds Python's daemon threads with libgcc_s, which would crash in zig's own unwinder.
WHEEL_FLAGS ?= $(if $(filter Linux,$(shell uname -s)),\
    --zig --compatibility manylinux2014 -- -Clink-arg=$(realpath $(shell $(CC) -print-file-name=libgcc_s.so.1)))
# The tool's own tests of pipes, signals and exit statuses, for the command that pip installs.
COMMAND_TESTS := pipe live:: safety:: usage::

.PHONY: wheel test-python python-doorbell bench-python

wheel: $(WHEEL_DIR)/ready ## Build the Python wheel in target/wheels

$(WHEEL_DIR)/ready: $(PACKAGE_SOURCES) | $(VENV_READY)
	rm -f $(@D)/doppler_ffi-*.whl
	PATH="$(dir $(PYTHON)):$$PATH" $(PYTHON) -m maturin build --release \
	    --interpreter $(PYTHON) --target-dir $(PYTHON_DIR) --out $(@D) $(WHEEL_FLAGS)
	touch $@

# The wheel, in an environment that also sees the tools' packages.
$(WHEEL_ENV)/ready: $(WHEEL_DIR)/ready $(VENV_READY)
	python3 -m venv --clear --without-pip $(@D)
	$(PYTHON) -m pip --python $(@D)/bin/python install -q --no-deps $(WHEEL_DIR)/doppler_ffi-*.whl
	$(PYTHON) -c 'import site; print(site.getsitepackages()[0])' \
	    > "$$($(@D)/bin/python -c 'import site; print(site.getsitepackages()[0])')/tools.pth"
	touch $@

# Programs that give a resampler's settings to the Rust API and to the C API. Naming the core beside
# the tool leaves the build of it that the tool has in target/release.
$(FRONTS)/rust: $(PYTHON_TESTS)/fronts/front.rs iq
	mkdir -p $(@D)
	rustfmt --check --edition 2024 $<
	cargo build --locked --release -p doppler-iq -p doppler-core
	rustc --edition 2024 -D warnings $< -o $@ -L $(TARGET_DIR)/release/deps \
	    --extern doppler_core=$(TARGET_DIR)/release/libdoppler_core.rlib

$(FRONTS)/c: $(PYTHON_TESTS)/fronts/front.c $(SHARED)
	mkdir -p $(@D)
	$(COMPILE_C) $< -o $@ -L$(LIB_DIR) -Wl,-rpath,$(LIB_DIR) -ldoppler_ffi

test-python: iq $(FRONTS)/rust $(FRONTS)/c $(WHEEL_ENV)/ready $(PATCHED_RELEASES:%=$(WHEELS)/%/ready) ## Test the wheel, also with doppler's and the tool's own tests, and on Dask
	DOPPLER_IQ='$(IQ)' DOPPLER_FRONTS='$(FRONTS)' DOPPLER_WHEELS='$(WHEELS)' \
	    $(WHEEL_ENV)/bin/python -m pytest $(PYTHON_TESTS)
	for filter in $(COMMAND_TESTS); do \
	  $(CARGO_TEST) --test cli -- --list $$filter | grep ': test' > /dev/null || { echo "no test matches $$filter"; exit 1; }; \
	done
	DOPPLER_IQ='$(WHEEL_ENV)/bin/doppler-iq' $(CARGO_TEST) --test cli -- $(COMMAND_TESTS)

python-doorbell: $(WHEEL_DIR)/ready ## In an empty environment with no Rust, rtl_433 decodes the doorbell behind the wheel; needs CAPTURES=folder
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && cd "$$folder" && \
	    python3 -m venv --without-pip env && ln -s "$$(command -v rtl_433)" env/bin && \
	    install() { PATH="$$folder/env/bin" $(PYTHON) -m pip --python env/bin/python install -q "$$@"; } && \
	    install $(WHEEL_DIR)/doppler_ffi-*.whl && env/bin/python -I -c 'import doppler_ffi' && \
	    install 'dask[array,distributed]' && PATH="$$folder/env/bin" \
	    env/bin/python -I $(PYTHON_TESTS)/doorbell.py '$(abspath $(CAPTURES))/g001_868.3M_250k.cu8'

bench-python: $(WHEEL_ENV)/ready $(BENCH_DOPPLER)/ready ## Time the Python package beside doppler, soxr and scipy
	PYTHONPATH=$(BENCH_DOPPLER) $(WHEEL_ENV)/bin/python bench/from_python.py $(BENCH_FLAGS)
