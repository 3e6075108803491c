# Other CPUs and systems. The standard libraries come from conda-forge, with a matching compiler.

CROSS_RUST := 1.94.0
CROSS_ENV := $(TOOLS)/rust-$(CROSS_RUST)
CROSS_CARGO := PATH="$(CROSS_ENV)/bin:$$PATH" CARGO_TARGET_DIR=$(TARGET_DIR)/cross cargo
LIBRARY_TESTS := -p doppler-core -p doppler-c-tests --tests --features doppler-core/fixed

.PHONY: test-aarch64 test-sse2 check-targets

$(CROSS_ENV)/ready:
	rm -rf $(@D)
	$(CONDA_CREATE) $(@D) $(addsuffix =$(CROSS_RUST),rust rust-src rust-std-aarch64-unknown-linux-gnu \
	    rust-std-wasm32-unknown-unknown rust-std-x86_64-pc-windows-msvc)
	touch $@

test-aarch64: $(CROSS_ENV)/ready ## The Rust tests and the C harness on aarch64, under qemu
	CC_aarch64_unknown_linux_gnu=aarch64-linux-gnu-gcc \
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu" \
	CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER=$(CC) EXPECTED_BACKEND=neon \
	    $(CROSS_CARGO) test --target aarch64-unknown-linux-gnu $(LIBRARY_TESTS)

test-sse2: ## The same on an emulated x86-64 CPU that has only SSE2
	CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER="qemu-x86_64 -cpu qemu64,-sse3" EXPECTED_BACKEND=sse2 \
	    $(CARGO) test $(LIBRARY_TESTS)

check-targets: export CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER := $(CC)
check-targets: export RUSTFLAGS := -Dwarnings
check-targets: $(CROSS_ENV)/ready ## Build for thumbv7em and wasm32, and check for Windows MSVC
	RUSTC_BOOTSTRAP=1 $(CROSS_CARGO) build -p doppler-core --all-features -Zbuild-std=core --target thumbv7em-none-eabihf
	$(CROSS_CARGO) build -p doppler-core --all-features --target wasm32-unknown-unknown
	$(CROSS_CARGO) check --workspace --target x86_64-pc-windows-msvc
