//! Our versions of doppler's shared definitions, and the headers that only forward.

use crate::Header;
use crate::template::{fill, guarded, template};

/// doppler's hints to the compiler: each one's name, its parameters, and what it stands for with
/// and without GCC's extensions.
const HINTS: [(&str, &str, &str, &str); 6] = [
    ("JM_FORCEINLINE", "", "__inline__ __attribute__((__always_inline__))", "inline"),
    ("JM_HOT", "", "__attribute__((__hot__))", ""),
    ("JM_RESTRICT", "", "__restrict__", ""),
    ("JM_LIKELY", "(x)", "__builtin_expect(!!(x), 1)", "(!!(x))"),
    ("JM_UNLIKELY", "(x)", "__builtin_expect(!!(x), 0)", "(!!(x))"),
    ("JM_ALIGNED", "(n)", "__attribute__((__aligned__(n)))", "__declspec(align(n))"),
];

fn jm_perf() -> String {
    let (mut gnu, mut other) = (String::new(), String::new());
    for (name, parameters, with, without) in HINTS {
        // A program may have defined these itself, for want of them here.
        let define =
            |value| format!("#ifndef {name}\n#define {name}{parameters} {value}\n#endif\n");
        gnu += &define(with);
        other += &define(without);
    }
    fill(template!("jm_perf"), &[("gnu", &gnu), ("other", &other)])
}

pub fn inline() -> String {
    let words = [
        "int8_t", "uint8_t", "int16_t", "uint16_t", "int32_t", "uint32_t", "int64_t", "uint64_t",
        "float",
    ];
    let loose = |word| {
        format!(
            "typedef {word} __attribute__((__aligned__(1), __may_alias__)) doppler_ffi_{word};\n"
        )
    };
    fill(template!("inline"), &[("loose_types", &words.map(loose).concat())])
}

pub fn headers() -> Vec<Header> {
    let mut headers = Vec::new();
    let mut add = |path: &str, doc: &str, guard: &str, body: &str| {
        headers.push((path.to_owned(), guarded(doc, guard, body)))
    };

    let doc = "What callers take from doppler's clib_common.h, for programs that lack it.";
    add("doppler_ffi/common.h", doc, "DOPPLER_FFI_COMMON_H", template!("common"));
    let doc = "What callers take from doppler's dp_state.h, for programs that lack it.";
    add("doppler_ffi/state.h", doc, "DOPPLER_FFI_STATE_H", template!("state"));

    for module in ["f32_to_uq15", "uq15_to_f32"] {
        let (path, doc) =
            (format!("{module}/{module}_core.h"), "The path that doppler's design page gives.");
        let guard = format!("DOPPLER_FFI_CVT_{}_H", module.to_uppercase());
        // Angle brackets, so that the search does not start in this folder.
        add(&format!("cvt/{path}"), doc, &guard, &format!("#include <{path}>\n"));
    }

    let doc = "A small stand-in for doppler's header of this name.\nPut this folder on the include path only if you have no doppler.";
    let complex = "#ifndef __cplusplus\n#include <complex.h>\n#endif\n";
    add("standalone/doppler/dp_complex.h", doc, "DP_COMPLEX_H", complex);
    for folder in ["standalone", "standalone/doppler"] {
        add(
            &format!("{folder}/clib_common.h"),
            doc,
            "DOPPLER_CLIB_COMMON_H",
            "#include \"doppler_ffi/common.h\"\n",
        );
        let both = "#include \"doppler_ffi/common.h\"\n#include \"doppler_ffi/state.h\"\n";
        add(&format!("{folder}/dp_state.h"), doc, "DP_STATE_H", both);
        add(&format!("{folder}/jm_perf.h"), doc, "JM_PERF_H", &jm_perf());
    }
    headers
}
