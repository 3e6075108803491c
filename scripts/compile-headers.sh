#!/bin/sh
# Compiles each header alone, twice over, with warnings as errors, as C99 and as C++17.
set -eu
flags="-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wundef -Werror -fsyntax-only -Iinclude"

compile_all() {
    for header in $(cd include && find . -name '*.h' | cut -c3-); do
        printf '#include "%s"\n#include "%s"\nint unit;\n' "$header" "$header" | $1 $flags - ||
            { echo "$header does not compile with $1" >&2; exit 1; }
    done
    for api in 38 39 43; do
        echo '#include "cic/cic_core.h"' | $1 $flags -DDOPPLER_API=$api -
    done
    echo "every header compiles with $1"
}

compile_all "${CC:-cc} -std=c99 -x c"
if command -v "${CXX:-c++}" >/dev/null; then
    compile_all "${CXX:-c++} -std=c++17 -x c++"
else
    echo "skipped the headers as C++17: there is no C++ compiler"
fi
