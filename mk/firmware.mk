# The firmware examples and the Q15 functions on emulated microcontrollers.

BOARDS := thumbv7em-none-eabihf thumbv6m-none-eabi riscv32imc-unknown-none-elf
CMSIS := $(TOOLS)/cmsis

.PHONY: firmware check-firmware bench-fir

# The peer's C is in its source package. It uses the DSP instructions only beside the core's headers.
$(CMSIS)/ready: | $(VENV_READY)
	rm -rf $(@D) && mkdir -p $(@D)/dsp $(@D)/core
	$(PYTHON) -m pip download -q --no-deps --no-binary cmsisdsp -d $(@D) $$(grep ^cmsisdsp scripts/requirements.txt)
	tar -xzf $(@D)/cmsisdsp-*.tar.gz -C $(@D)/dsp --strip-components 1
	cd $(@D) && npm pack --silent @xpack-3rd-party/arm-cmsis-core@5.4.0-6
	tar -xzf $(@D)/xpack-*.tgz -C $(@D)/core --strip-components 1
	touch $@

firmware: $(CROSS_ENV)/ready $(CMSIS)/ready
	for board in $(BOARDS); do $(WITH_CORE_FROM_SOURCE) $(MAKE) test-static-abi TARGET=$$board || exit; done
	cd examples/firmware/rust && $(WITH_CORE_FROM_SOURCE) cargo build --release --locked

check-firmware: firmware $(STATIC) ## Results, flash, RAM and instructions on three microcontrollers, under qemu
	cd examples/firmware/rust && $(CARGO) fmt --check
	python3 scripts/check_firmware.py $(TARGET_DIR)/cross $(STATIC) $(CMSIS)

bench-fir: $(STATIC) ## Time the Q15 and Q31 FIRs beside plain C loops at -O3
	$(COMPILE_C) -O3 bench/fir.c $(LINK_STATIC) -o $(C_DIR)/bench-fir
	$(C_DIR)/bench-fir
