#!/bin/sh
# Usage: check-exports.sh SYSTEM ARCHIVE [SHARED [PRELOAD]]
#
# Fails unless the libraries offer exactly c-tests/abi/symbols.txt, each symbol once. The
# library for preloading has only doppler's names, less the CIC's.
set -eu
system=$1 archive=$2 shared=${3:-} preload=${4:-}

# macOS and 32-bit Windows put an underscore before each name.
compare() {
    sed 's/^_//' | LC_ALL=C sort | diff c-tests/abi/symbols.txt - || {
        echo "The exports of $1 have changed. A symbol (<) must never go;" \
            "add new ones (>) to c-tests/abi/symbols.txt." >&2
        exit 1
    }
}

# Only weak, hidden dpx_ symbols may join an ELF archive's members.
elf_exports() {
    $READELF -W "$@" | awk '$1 ~ /^[0-9]+:$/ && $5 != "LOCAL" && $7 != "UND" &&
        !($5 == "WEAK" && $6 == "HIDDEN" && $8 ~ /^dpx_/) { print $8 }'
}

# MinGW's .refptr stubs and constants are merged by the linker, and are no C names.
other_exports() {
    $NM -g --defined-only "$1" | awk 'NF == 3 && $3 !~ /^\.refptr|@/ { print $3 }'
}

case $system in
macos)
    for library in "$archive" ${shared:+"$shared"}; do
        other_exports "$library" | compare "$library"
    done
    ;;
windows)
    other_exports "$archive" | compare "$archive"
    [ -z "$shared" ] || other_exports "$shared" | sed -n 's/^__imp_//p' | compare "$shared"
    ;;
*)
    elf_exports --syms "$archive" | compare "$archive"
    [ -z "$shared" ] || elf_exports --dyn-syms "$shared" | compare "$shared"
    [ -z "$preload" ] || { elf_exports --dyn-syms "$preload"; grep -E '^(cic|dp_cic|dpx)_' c-tests/abi/symbols.txt; } |
        compare "$preload"
    ;;
esac
