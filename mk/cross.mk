# Other CPUs and systems. The standard libraries come from conda-forge, with a matching compiler.

CROSS_RUST := 1.94.0
CROSS_ENV := $(TOOLS)/rust-$(CROSS_RUST)
WITH_CROSS_RUST := PATH="$(CROSS_ENV)/bin:$$PATH" CARGO_TARGET_DIR=$(TARGET_DIR)/cross \
    CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER="$(CC)"
CROSS_CARGO := $(WITH_CROSS_RUST) cargo
QEMU_AARCH64 := qemu-aarch64 -L /usr/aarch64-linux-gnu
QEMU_ARMV7 := qemu-arm -L /usr/arm-linux-gnueabihf
WITH_WINE := WINEPREFIX=$(TOOLS)/wine WINEDEBUG=-all

.PHONY: test-aarch64 test-armv7 test-windows test-bare-install check-macos test-sse2 check-targets

$(CROSS_ENV)/ready:
	rm -rf $(@D)
	$(CONDA_CREATE) $(@D) $(addsuffix =$(CROSS_RUST),rust rust-src rust-std-aarch64-unknown-linux-gnu \
	    rust-std-aarch64-apple-darwin rust-std-wasm32-unknown-unknown rust-std-x86_64-pc-windows-msvc)
	touch $@

test-aarch64: $(CROSS_ENV)/ready ## The Rust tests, and the C harness on both libraries, under qemu
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="$(QEMU_AARCH64)" EXPECTED_BACKEND=neon \
	    $(CROSS_CARGO) test --target aarch64-unknown-linux-gnu -p doppler-core --tests --features $(CORE_FEATURES)
	$(WITH_CROSS_RUST) $(MAKE) test-libraries TARGET=aarch64-unknown-linux-gnu RUNNER="$(QEMU_AARCH64)"

# conda-forge has no standard library for these two, so `core` is built from source.
WITH_CORE_FROM_SOURCE := $(WITH_CROSS_RUST) RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=core

test-armv7: $(CROSS_ENV)/ready ## The C harness on both libraries for 32-bit Arm Linux, under qemu
	$(WITH_CORE_FROM_SOURCE) $(MAKE) test-libraries TARGET=armv7-unknown-linux-gnueabihf RUNNER="$(QEMU_ARMV7)"

test-windows: $(CROSS_ENV)/ready ## The C harness on both MinGW libraries, under Wine
	$(WITH_CORE_FROM_SOURCE) $(WITH_WINE) $(MAKE) test-libraries TARGET=x86_64-pc-windows-gnu RUNNER=wine
	$(WITH_WINE) wineserver --wait

BARE_PREFIX := $(TARGET_DIR)/cross/bare-prefix

test-bare-install: $(CROSS_ENV)/ready ## Install for a Cortex-M4F, and link with the linker's warnings as errors
	rm -rf $(BARE_PREFIX)
	$(WITH_CORE_FROM_SOURCE) $(MAKE) install TARGET=thumbv7em-none-eabihf DESTDIR= PREFIX=$(BARE_PREFIX)
	arm-none-eabi-gcc -mcpu=cortex-m4 -mfloat-abi=hard -O2 $(C_WARNINGS) -nostdlib -Wl,--fatal-warnings,-e,main \
	    c-tests/adoption/bare.c -o $(BARE_PREFIX)/app \
	    $$(PKG_CONFIG_PATH=$(BARE_PREFIX)/lib/pkgconfig pkg-config --cflags --libs doppler-ffi-static)

# Nothing here can link it, so what it asks of the system is compared with a list. It does ask for
# memcpy, which shows that its needs were read at all.
MACOS_PROVIDES := abort bzero calloc exp free memcmp memcpy memmove memset memset_pattern16 strlen write \
    __divti3 __modti3 __udivti3 __umodti3 __floattidf __floatuntidf __fixdfti
MACOS_ARCHIVE := $(TARGET_DIR)/cross/aarch64-apple-darwin/c/lib/libdoppler_ffi.a

check-macos: $(CROSS_ENV)/ready ## Build the macOS archive, and check what it defines and needs
	$(WITH_CROSS_RUST) $(MAKE) test-static-abi TARGET=aarch64-apple-darwin
	llvm-nm -u $(MACOS_ARCHIVE) > $(MACOS_ARCHIVE).needs
	grep -qx _memcpy $(MACOS_ARCHIVE).needs
	! grep '^_' $(MACOS_ARCHIVE).needs | grep -vx $(MACOS_PROVIDES:%=-e _%)

# `make test` runs these long sweeps on the SSE2 backend too. Emulation is to catch a newer instruction.
LONG_TESTS := raw_outputs_equal_direct_convolution weak_floats_keep_130_db wire_streams::decoding \
    wire_streams::encoding wire_streams::transcoding
CORE_SUITES := $(patsubst crates/doppler-core/tests/%/main.rs,%,$(wildcard crates/doppler-core/tests/*/main.rs))

test-sse2: ## The Rust tests and the C harness on an emulated x86-64 CPU that has only SSE2
	CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER="qemu-x86_64 -cpu qemu64,-sse3" EXPECTED_BACKEND=sse2 \
	    $(CARGO_TEST) --lib $(CORE_SUITES:%=--test %) -- $(LONG_TESTS:%=--skip %)
	@echo "skipped under emulated SSE2, but run natively on that backend: $(LONG_TESTS)"

check-targets: export RUSTFLAGS := -Dwarnings
check-targets: $(CROSS_ENV)/ready ## Build for thumbv7em and wasm32, and check for Windows MSVC
	RUSTC_BOOTSTRAP=1 $(CROSS_CARGO) build -p doppler-core --features $(CORE_FEATURES) -Zbuild-std=core,alloc \
	    --target thumbv7em-none-eabihf
	$(CROSS_CARGO) build -p doppler-core --all-features --target wasm32-unknown-unknown
	$(CROSS_CARGO) check --workspace --exclude doppler-python --target x86_64-pc-windows-msvc
