# The C library: building, headers, installing and the demo. It needs ELF tools.

PREFIX ?= /usr/local
NM ?= nm
OBJCOPY ?= objcopy

C_DIR := $(TARGET_DIR)/c
LIB_DIR := $(C_DIR)/lib
SONAME := libdoppler_ffi.so.0
SHARED := $(LIB_DIR)/libdoppler_ffi.so
STATIC := $(LIB_DIR)/libdoppler_ffi.a
RUST_LIB := $(TARGET_DIR)/dist/libdoppler_ffi
LINK_SHARED := -L$(LIB_DIR) -Wl,-rpath,$(LIB_DIR) -ldoppler_ffi -lm
LINK_STATIC := $(STATIC) -lm
COMPILE_C := $(CC) -std=c99 -O2 $(C_WARNINGS) -Iinclude $(CFLAGS)

.PHONY: lib headers check-headers install uninstall dist demo

lib: $(SHARED) $(STATIC)

$(RUST_LIB).a: FORCE
	$(CARGO) rustc -p doppler-ffi --profile dist --features panic-handler \
	    --crate-type cdylib,staticlib -- -C link-arg=-Wl,-soname,$(SONAME)

$(SHARED): $(RUST_LIB).a
	@mkdir -p $(@D)
	install -m 755 $(RUST_LIB).so $(@D)/$(SONAME)
	ln -sf $(SONAME) $@

$(C_DIR)/symbols.txt: $(SHARED)
	$(NM) -D --defined-only $< | awk '{ print $$3 }' | LC_ALL=C sort > $@

# Rust's own archive would replace the program's sqrt, roundf and more, and clash with a second
# Rust archive. So link what our exports need into one object, and hide every other symbol.
$(STATIC): $(C_DIR)/symbols.txt
	sed 's/^/-u /' $< > $(C_DIR)/roots.txt
	$(LD) -r --force-group-allocation --gc-sections @$(C_DIR)/roots.txt $(RUST_LIB).a -o $(C_DIR)/doppler_ffi.o
	$(OBJCOPY) --keep-global-symbols=$< --strip-debug -R .llvmbc -R .llvmcmd $(C_DIR)/doppler_ffi.o
	rm -f $@
	$(AR) rcsD $@ $(C_DIR)/doppler_ffi.o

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

ROOT = $(DESTDIR)$(abspath $(PREFIX))
PC_PREFIX = $(abspath $(PREFIX))
FILL_IN = sed -e 's|@VERSION@|$(VERSION)|' -e 's|@SONAME@|$(SONAME)|' -e 's|@PREFIX@|$(PC_PREFIX)|'
HEADER_FILES := $(shell find include -name '*.h')
HEADERS := $(HEADER_FILES:include/%=%)
PACKAGE_FILES := lib/pkgconfig/doppler-ffi.pc \
    lib/cmake/doppler-ffi/doppler-ffi-config.cmake lib/cmake/doppler-ffi/doppler-ffi-config-version.cmake

install: lib ## Install under PREFIX (/usr/local), and DESTDIR if it is set
	install -D -m 755 $(LIB_DIR)/$(SONAME) "$(ROOT)/lib/$(SONAME)"
	ln -sf $(SONAME) "$(ROOT)/lib/libdoppler_ffi.so"
	install -m 644 $(STATIC) "$(ROOT)/lib"
	install -D -m 644 LICENSE "$(ROOT)/share/doc/doppler-ffi/LICENSE"
	@for file in $(HEADERS); do \
	    install -D -m 644 include/$$file "$(ROOT)/include/doppler-ffi/$$file" || exit; done
	@for file in $(PACKAGE_FILES); do \
	    $(FILL_IN) packaging/$${file##*/}.in | install -D -m 644 /dev/stdin "$(ROOT)/$$file" || exit; done

uninstall: ## Remove what install put there, and nothing else
	@for file in lib/$(SONAME) lib/libdoppler_ffi.so lib/libdoppler_ffi.a share/doc/doppler-ffi/LICENSE \
	    $(PACKAGE_FILES) $(addprefix include/doppler-ffi/,$(HEADERS)); do rm -f "$(ROOT)/$$file" || exit; done
	@for folder in include lib/cmake share/doc; do \
	    [ ! -d "$(ROOT)/$$folder/doppler-ffi" ] || find "$(ROOT)/$$folder/doppler-ffi" -type d -empty -delete; done

DIST_NAME := doppler-ffi-$(VERSION)-$(shell uname -m)-linux

dist: lib ## Pack a relocatable tarball, for C projects that have no Rust
	rm -rf $(C_DIR)/$(DIST_NAME)
	$(MAKE) install DESTDIR= PREFIX=$(C_DIR)/$(DIST_NAME) 'PC_PREFIX=$$$${pcfiledir}/../..'
	tar -C $(C_DIR) --owner=0 --group=0 -czf $(TARGET_DIR)/$(DIST_NAME).tar.gz $(DIST_NAME)
	@echo $(TARGET_DIR)/$(DIST_NAME).tar.gz

DEMO_SOURCES := examples/demo.c c-tests/reference.c

$(C_DIR)/demo: $(DEMO_SOURCES) $(SHARED) $(HEADER_FILES)
	$(COMPILE_C) -Ic-tests $(DEMO_SOURCES) $(LINK_SHARED) -o $@

$(C_DIR)/demo-static: $(DEMO_SOURCES) $(STATIC) $(HEADER_FILES)
	$(COMPILE_C) -Ic-tests $(DEMO_SOURCES) $(LINK_STATIC) -o $@

demo: $(C_DIR)/demo ## Decimate and encode a generated signal, or CAPTURE=file.cf32
	$< $(if $(CAPTURE),"$(CAPTURE)")
