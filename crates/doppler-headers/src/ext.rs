//! The headers in `doppler/ext/`. They define none of doppler's names.

use crate::bindings::{Selection, Source};
use crate::template::{fill, guarded, template};
use crate::{Header, Result};

pub fn headers(source: &Source) -> Result<Vec<Header>> {
    let includes = |module: &str| format!("#include \"doppler/ext/{module}.h\"\n");
    let modules = [
        ("common", "#include <stddef.h>\n#include <stdint.h>\n".to_owned()),
        ("fixed", includes("common")),
        ("format", includes("common")),
        ("wire", includes("format")),
        ("cic", includes("format") + "\n" + template!("cf32") + "\n" + template!("headroom")),
        ("cic_interpolator", includes("cic")),
        ("resample", includes("cic")),
        ("small_cic", includes("common") + "\n" + template!("small_cic")),
        ("microphone", includes("common") + "\n" + template!("microphone")),
        ("pcm", includes("common") + "\n" + template!("pcm")),
        ("pruned", includes("common")),
    ];
    let header = |(module, includes): (&str, String)| {
        let path = format!("ext::{module}");
        let include = ["dpx_round_t", "dpx_error_t", "dpx_losses_t"];
        let include = include.map(String::from).into();
        let declarations =
            source.declarations(&path, Selection { include, ..Selection::default() })?;
        let body =
            includes + "\n" + &fill(template!("extern_c"), &[("declarations", &declarations)]);
        let body = match module {
            "cic" => body + "\n" + template!("ext_cic_overloads"),
            "small_cic" => body + "\n" + template!("small_cic_tables"),
            "microphone" => body + "\n" + template!("microphone_kernels"),
            _ => body,
        };
        let guard = format!("DPX_{}_H", module.to_uppercase());
        Ok((format!("doppler/ext/{module}.h"), guarded(&source.doc(&path)?, &guard, &body)))
    };
    modules.into_iter().map(header).collect()
}
