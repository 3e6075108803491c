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

IPP := $(TOOLS)/ipp
BASELINE_DIR := $(TARGET_DIR)/baseline-$(BASELINE)

# IPP loads each CPU's code by a name that its wheel lacks.
$(IPP)/ready: | $(VENV_READY)
	$(PYTHON) -m pip install -q --no-deps --ignore-installed --prefix $(@D) ipp==2026.1.0 ipp-include==2026.1.0
	cd $(@D)/lib && for name in libipps??.so.12; do ln -sf $$name $$name.1; done
	touch $@

$(C_DIR)/ipp_chain.so: bench/ipp_chain.c $(IPP)/ready
	@mkdir -p $(@D)
	$(COMPILE_C) -isystem $(IPP)/include -shared -fPIC $< -L$(IPP)/lib \
	    -Wl,-rpath,$(abspath $(IPP))/lib,--disable-new-dtags -l:libipps.so.12 -l:libippcore.so.12 -lm -o $@

$(BASELINE_DIR)/ready:
	mkdir -p $(@D) && git archive $(BASELINE) | tar -x -C $(@D)
	$(MAKE) -C $(@D) lib CARGO_TARGET_DIR=target
	touch $@

# A peer that cannot be installed is reported as missing.
bench-resample: iq $(SHARED) $(if $(BASELINE),$(BASELINE_DIR)/ready) ## Time the resampler beside IPP, soxr, rubato, doppler and BASELINE=commit
	-$(MAKE) -k $(BENCH_DOPPLER)/ready $(C_DIR)/ipp_chain.so
	$(MAKE) $(WHEEL_ENV)/ready
	$(CARGO) build --release -p doppler-bench
	DOPPLER_IQ='$(IQ)' BENCH_OURS=$(SHARED) BENCH_IPP_CHAIN=$(C_DIR)/ipp_chain.so PYTHONPATH=$(BENCH_DOPPLER) \
	    BENCH_RUST=$(TARGET_DIR)/release/libdoppler_bench.so BENCH_BASELINE=$(BASELINE_DIR)/target/c/lib/libdoppler_ffi.so \
	    $(WHEEL_ENV)/bin/python bench/resampling.py $(BENCH_FLAGS)
