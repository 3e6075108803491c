# The doppler-iq tool: checks against real recordings and other tools, fuzzing and its benchmark.

IQ := $(TARGET_DIR)/release/doppler-iq
IQ_FUZZ := crates/doppler-iq/fuzz
IQ_FUZZ_WORK := $(TARGET_DIR)/iq-fuzz
IQ_FUZZ_SECONDS ?= 20

.PHONY: iq iq-check iq-large iq-fuzz bench-iq

iq: ## Build the doppler-iq tool in target/release
	$(CARGO) build --release -p doppler-iq

iq-check: iq $(VENV_READY) ## Check doppler-iq on real recordings against rtl_433, sox and sigmf
	DOPPLER_IQ='$(IQ)' CAPTURES='$(CAPTURES)' $(PYTHON) -m pytest -q -p no:cacheprovider scripts/check_iq.py

iq-large: iq $(VENV_READY) ## Stream 5 GiB through doppler-iq, watching its memory and progress bar
	$(PYTHON) scripts/iq_large.py '$(IQ)'

# The workspace's lock file pins the fuzz package's dependencies too.
iq-fuzz: iq $(VENV_READY) ## Fuzz the WAV and SigMF readers for IQ_FUZZ_SECONDS each (needs cargo-fuzz)
	cp Cargo.lock $(IQ_FUZZ)/
	$(PYTHON) scripts/iq_seeds.py '$(IQ)' '$(IQ_FUZZ_WORK)/corpus'
	for reader in wav sigmf; do \
	  RUSTC_BOOTSTRAP=1 $(CARGO) fuzz run --fuzz-dir $(IQ_FUZZ) --target-dir '$(IQ_FUZZ_WORK)' \
	    $$reader '$(IQ_FUZZ_WORK)'/corpus/$$reader -- \
	    -max_total_time=$(IQ_FUZZ_SECONDS) -timeout=10 -verbosity=0 -print_final_stats=1 || exit; \
	done

bench-iq: iq $(VENV_READY) ## Time doppler-iq beside sox, numpy and cat
	$(PYTHON) bench/iq.py '$(IQ)' $(BENCH_FLAGS)
