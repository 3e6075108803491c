# Checks of the built libraries on this machine.

HARNESS_SOURCES := $(wildcard c-tests/*.c c-tests/suites/*.c)
HARNESS_FILES := $(wildcard c-tests/*.[ch] c-tests/suites/* c-tests/vectors/* c-tests/abi/*.def)
COMPILE_TEST := $(COMPILE_C) -g -Ic-tests -ffp-contract=off
CHECK_EXPORTS := $(WITH_BINUTILS) scripts/check-exports.sh $(OBJECT_FORMAT) $(STATIC)
FSK_SHA256 := 5be91ddf680fcd5a025dbb48accc7f8bc2dc51fa56950795cc5128b35ef40de9

.PHONY: test-headers test-abi test-static-abi test-libraries
.PHONY: test-adoption test-memory test-load soak parity check-recordings

test-headers:
	CC="$(CC)" CXX="$(CXX)" scripts/compile-headers.sh

# The harness in `make test` checks the struct layouts.
test-abi: lib
	$(CHECK_EXPORTS) $(SHARED) $(PRELOAD)
ifneq ($(FIRST_GLIBC),)
	$(READELF) -W --dyn-syms $(SHARED) $(PRELOAD) | awk -F '@GLIBC_2[.]' 'NF > 1 { seen = 1 } \
	    int($$2) > 17 { print "needs more than glibc 2.17:", $$0; late = 1 } END { exit late || !seen }'
endif

test-static-abi: $(STATIC)
	$(CHECK_EXPORTS)

$(C_DIR)/harness.o: $(HARNESS_FILES) $(HEADER_FILES)
	@mkdir -p $(@D)
	$(COMPILE_TEST) -r -nostdlib $(HARNESS_SOURCES) -o $@

# Windows finds a DLL beside the program.
test-libraries: test-abi $(C_DIR)/harness.o ## The C harness on both built libraries; RUNNER=emulator for a TARGET
	$(CC) $(C_DIR)/harness.o $(LINK_STATIC) -o $(C_DIR)/harness-static$(EXE)
	$(CC) $(C_DIR)/harness.o $(LINK_SHARED) -o $(C_DIR)/harness-shared$(EXE)
	$(if $(EXE),cp $(LIB_DIR)/$(SONAME) $(C_DIR))
	$(RUNNER) $(C_DIR)/harness-static$(EXE)
	$(RUNNER) $(C_DIR)/harness-shared$(EXE)

test-adoption: lib $(VENV_READY) ## doppler's build, recompiling, relinking, preloading, and each kind of package
	DOPPLER_FFI_LIBRARY=$(SHARED) $(PYTHON) -m pytest c-tests/adoption

parity: lib $(VENV_READY) $(RELEASES:%=$(WHEELS)/%/ready) ## Compare with doppler's wheels and CMSIS-DSP
	for release in $(RELEASES); do echo "doppler $$release"; \
	    DOPPLER_FFI_LIBRARY=$(SHARED) PYTHONPATH=$(WHEELS)/$$release \
	    $(PYTHON) -m pytest c-tests/parity/test_doppler.py || exit; done
	DOPPLER_FFI_LIBRARY=$(SHARED) DOPPLER_WHEELS=$(WHEELS) DOPPLER_RELEASES="$(RELEASES)" \
	    $(PYTHON) -m pytest -s c-tests/parity/test_preload.py c-tests/parity/test_cmsis.py
	$(PYTHON) c-tests/parity/record.py $(WHEELS) c-tests/vectors

# The raw archive names an unwinding routine that nothing calls, since panics abort.
test-memory: lib ## The C harness under AddressSanitizer, UBSan and valgrind
	RUSTC_BOOTSTRAP=1 RUSTFLAGS="-Zsanitizer=address -Coverflow-checks" $(CARGO) rustc -p doppler-ffi \
	    --profile dist --features panic-handler --crate-type staticlib \
	    --target $(HOST) --target-dir $(TARGET_DIR)/asan
	$(COMPILE_TEST) -O1 -DHARNESS_USE_MALLOC -fsanitize=address,undefined,float-cast-overflow \
	    -fno-sanitize-recover=all $(HARNESS_SOURCES) -Wl,--defsym=rust_eh_personality=0 -lm \
	    $(TARGET_DIR)/asan/$(HOST)/dist/libdoppler_ffi.a \
	    -o $(C_DIR)/harness-sanitized
	$(C_DIR)/harness-sanitized
	$(COMPILE_TEST) -DHARNESS_USE_MALLOC $(HARNESS_SOURCES) $(LINK_SHARED) -o $(C_DIR)/harness
	valgrind -q --error-exitcode=1 --partial-loads-ok=no --leak-check=full $(C_DIR)/harness

$(C_DIR)/load-%: c-tests/load/%.c c-tests/reference.c $(STATIC) $(HEADER_FILES)
	$(COMPILE_TEST) -pthread $< c-tests/reference.c $(LINK_STATIC) -o $@

test-load: $(C_DIR)/load-first_call $(C_DIR)/load-quiet ## First calls from many threads; no allocation or system call
	$(C_DIR)/load-first_call
	$(C_DIR)/load-quiet

soak: $(C_DIR)/load-soak ## More than 2^32 samples through one CIC, beside the reference
	$<

$(C_DIR)/baseband: examples/baseband.c $(SHARED) $(HEADER_FILES)
	$(COMPILE_C) $< $(LINK_SHARED) -o $@

check-recordings: $(C_DIR)/demo $(C_DIR)/demo-static $(C_DIR)/baseband ## The known answers of the recordings in CAPTURES=folder
	@test -d "$(CAPTURES)" || { echo "Set CAPTURES to the folder that holds the recordings." >&2; exit 1; }
	for demo in demo demo-static; do rm -f $(C_DIR)/fsk.uq15; \
	    $(C_DIR)/$$demo "$(CAPTURES)/fsk-example.sr21M.fc32" $(C_DIR)/fsk.uq15 && \
	    echo "$(FSK_SHA256)  $(C_DIR)/fsk.uq15" | sha256sum -c || exit; done
	$(C_DIR)/baseband < "$(CAPTURES)/g001_868.3M_250k.cu8" > $(C_DIR)/doorbell-c.cf32
	$(CARGO) run -q -p doppler-core --example baseband < "$(CAPTURES)/g001_868.3M_250k.cu8" > $(C_DIR)/doorbell-rust.cf32
	cmp $(C_DIR)/doorbell-c.cf32 $(C_DIR)/doorbell-rust.cf32
	test $$(wc -c < $(C_DIR)/doorbell-c.cf32) = $$((393216 / 10 * 8))
