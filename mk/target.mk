# The system that the C library is for, and its tools. TARGET=triple cross-compiles.

HOST := $(shell rustc --print host-tuple 2>/dev/null)
# Other builds leave a TARGET in the environment, so only the command line sets it.
TARGET :=
TRIPLE := $(or $(TARGET),$(HOST))
TARGET_CFG := $(subst ",,$(shell rustc --print cfg $(TARGET:%=--target %) 2>/dev/null))
target_cfg = $(patsubst target_$1=%,%,$(filter target_$1=%,$(TARGET_CFG)))
SYSTEM := $(call target_cfg,os)
CPU := $(call target_cfg,arch)
POINTER_BITS := $(call target_cfg,pointer_width)
OBJECT_FORMAT := $(or $(filter macos windows,$(SYSTEM)),$(if $(filter none,$(SYSTEM)),bare,elf))

ifneq ($(TARGET),)
ifeq ($(SYSTEM),)
$(error rustc does not know TARGET=$(TARGET); `rustc --print target-list` names those that it does)
endif
endif

# The prefix of the cross tools, as Debian names them.
ifeq ($(TRIPLE),$(HOST))
CROSS_COMPILE :=
else ifeq ($(SYSTEM),windows)
CROSS_COMPILE ?= $(firstword $(subst -, ,$(TARGET)))-w64-mingw32-
else ifeq ($(SYSTEM)-$(CPU),none-arm)
CROSS_COMPILE ?= arm-none-eabi-
else ifneq ($(filter none-riscv%,$(SYSTEM)-$(CPU)),)
CROSS_COMPILE ?= riscv64-unknown-elf-
else ifneq ($(filter linux-arm linux-riscv64,$(SYSTEM)-$(CPU)),)
CROSS_COMPILE ?= $(CPU)-linux-$(lastword $(subst -, ,$(TARGET)))-
else ifeq ($(SYSTEM),macos)
CROSS_COMPILE ?= $(if $(findstring -apple-,$(HOST)),,llvm-)
else
CROSS_COMPILE ?= $(subst -unknown-,-,$(TARGET))-
endif

ifeq ($(origin CC),default)
ifeq ($(SYSTEM),macos)
CC := cc -arch $(CPU:aarch64=arm64)
else ifneq ($(CROSS_COMPILE),)
CC := $(CROSS_COMPILE)gcc
endif
endif
ifeq ($(origin LD),default)
# One linker serves both widths of RISC-V, and assumes 64 bits.
LD := $(CROSS_COMPILE)ld$(if $(filter riscv32,$(CPU)), -m elf32lriscv)
endif
ifeq ($(origin AR),default)
AR := $(CROSS_COMPILE)ar
endif
NM ?= $(CROSS_COMPILE)nm
OBJCOPY ?= $(CROSS_COMPILE)objcopy
READELF ?= $(CROSS_COMPILE)readelf
WITH_BINUTILS = LD="$(LD)" NM="$(NM)" OBJCOPY="$(OBJCOPY)" READELF="$(READELF)"
