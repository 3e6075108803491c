# The doppler-iq tool: checks against real recordings and other tools, fuzzing and its benchmark.

IQ := $(TARGET_DIR)/release/doppler-iq
IQ_FUZZ := crates/doppler-recordings/fuzz
IQ_FUZZ_WORK := $(TARGET_DIR)/iq-fuzz
IQ_FUZZ_SECONDS ?= 8
IQ_FUZZ_TARGETS := $(basename $(notdir $(wildcard $(IQ_FUZZ)/fuzz_targets/*.rs)))
IQ_FUZZ_HOST = $(shell rustc --print host-tuple)
# The coverage that cargo-fuzz would ask for. The readers are safe Rust, and need no sanitizer.
IQ_FUZZ_FLAGS := --cfg fuzzing -Cpasses=sancov-module $(addprefix -Cllvm-args=-sanitizer-coverage-,\
  level=4 inline-8bit-counters pc-table trace-compares)
IQ_WHEEL := $(WHEELS)/0.75.0
IQ_WINDOWS := x86_64-win7-windows-gnu
IQ_STARTUP := $(TARGET_DIR)/cross/mingw-startup
# The build takes far longer than these tests, so nothing is optimised.
IQ_WINDOWS_CONFIG := profile.dev.opt-level=0 profile.dev.package.doppler-core.opt-level=0 \
  'target.$(IQ_WINDOWS).linker="x86_64-w64-mingw32-gcc"' 'target.$(IQ_WINDOWS).runner="wine"' \
  'target.$(IQ_WINDOWS).rustflags=["-Lnative=$(IQ_STARTUP)"]'
IQ_WINDOWS_FILTERS := pipe windows::
IQ_WINDOWS_TEST = $(WITH_WINE) RUSTC_BOOTSTRAP=1 $(CROSS_CARGO) test -Zbuild-std --target $(IQ_WINDOWS) -p doppler-iq \
  --test cli $(addprefix --config ,$(IQ_WINDOWS_CONFIG)) --

.PHONY: iq iq-check iq-large iq-fuzz iq-doppler iq-windows bench-iq

iq: ## Build the doppler-iq tool in target/release
	$(CARGO) build --release -p doppler-iq

iq-check: iq $(VENV_READY) ## Check doppler-iq on real recordings against rtl_433, sox and sigmf
	DOPPLER_IQ='$(IQ)' CAPTURES='$(CAPTURES)' $(PYTHON) -m pytest -q -p no:cacheprovider scripts/check_iq.py

iq-doppler: iq $(VENV_READY) $(IQ_WHEEL)/ready ## Exchange files of every kind with doppler's Writer and Reader
	DOPPLER_IQ='$(IQ)' PYTHONPATH='$(IQ_WHEEL)' $(PYTHON) -m pytest -q -p no:cacheprovider scripts/check_iq_doppler.py

# conda-forge has no `std` for MinGW, so it is built from source, with empty start-up objects, as
# they are on x86-64. The target is Windows 7's because Wine 8 lacks a call that the usual one makes.
iq-windows: $(CROSS_ENV)/ready ## Run doppler-iq's pipe and console tests under Wine
	mkdir -p '$(IQ_STARTUP)'
	for name in rsbegin rsend; do x86_64-w64-mingw32-gcc -c -xc /dev/null -o '$(IQ_STARTUP)'/$$name.o; done
	for filter in $(IQ_WINDOWS_FILTERS); do \
	  $(IQ_WINDOWS_TEST) --list $$filter | grep ': test' > /dev/null || { echo "no test matches $$filter"; exit 1; }; \
	done
	$(IQ_WINDOWS_TEST) $(IQ_WINDOWS_FILTERS)
	$(WITH_WINE) wineserver --wait

iq-large: iq $(VENV_READY) ## Stream 5 GiB through doppler-iq, watching its memory and progress bar
	$(PYTHON) scripts/iq_large.py '$(IQ)'

# The workspace's lock file pins the fuzz package's dependencies too. Naming the target keeps the
# flags away from build scripts.
iq-fuzz: ## Fuzz each reader of recordings for IQ_FUZZ_SECONDS (needs a C++ compiler and Python)
	cp Cargo.lock $(IQ_FUZZ)/
	RUSTFLAGS='$(IQ_FUZZ_FLAGS)' $(CARGO) build --quiet --manifest-path $(IQ_FUZZ)/Cargo.toml \
	  --target $(IQ_FUZZ_HOST) --target-dir '$(IQ_FUZZ_WORK)'
	python3 scripts/iq_seeds.py '$(IQ_FUZZ_WORK)/corpus'
	cd '$(IQ_FUZZ_WORK)' && for reader in $(IQ_FUZZ_TARGETS); do \
	  $(IQ_FUZZ_HOST)/debug/$$reader corpus/$$reader -max_total_time=$(IQ_FUZZ_SECONDS) -timeout=30 \
	    > $$reader.log 2>&1 || { tail -n 40 $$reader.log; exit 1; }; \
	  echo "$$reader: $$(tail -n 1 $$reader.log)"; \
	done

bench-iq: iq $(VENV_READY) ## Time doppler-iq beside sox, numpy and cat
	$(PYTHON) bench/iq.py '$(IQ)' $(BENCH_FLAGS)
