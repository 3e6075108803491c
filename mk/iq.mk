# The doppler-iq tool: checks against real recordings and other tools, fuzzing and its benchmark.

IQ := $(TARGET_DIR)/release/doppler-iq
IQ_FUZZ := crates/doppler-iq/fuzz
IQ_FUZZ_WORK := $(TARGET_DIR)/iq-fuzz
IQ_FUZZ_SECONDS ?= 8
IQ_FUZZ_TARGETS := $(basename $(notdir $(wildcard $(IQ_FUZZ)/fuzz_targets/*.rs)))
IQ_FUZZ_HOST = $(shell rustc --print host-tuple)
# The coverage that cargo-fuzz would ask for. The readers are safe Rust, and need no sanitizer.
IQ_FUZZ_FLAGS := --cfg fuzzing -Cpasses=sancov-module $(addprefix -Cllvm-args=-sanitizer-coverage-,\
  level=4 inline-8bit-counters pc-table trace-compares)

.PHONY: iq iq-check iq-large iq-fuzz bench-iq

iq: ## Build the doppler-iq tool in target/release
	$(CARGO) build --release -p doppler-iq

iq-check: iq $(VENV_READY) ## Check doppler-iq on real recordings against rtl_433, sox and sigmf
	DOPPLER_IQ='$(IQ)' CAPTURES='$(CAPTURES)' $(PYTHON) -m pytest -q -p no:cacheprovider scripts/check_iq.py

iq-large: iq $(VENV_READY) ## Stream 5 GiB through doppler-iq, watching its memory and progress bar
	$(PYTHON) scripts/iq_large.py '$(IQ)'

# The workspace's lock file pins the fuzz package's dependencies too. Naming the target keeps the
# flags away from build scripts.
iq-fuzz: ## Fuzz each of doppler-iq's readers for IQ_FUZZ_SECONDS (needs a C++ compiler and Python)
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
