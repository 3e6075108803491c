# The front door. `make help` lists the targets.

CARGO ?= cargo
TARGET_DIR := $(abspath $(or $(CARGO_TARGET_DIR),target))
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
C_WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Werror
CORE_FEATURES := doppler-core/alloc,doppler-core/fixed,doppler-core/serde
# Cargo builds everything again for another choice of packages, so native test runs share this one.
CARGO_TEST := $(CARGO) test --workspace --exclude doppler-headers --exclude doppler-bench --exclude doppler-python \
    --features $(CORE_FEATURES)

.DELETE_ON_ERROR:
.PHONY: all test test-exhaustive lint help clean FORCE

all: lib ## Build libdoppler_ffi.so and .a in target/c/lib

include mk/library.mk mk/tools.mk mk/checks.mk mk/cross.mk mk/bench.mk
include mk/iq.mk mk/released.mk mk/budgets.mk mk/resample.mk mk/fpga.mk mk/firmware.mk mk/python.mk

test: test-headers test-abi ## Run the Rust tests and the C harness
	$(CARGO_TEST)

test-exhaustive: ## Every float through an encoder, and every Q15 product and quotient
	$(CARGO) test --release -p doppler-core --test exhaustive -- --ignored --nocapture

lint: $(VENV_READY) ## rustfmt, clippy, rustdoc, ruff and mypy
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets --features $(CORE_FEATURES) -- -D warnings
	RUSTDOCFLAGS=-Dwarnings $(CARGO) doc --no-deps --all-features -p doppler-core
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m mypy

help: ## List the targets
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1\t/p' $(MAKEFILE_LIST) | expand -t 24

clean: ## Remove everything that was built or downloaded
	$(CARGO) clean
