# The C library: building, headers and the demo.

include mk/target.mk

BUILD_DIR := $(TARGET_DIR)$(TARGET:%=/%)
C_DIR := $(BUILD_DIR)/c
LIB_DIR := $(C_DIR)/lib
STATIC := $(LIB_DIR)/libdoppler_ffi.a
RUST_LIB := $(BUILD_DIR)/dist/libdoppler_ffi.a
OBJECT := $(C_DIR)/doppler_ffi.o
HEADER_FILES := $(shell find include -name '*.h')

include mk/link-$(OBJECT_FORMAT).mk mk/install.mk

LINK_SHARED := -L$(LIB_DIR) $(RPATH) -ldoppler_ffi -lm
LINK_STATIC := $(STATIC) -lm
COMPILE_C := $(CC) -std=c99 -O2 $(C_WARNINGS) -Iinclude $(CFLAGS)

.PHONY: lib static headers check-headers demo

lib: $(SHARED) $(STATIC) $(PRELOAD)

static: $(STATIC) ## Build only the archive

$(RUST_LIB): FORCE
	$(if $(filter %-msvc,$(TRIPLE)),$(error make needs MinGW. With MSVC, run `cargo c-libraries`))
	$(CARGO) rustc -p doppler-ffi --profile dist --features panic-handler --crate-type staticlib $(TARGET:%=--target %)

# Rust's own archive would replace the program's sqrt, roundf and more, and clash with a second
# Rust archive. One member of it holds all our code, and defines nothing but our exports.
$(OBJECT): $(RUST_LIB)
	@mkdir -p $(@D)
	$(AR) p $< "$$($(AR) t $< | grep '^doppler_ffi.*cgu')" > $@

# macOS and 32-bit Windows put an underscore before each name.
$(C_DIR)/symbols.txt: $(OBJECT)
	$(NM) -g --defined-only $< | awk '$$2 == "T" { sub(/^_/, "", $$3); print $$3 }' | LC_ALL=C sort > $@

ifneq ($(filter macos windows,$(OBJECT_FORMAT)),)
$(STATIC): $(OBJECT)
	@mkdir -p $(@D)
	rm -f $@
	$(AR) rcs $@ $<
endif

# cbindgen sees macro-made exports only in expanded source, which needs an unstable flag.
$(C_DIR)/include: FORCE
	rm -rf $@ && mkdir -p $@
	RUSTC_BOOTSTRAP=1 $(CARGO) rustc -q -p doppler-ffi --profile check \
	    --target-dir $(TARGET_DIR)/expand -- -Zunpretty=expanded > $(C_DIR)/expanded.rs
	$(CARGO) run -q -p doppler-headers -- $(C_DIR)/expanded.rs $@

headers: $(C_DIR)/include ## Regenerate include/ with cbindgen
	rm -rf include && cp -r $< include

check-headers: $(C_DIR)/include ## Fail if include/ has drifted from the source
	diff -ru include $< || { echo "include/ is out of date: run 'make headers'" >&2; exit 1; }

DEMO_SOURCES := examples/demo.c c-tests/reference.c

$(C_DIR)/demo: $(DEMO_SOURCES) $(SHARED) $(HEADER_FILES)
	$(COMPILE_C) -Ic-tests $(DEMO_SOURCES) $(LINK_SHARED) -o $@

$(C_DIR)/demo-static: $(DEMO_SOURCES) $(STATIC) $(HEADER_FILES)
	$(COMPILE_C) -Ic-tests $(DEMO_SOURCES) $(LINK_STATIC) -o $@

demo: $(C_DIR)/demo ## Decimate and encode a generated signal, or CAPTURE=file.cf32
	$< $(if $(CAPTURE),"$(CAPTURE)")
