//! The CIC's header, which changes with doppler's release.

use super::{Module, Spelling, blob_macros};
use crate::Result;
use crate::bindings::{Selection, Source};
use crate::template::{fill, template};
use cbindgen::ItemType;
use doppler_core::compat::cic::{Cic, Release};
use doppler_core::compat::state::Snapshot;

const STATE: &str = "CicState";

/// One behaviour of the CIC, and the Rust module that exports it.
struct Api {
    path: &'static str,
    release: Release,
    has_max_out: bool,
}

const fn api(path: &'static str, release: Release, has_max_out: bool) -> Api {
    Api { path, release, has_max_out }
}

const PREFIXED: Api = api("doppler::prefixed::cic", Release::V0_43, true);
/// With the line that selects each.
const BARE: [(&str, Api); 4] = [
    ("#if DOPPLER_API == 37", api("doppler::bare::cic", Release::V0_37, false)),
    ("#elif DOPPLER_API <= 38", api("doppler::selected::api38", Release::V0_38, false)),
    ("#elif DOPPLER_API <= 42", api("doppler::selected::api39", Release::V0_38, true)),
    ("#elif DOPPLER_API <= 57", api("doppler::selected::api43", Release::V0_43, true)),
];

/// doppler's macros, any renaming of `name`'s functions, and what the inline bodies need to know.
fn macros(source: &Source, api: &Api, name: &str) -> Result<String> {
    let (ratio, full_scale) = (api.release.max_ratio(), api.release.full_scale());
    let mut text = blob_macros("cic", Cic::with_release(2, api.release)?.blob_kind());
    if api.release == Release::V0_43 {
        text += &format!("#define CIC_R_MAX {ratio}u\n#define CIC_PAPR_HEADROOM {full_scale:?}f\n");
    }
    text += "\n";
    for (function, symbol) in source.exports(api.path)? {
        if symbol != format!("{name}_{function}") {
            text += &format!("#define {name}_{function} {symbol}\n");
        }
    }
    let scale = 32768.0 / full_scale;
    let bits = |code: f32| format!("{:#x}", (code / scale).to_bits());
    let (last, has_room) =
        if api.has_max_out { (", argument", "((count) < max_out)") } else { ("", "1") };
    let values = [
        ("max_ratio", &*ratio.to_string()),
        ("scale", &format!("{scale:?}")),
        ("high_bits", &bits(32767.0)),
        ("full_bits", &bits(32768.0)),
        ("last", last),
        ("has_room", has_room),
    ];
    Ok(text + &fill(template!("cic_release"), &values))
}

/// The text of the spelling's one API, or of each that `DOPPLER_API` may select.
fn for_each_api(spelling: Spelling, text: impl Fn(&Api) -> Result<String>) -> Result<String> {
    if spelling == Spelling::Prefixed {
        return text(&PREFIXED);
    }
    let branches = BARE.iter().map(|(test, api)| Ok(format!("\n{test}\n\n{}", text(api)?)));
    Ok(branches.collect::<Result<String>>()? + "\n#endif\n")
}

pub(super) fn module(source: &Source, spelling: Spelling) -> Result<Module> {
    let name = format!("{}cic", spelling.parts().1);
    let declare = |api: &Api, kind: ItemType, members: Option<String>| {
        let state = Some((STATE, format!("{name}_state_t")));
        let selection = Selection { state, members, only: vec![kind], ..Selection::default() };
        source.declarations(api.path, selection)
    };
    let values = [
        ("other_guard", if spelling == Spelling::Bare { "DP_CIC_CORE_H" } else { "CIC_CORE_H" }),
        ("cf32", template!("cf32")),
        ("macros", &for_each_api(spelling, |api| macros(source, api, &name))?),
        ("state", &declare(&PREFIXED, ItemType::Structs, Some(template!("cic_overload").into()))?),
    ];
    Ok(Module {
        name: "cic",
        before: fill(template!("cic"), &values),
        declarations: Some(for_each_api(spelling, |api| declare(api, ItemType::Functions, None))?),
        short_calls: template!("cic_short").into(),
        ..Module::default()
    })
}
