# The resampler: its known answer on a real recording, a long sweep, and its benchmark.

SWEEP_CASES ?= 2000

.PHONY: resample-check resample-sweep bench-resample

$(C_DIR)/channel: examples/channel.c $(SHARED) $(HEADER_FILES)
	$(COMPILE_C) $< $(LINK_SHARED) -o $@

resample-check: iq $(C_DIR)/channel $(VENV_READY) ## rtl_433 decodes the doorbell from beside a strong carrier; needs CAPTURES=folder
	$(CARGO) build -q -p doppler-core --example channel
	DOPPLER_IQ='$(IQ)' CAPTURES='$(CAPTURES)' C_EXAMPLE='$(C_DIR)/channel' \
	    RUST_EXAMPLE='$(TARGET_DIR)/debug/examples/channel' $(PYTHON) -m pytest scripts/check_resample.py

resample-sweep: ## Sweep tones through SWEEP_CASES random resamplers
	$(CARGO_TEST) --test resample -- --list tones::any_ | grep -q ': test$$'
	PROPTEST_CASES=$(SWEEP_CASES) $(CARGO_TEST) --test resample tones::any_

$(C_DIR)/volk_chain.so: bench/volk_chain.c $(VOLK)/ready
	@mkdir -p $(@D)
	$(COMPILE_C) -isystem $(VOLK)/include -shared -fPIC $< -L$(VOLK)/lib -Wl,-rpath,$(abspath $(VOLK))/lib -lvolk -lm -o $@

# A peer that cannot be installed is reported as missing.
bench-resample: iq $(SHARED) $(VENV_READY) ## Time the resampler beside doppler, soxr and VOLK, and measure their rejection
	-$(MAKE) -k $(BENCH_DOPPLER)/ready $(C_DIR)/volk_chain.so
	DOPPLER_IQ='$(IQ)' BENCH_OURS=$(SHARED) BENCH_VOLK_CHAIN=$(C_DIR)/volk_chain.so PYTHONPATH=$(BENCH_DOPPLER) \
	    $(PYTHON) bench/resampling.py $(BENCH_FLAGS)
