#!/bin/sh
# Compiles each header alone, twice over, with warnings as errors, as C99 and as C++17. Then runs
# the callers in c-tests/abi, which need no library.
set -eu
flags="-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wundef -Werror -Iinclude"
c="${CC:-cc} -std=c99 -x c"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# The inline bodies are there only when optimising.
compile_all() {
    for header in $(cd include && find . -name '*.h' | cut -c3-); do
        case $header in *_core.h) precompiled=${2:-} ;; *) precompiled= ;; esac
        printf '#include "%s"\n#include "%s"\nint unit;\n' "$header" "$header" |
            $1 $precompiled $flags -O2 -fsyntax-only - || { echo "$header does not compile with $1" >&2; exit 1; }
    done
    for api in 38 39 43; do
        echo '#include "cic/cic_core.h"' | $1 $flags -O2 -fsyntax-only -DDOPPLER_API=$api -
    done
    printf '#include "doppler/cic/cic_core.h"\n#include "doppler/f32_to_uq15/f32_to_uq15_core.h"\n' |
        $1 $flags -O2 -fsyntax-only -DDPX_WIDE_CIC -DDPX_NAN_CLIPS -
}

run_caller() {
    compiler=$1 caller=$2
    shift 2
    for options in "$@"; do
        $c $flags $options -c c-tests/abi/library.c -o "$scratch/library.o"
        $compiler $flags $options -Iinclude/standalone "c-tests/abi/$caller" -x none "$scratch/library.o" -o "$scratch/caller"
        "$scratch/caller" || { echo "$caller fails with $options" >&2; exit 1; }
    done
    echo "$caller passes with $compiler"
}

compile_all "$c"
echo "every header compiles as C99"
run_caller "$c" caller.c -O0 -O2 "-O2 -DDPX_NO_INLINE" "-O2 -DDOPPLER_API=39" "-O3 -ffast-math -DDOPPLER_API=43"
if command -v "${CXX:-c++}" >/dev/null; then
    # Each module's header includes <math.h>, which in C++17 takes far longer to read than the rest.
    cxx="${CXX:-c++} -std=c++17 -Wold-style-cast"
    echo '#include <math.h>' > "$scratch/system.h"
    $cxx $flags -O2 -x c++-header "$scratch/system.h" -o "$scratch/system.h.gch"
    compile_all "$cxx -x c++" "-include $scratch/system.h"
    echo "every header compiles as C++17"
    run_caller "${CXX:-c++} -std=c++11 -Wold-style-cast -x c++" caller.cpp -O0 "-O2 -DDOPPLER_API=43"
else
    echo "skipped the headers as C++: there is no C++ compiler"
fi
