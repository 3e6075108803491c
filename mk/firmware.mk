# The firmware examples and the Q15 functions on an emulated Cortex-M4F.

BOARD := thumbv7em-none-eabihf
BOARD_DIR := $(TARGET_DIR)/cross/$(BOARD)
WITH_BOARD_RUST := $(WITH_CROSS_RUST) RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=core

.PHONY: firmware check-firmware

firmware: $(CROSS_ENV)/ready
	$(WITH_BOARD_RUST) $(MAKE) test-static-abi TARGET=$(BOARD)
	cd examples/firmware/rust && $(WITH_BOARD_RUST) cargo build --release --locked

check-firmware: firmware $(STATIC) ## Cortex-M4 results, flash, stack and instructions, under qemu
	cd examples/firmware/rust && $(CARGO) fmt --check
	python3 scripts/check_firmware.py $(BOARD_DIR)/c/lib/libdoppler_ffi.a $(STATIC) $(BOARD_DIR)/release
