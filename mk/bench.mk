# Benchmarks. BENCH_FLAGS=--smoke runs each once, briefly, and leaves the chart in docs/ alone.

BENCH_DOPPLER := $(WHEELS)/0.75.0
VOLK := $(TOOLS)/volk
IS_SMOKE = $(filter --smoke,$(BENCH_FLAGS))
CHART = $(if $(IS_SMOKE),$(TARGET_DIR),docs/images)/performance.png

.PHONY: bench bench-criterion bench-peers bench-doppler bench-iq

bench: ## Criterion, then the side-by-side runs against doppler and other peers
	$(MAKE) -j1 bench-criterion bench-peers bench-iq

bench-criterion:
	$(CARGO) bench -p doppler-bench -- $(if $(IS_SMOKE),--test)

$(VOLK)/ready:
	$(CONDA_CREATE) $(@D) volk=3.3 && touch $@

$(C_DIR)/loops-%.so: bench/loops.c $(SHARED) $(HEADER_FILES)
	$(COMPILE_C) -$* -falign-loops=64 -shared -fPIC $< $(LINK_SHARED) -o $@

LOOPS := $(C_DIR)/loops-O2.so $(C_DIR)/loops-O3.so
COMPARE := BENCH_OURS=$(SHARED) BENCH_LOOPS_O2=$(C_DIR)/loops-O2.so BENCH_LOOPS_O3=$(C_DIR)/loops-O3.so \
    PYTHONPATH=$(BENCH_DOPPLER) $(PYTHON) bench/compare.py

# A peer that cannot be installed is reported as missing.
bench-peers: $(LOOPS) $(VENV_READY) ## Only the library against its peers
	-$(MAKE) -k $(BENCH_DOPPLER)/ready $(VOLK)/ready
	$(CARGO) build --release -p doppler-bench
	BENCH_VOLK=$(VOLK)/lib/libvolk.so BENCH_RUST=$(TARGET_DIR)/release/libdoppler_bench.so \
	    $(COMPARE) --chart $(CHART) $(BENCH_FLAGS)

ROWS ?= Short calls

bench-doppler: $(LOOPS) $(BENCH_DOPPLER)/ready ## Quickly, against doppler alone, the rows that match ROWS=pattern
	$(COMPARE) --only '$(ROWS)' --passes 2 $(BENCH_FLAGS)
