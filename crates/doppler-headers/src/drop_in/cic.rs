//! The CIC's header, which changes with doppler's release.

use super::{Module, Spelling, blob_macros};
use crate::Result;
use crate::bindings::{Selection, Source};
use crate::template::{fill, template};
use cbindgen::ItemType;
use doppler_core::cic::{Cic, Release};
use doppler_core::state::Snapshot;

const STATE: &str = "CicState";

/// For each run of `DOPPLER_API`: its test, the module that serves it, and its release.
const BARE_APIS: [(&str, &str, Release); 4] = [
    ("#if DOPPLER_API == 37", "doppler::bare::cic", Release::V0_37),
    ("#elif DOPPLER_API <= 38", "doppler::selected::api38", Release::V0_38),
    ("#elif DOPPLER_API <= 42", "doppler::selected::api39", Release::V0_38),
    ("#elif DOPPLER_API <= 57", "doppler::selected::api43", Release::V0_43),
];

fn release_macros(release: Release) -> Result<String> {
    let mut text = blob_macros("cic", Cic::with_release(2, release)?.blob_kind());
    if release == Release::V0_43 {
        let (ratio, headroom) = (release.max_ratio(), release.full_scale());
        text += &format!("#define CIC_R_MAX {ratio}u\n#define CIC_PAPR_HEADROOM {headroom:?}f\n");
    }
    Ok(text)
}

/// The struct once, and then each `DOPPLER_API`'s macros and prototypes.
fn bare_declarations(source: &Source) -> Result<String> {
    let declarations = |path: &str, kind: ItemType| {
        let state = Some((STATE, "cic_state_t".into()));
        source.declarations(path, Selection { state, only: vec![kind], ..Selection::default() })
    };
    let mut text = declarations("doppler::bare::cic", ItemType::Structs)?;
    for (test, path, release) in BARE_APIS {
        text += &format!("\n{test}\n\n{}\n", release_macros(release)?);
        for (function, symbol) in source.exports(path)? {
            if symbol != format!("cic_{function}") {
                text += &format!("#define cic_{function} {symbol}\n");
            }
        }
        text += &format!("\n{}", declarations(path, ItemType::Functions)?);
    }
    Ok(text + "\n#endif\n")
}

pub(super) fn module(source: &Source, spelling: Spelling) -> Result<Module> {
    let (other_guard, macros, declarations) = match spelling {
        Spelling::Bare => ("DP_CIC_CORE_H", String::new(), Some(bare_declarations(source)?)),
        Spelling::Prefixed => ("CIC_CORE_H", release_macros(Release::V0_43)?, None),
    };
    let before = fill(
        template!("cic"),
        &[("other_guard", other_guard), ("macros", &macros), ("cf32", template!("cf32"))],
    );
    Ok(Module { name: "cic", state: Some(STATE), before, declarations, ..Module::default() })
}
