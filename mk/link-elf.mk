# The libraries on Linux, and other systems with ELF objects and GNU binutils.

SONAME := libdoppler_ffi.so.0
SHARED := $(LIB_DIR)/libdoppler_ffi.so
PRELOAD := $(LIB_DIR)/libdoppler_ffi_preload.so
DROP_UNUSED := -Wl,--gc-sections
RPATH := -Wl,-rpath,$(LIB_DIR)

# glibc 2.29 gave `exp` a new version, which differs from the first only in how it reports errors.
# The archive asks for no version, since a static glibc has none.
FIRST_GLIBC_x86_64 := 2.2.5
FIRST_GLIBC_aarch64 := 2.17
FIRST_GLIBC := $(if $(filter %-linux-gnu,$(TRIPLE)),$(FIRST_GLIBC_$(CPU)))

# Adds routines such as 128-bit division, and hides all but our exports. They come from the C
# compiler, since Rust's own refer to its unwinder on some CPUs. A 32-bit C compiler has none for
# 128 bits, so there Rust's fill the gaps.
$(C_DIR)/whole.o: $(C_DIR)/symbols.txt
	sed 's/^/-u /' $< > $(C_DIR)/roots.txt
	$(LD) -r --force-group-allocation --gc-sections @$(C_DIR)/roots.txt $(OBJECT) \
	    "$$($(CC) $(CFLAGS) -print-libgcc-file-name)" $(if $(filter 32,$(POINTER_BITS)),$(RUST_LIB)) -o $@
	$(OBJCOPY) --keep-global-symbols=$< --strip-debug -R .llvmbc -R .llvmcmd $@

$(C_DIR)/shared.o: $(C_DIR)/whole.o
	$(OBJCOPY) $(FIRST_GLIBC:%=--redefine-sym exp=exp@GLIBC_%) $< $@

# The names of our inner functions stay in the archive, for whoever profiles them.
LINK_LIBRARY = $(CC) -shared -Wl,--strip-all,-z,defs,-z,relro,-z,now $(DROP_UNUSED) $(LDFLAGS) $< -lm

$(SHARED): $(C_DIR)/shared.o
	@mkdir -p $(@D)
	$(LINK_LIBRARY) -Wl,-soname,$(SONAME) -o $(@D)/$(SONAME)
	ln -sf $(SONAME) $@

# Without the CIC, whose struct and blob change between doppler's releases and whose filtering is
# inline in doppler, and without the dpx_ functions, which doppler never calls.
$(PRELOAD): $(C_DIR)/shared.o
	@mkdir -p $(@D)
	echo '{ local: cic_*; dp_cic_*; dpx_*; };' > $(C_DIR)/preload.map
	$(LINK_LIBRARY) -Wl,-soname,$(@F),--version-script,$(C_DIR)/preload.map -o $@

# The tool runs on the host, so it takes the host's standard library even where the target's is built.
$(STATIC): $(C_DIR)/whole.o scripts/split-archive.sh crates/doppler-archive/src/main.rs
	@mkdir -p $(@D)
	env -u CARGO_UNSTABLE_BUILD_STD $(CARGO) run -q -p doppler-archive -- $< $(C_DIR)/splittable.o
	$(WITH_BINUTILS) scripts/split-archive.sh $(C_DIR)/splittable.o $(C_DIR)/symbols.txt $(C_DIR)/members
	rm -f $@
	$(AR) rcsD $@ $(C_DIR)/members/*.o
