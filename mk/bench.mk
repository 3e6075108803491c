# Benchmarks. BENCH_FLAGS=--smoke runs each once, briefly, and leaves the charts in docs/ alone.

BENCH_DOPPLER := $(WHEELS)/0.75.0
VOLK := $(TOOLS)/volk
IS_SMOKE = $(filter --smoke,$(BENCH_FLAGS))
TABLES := $(TARGET_DIR)/bench
CHARTS = $(if $(IS_SMOKE),$(TABLES),docs/images)

.PHONY: bench bench-criterion bench-peers bench-ratios bench-doppler bench-wide-cic bench-iq

bench: ## Criterion, then the side-by-side runs against doppler and other peers
	$(MAKE) -j1 bench-criterion bench-peers bench-ratios bench-wide-cic bench-resample bench-python bench-iq

bench-criterion:
	$(CARGO) bench -p doppler-bench -- $(if $(IS_SMOKE),--test)

$(VOLK)/ready:
	$(CONDA_CREATE) $(@D) volk=3.3 && touch $@

$(C_DIR)/loops-%.so: bench/loops.c $(SHARED) $(HEADER_FILES)
	$(COMPILE_C) -$* -falign-loops=64 -shared -fPIC $< $(LINK_SHARED) -o $@

LOOPS := $(C_DIR)/loops-O2.so $(C_DIR)/loops-O3.so
WITH_PEERS := BENCH_OURS=$(SHARED) BENCH_LOOPS_O2=$(C_DIR)/loops-O2.so BENCH_LOOPS_O3=$(C_DIR)/loops-O3.so \
    BENCH_VOLK=$(VOLK)/lib/libvolk.so PYTHONPATH=$(BENCH_DOPPLER) $(PYTHON)

# A peer that cannot be installed is reported as missing.
$(TABLES): $(LOOPS) $(VENV_READY) FORCE
	-$(MAKE) -k $(BENCH_DOPPLER)/ready $(VOLK)/ready
	@mkdir -p $@

bench-peers: $(TABLES) ## Only the library against its peers; the full tables go to target/bench
	$(CARGO) build --release -p doppler-bench
	BENCH_RUST=$(TARGET_DIR)/release/libdoppler_bench.so $(WITH_PEERS) bench/compare.py \
	    --chart $(CHARTS)/performance.png --tables $(TABLES)/kernels.md $(BENCH_FLAGS)

bench-ratios: $(TABLES) ## Only the CICs at every ratio, and the wire encoder
	$(WITH_PEERS) bench/ratios.py --chart $(CHARTS)/ratios.png $(BENCH_FLAGS) > $(TABLES)/ratios.md
	@cat $(TABLES)/ratios.md

$(C_DIR)/bench-wide-cic: bench/wide_cic.c c-tests/reference.c $(STATIC) $(HEADER_FILES)
	$(COMPILE_C) -O3 -falign-loops=64 -Ic-tests $< $(LINK_STATIC) -o $@

bench-wide-cic: $(C_DIR)/bench-wide-cic ## Only the wide CIC, beside its plain C reference
	$< $(IS_SMOKE)

ROWS ?= Short calls

bench-doppler: $(LOOPS) $(BENCH_DOPPLER)/ready ## Quickly, against doppler alone, the rows that match ROWS=pattern
	$(WITH_PEERS) bench/compare.py --only '$(ROWS)' --passes 2 $(BENCH_FLAGS)
