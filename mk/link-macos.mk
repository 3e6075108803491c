# The libraries on macOS. Elsewhere only `make static` works, since linking needs Apple's SDK.

SONAME := libdoppler_ffi.0.dylib
SHARED := $(LIB_DIR)/libdoppler_ffi.dylib
DROP_UNUSED := -Wl,-dead_strip
RPATH := -Wl,-rpath,$(LIB_DIR)
# The library's name begins with @rpath, so a program that has none does not load.
PC_RPATH := -Wl,-rpath,$${libdir}

$(SHARED): $(OBJECT)
	$(if $(and $(CROSS_COMPILE),$(filter file,$(origin CC))),$(error Only a Mac can link the shared library; \
	    run `make static TARGET=$(TARGET)`, or name a cross compiler with CC=))
	@mkdir -p $(@D)
	$(CC) -dynamiclib -install_name @rpath/$(SONAME) -current_version $(VERSION) $(DROP_UNUSED) \
	    $(LDFLAGS) $< -o $(@D)/$(SONAME)
	ln -sf $(SONAME) $@
