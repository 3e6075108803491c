# What the built library may spend: stack, and instructions. BUDGET_FLAGS=--record takes today's counts.

BUDGET_BACKEND = $(if $(filter aarch64,$(CPU)),neon,avx2)

.PHONY: test-stack test-instructions test-instructions-neon

test-stack: $(C_DIR)/load-stack ## No call takes 16 KiB of stack
	$(RUNNER) $<

test-instructions: $(C_DIR)/load-counted ## The main kernels' instructions on AVX2, against their budgets
	python3 scripts/count_instructions.py $(BUDGET_BACKEND) $< c-tests/load/counts-$(BUDGET_BACKEND).txt $(BUDGET_FLAGS)

test-instructions-neon: $(CROSS_ENV)/ready ## The same on NEON, under qemu and beside plain C
	$(WITH_CROSS_RUST) $(MAKE) test-instructions test-stack TARGET=aarch64-unknown-linux-gnu RUNNER="$(QEMU_AARCH64)"
