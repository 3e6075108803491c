# The libraries on Windows, with MinGW. SHARED is the import library.

SONAME := doppler_ffi.dll
SONAME_FOLDER := bin
SHARED := $(LIB_DIR)/libdoppler_ffi.dll.a
EXE := .exe

$(SHARED): $(OBJECT) $(C_DIR)/symbols.txt
	@mkdir -p $(@D)
	{ echo EXPORTS; cat $(C_DIR)/symbols.txt; } > $(C_DIR)/exports.def
	$(CC) -shared -static-libgcc -Wl,--out-implib,$@ $(LDFLAGS) $< $(C_DIR)/exports.def -o $(@D)/$(SONAME)
