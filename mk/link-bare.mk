# The library where there is no operating system: an archive alone.

DROP_UNUSED := -Wl,--gc-sections

# Otherwise short loops are unrolled, to several times their size.
export CARGO_PROFILE_DIST_OPT_LEVEL ?= s

# Rust's own memcpy, long division and soft floats are added and hidden, so that no C library is
# needed but for the heap. The note on the stack goes, since the linker warns when only some
# objects have one, and those of a bare-metal C compiler do not.
$(C_DIR)/whole.o: $(C_DIR)/symbols.txt
	sed 's/^/-u /' $< > $(C_DIR)/roots.txt
	$(LD) -r --force-group-allocation --gc-sections @$(C_DIR)/roots.txt $(RUST_LIB) -o $@
	$(OBJCOPY) --keep-global-symbols=$< --strip-debug -R .llvmbc -R .llvmcmd -R .note.GNU-stack $@

$(STATIC): $(C_DIR)/whole.o scripts/split-archive.sh
	@mkdir -p $(@D)
	$(WITH_BINUTILS) scripts/split-archive.sh $< $(C_DIR)/symbols.txt $(C_DIR)/members
	rm -f $@
	$(AR) rcsD $@ $(C_DIR)/members/*.o
