//! Our versions of doppler's shared definitions, and the headers that only forward.

use crate::Header;
use crate::template::{guarded, template};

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
        add(&format!("{folder}/jm_perf.h"), doc, "JM_PERF_H", "#include <stddef.h>\n");
    }
    headers
}
