# Installing the C library, and packing it.

PREFIX ?= /usr/local
SONAME_FOLDER ?= lib
ROOT = $(DESTDIR)$(abspath $(PREFIX))
PC_PREFIX = $(abspath $(PREFIX))
IMPORT_LIBRARY := $(filter %.dll.a,$(notdir $(SHARED)))
# The bare-metal archive needs no C library, and there may be none.
LIBM := $(if $(filter bare,$(OBJECT_FORMAT)),,-lm)
FILL_IN = sed $(foreach name,VERSION SONAME SONAME_FOLDER IMPORT_LIBRARY DROP_UNUSED POINTER_BITS LIBM PC_PREFIX PC_RPATH,\
    -e 's|@$(name)@|$($(name))|')
PACKAGE_FILES := $(patsubst packaging/%.in,lib/pkgconfig/%,$(wildcard packaging/*.pc.in)) \
    $(patsubst packaging/%.in,lib/cmake/doppler-ffi/%,$(wildcard packaging/*.cmake.in))
HOOK := lib/cmake/doppler-ffi/replace.cmake
PROBE := lib/cmake/doppler-ffi/probe
PROBE_SOURCES := $(wildcard packaging/probe/*.*) crates/doppler-python/python/doppler_ffi/probe_cases.txt
STATIC_ALIAS := lib/libdoppler_ffi_static.a
INSTALLED := $(SONAME:%=$(SONAME_FOLDER)/%) $(addprefix lib/,$(notdir $(SHARED) $(STATIC) $(PRELOAD))) $(STATIC_ALIAS) \
    share/doc/doppler-ffi/LICENSE $(PACKAGE_FILES) $(HOOK) $(HEADER_FILES:include/%=include/doppler-ffi/%) \
    bin/doppler-ffi-probe $(addprefix $(PROBE)/,$(notdir $(PROBE_SOURCES)))
# Gives a library another name. Windows has no links, and gets a copy of the second argument.
install_alias = $(if $(IMPORT_LIBRARY),install -C -m 644 $2,ln -sf $1)

.PHONY: install uninstall dist

# -C leaves unchanged files alone, so that what includes them is not rebuilt.
install: lib ## Install under PREFIX (/usr/local), and DESTDIR if it is set
	@for folder in $(sort $(dir $(INSTALLED))); do \
	    (umask 022 && mkdir -p "$(ROOT)/$$folder") || exit; done
ifneq ($(SHARED),)
	install -C -m 755 $(LIB_DIR)/$(SONAME) $(PRELOAD) "$(ROOT)/$(SONAME_FOLDER)"
	$(call install_alias,$(SONAME),$(SHARED)) "$(ROOT)/lib/$(notdir $(SHARED))"
endif
	install -C -m 644 $(STATIC) "$(ROOT)/lib"
	$(call install_alias,$(notdir $(STATIC)),$(STATIC)) "$(ROOT)/$(STATIC_ALIAS)"
	install -C -m 644 LICENSE "$(ROOT)/share/doc/doppler-ffi"
	install -C -m 644 packaging/replace.cmake "$(ROOT)/$(HOOK)"
	install -C -m 644 $(PROBE_SOURCES) "$(ROOT)/$(PROBE)"
	install -C -m 755 packaging/probe/doppler-ffi-probe "$(ROOT)/bin"
	@for file in $(HEADER_FILES:include/%=%); do \
	    install -C -m 644 include/$$file "$(ROOT)/include/doppler-ffi/$$file" || exit; done
	@for file in $(PACKAGE_FILES); do rm -f "$(ROOT)/$$file"; \
	    (umask 022 && $(FILL_IN) packaging/$${file##*/}.in > "$(ROOT)/$$file") || exit; done

uninstall: ## Remove what install put there, and nothing else
	@for file in $(INSTALLED); do rm -f "$(ROOT)/$$file" || exit; done
	@for folder in include lib/cmake share/doc; do \
	    [ ! -d "$(ROOT)/$$folder/doppler-ffi" ] || find "$(ROOT)/$$folder/doppler-ffi" -type d -empty -delete; done

DIST_NAME := doppler-ffi-$(VERSION)-$(CPU)-$(SYSTEM)
OWNED_BY_ROOT := $(if $(findstring -apple-,$(HOST)),--uid 0 --gid 0,--owner=0 --group=0)

dist: lib ## Pack a relocatable tarball, for C projects that have no Rust
	rm -rf $(C_DIR)/$(DIST_NAME)
	$(MAKE) install DESTDIR= PREFIX=$(C_DIR)/$(DIST_NAME) 'PC_PREFIX=$$$${pcfiledir}/../..'
	tar -C $(C_DIR) $(OWNED_BY_ROOT) -czf $(TARGET_DIR)/$(DIST_NAME).tar.gz $(DIST_NAME)
	@echo $(TARGET_DIR)/$(DIST_NAME).tar.gz
