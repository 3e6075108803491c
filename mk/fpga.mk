# The pruned CIC against the same cores in Verilog.

.PHONY: test-fpga

# It selects what `make test` does, so that nothing is compiled again.
test-fpga: ## The bit-true CIC models against Verilog cores (needs Icarus Verilog)
	$(CARGO) test --workspace --exclude doppler-headers --exclude doppler-bench --features $(CORE_FEATURES) \
	    --test pruned -- --ignored --nocapture
