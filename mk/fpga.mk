# The pruned CIC against the same cores in Verilog.

.PHONY: test-fpga

test-fpga: ## The bit-true CIC models against Verilog cores (needs Icarus Verilog)
	$(CARGO_TEST) --test pruned -- --ignored --nocapture
