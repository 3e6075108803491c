//! The CIC's header, which changes with doppler's release.

use super::{Module, Spelling, blob_macros, either, renamings};
use crate::Result;
use crate::bindings::{Selection, Source};
use crate::template::{fill, template};
use cbindgen::ItemType;
use doppler_core::compat::cic::{Cic, Release, WideCic, WideSettings};
use doppler_core::compat::state::Snapshot;

const STATE: &str = "CicState";
const WIDE_STATE: &str = "WideCicState";
const WIDE_PATHS: [&str; 2] = ["doppler::selected::wide", "doppler::selected::wide_settings"];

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
    text += &renamings(source, api.path, name)?;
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

fn wide_macros(source: &Source, name: &str) -> Result<String> {
    let precision = WideSettings::DEFAULT_PRECISION;
    let (narrow, wide) = (WideSettings::new(2, 16)?, WideSettings::new(2, precision)?);
    let renamings = WIDE_PATHS.map(|path| renamings(source, path, name));
    let values = [
        ("max_ratio", &*WideSettings::MAX_RATIO.to_string()),
        ("precision", &precision.to_string()),
        ("headroom_16", &narrow.headroom_bits().to_string()),
        ("headroom_wide", &wide.headroom_bits().to_string()),
        ("headroom_max", &WideSettings::MAX_HEADROOM_BITS.to_string()),
        ("papr_16", &format!("{:?}", narrow.full_scale())),
        ("papr_wide", &format!("{:?}", wide.full_scale())),
        ("renamings", &renamings.into_iter().collect::<Result<String>>()?),
    ];
    Ok(blob_macros("cic", WideCic::new(wide).blob_kind())
        + &fill(template!("wide_cic_macros"), &values))
}

/// The inline `decimate`, given how it checks the struct, makes a sample's code and scales an output.
fn short_call(checks: &str, code: &str, value: &str) -> String {
    fill(template!("cic_short"), &[("checks", checks), ("code", code), ("value", value)])
}

pub(super) fn module(source: &Source, spelling: Spelling) -> Result<Module> {
    let name = format!("{}cic", spelling.parts().1);
    let declare = |path: &str, state: &'static str, kind: ItemType| {
        let members = (kind == ItemType::Structs).then(|| template!("cic_overload").into());
        let state = Some((state, format!("{name}_state_t")));
        source.declarations(
            path,
            Selection { state, members, only: vec![kind], ..Selection::default() },
        )
    };
    let mut macros = for_each_api(spelling, |api| macros(source, api, &name))?;
    let mut state = declare(PREFIXED.path, STATE, ItemType::Structs)?;
    let mut functions =
        for_each_api(spelling, |api| declare(api.path, STATE, ItemType::Functions))?;
    let value = "(float)((uint16_t)(sum >> state->shift) - 32768) * (1.0f / DOPPLER_FFI_CIC_SCALE)";
    let mut short_calls = short_call(template!("cic_checks"), template!("cic_code"), value);
    if spelling == Spelling::Prefixed {
        let wide_functions = WIDE_PATHS.map(|path| declare(path, WIDE_STATE, ItemType::Functions));
        let value = "(float)((int64_t)sum >> (state->shift & 63)) * state->out_scale";
        for (text, wide) in [
            (&mut macros, wide_macros(source, &name)?),
            (&mut state, declare(WIDE_PATHS[0], WIDE_STATE, ItemType::Structs)?),
            (&mut functions, wide_functions.into_iter().collect::<Result<Vec<_>>>()?.join("\n")),
            (
                &mut short_calls,
                short_call(template!("wide_cic_checks"), template!("wide_cic_code"), value),
            ),
        ] {
            *text = either("DPX_WIDE_CIC", &wide, text);
        }
    }
    let values = [
        ("other_guard", if spelling == Spelling::Bare { "DP_CIC_CORE_H" } else { "CIC_CORE_H" }),
        ("cf32", template!("cf32")),
        ("macros", &macros),
        ("state", &state),
    ];
    Ok(Module {
        name: "cic",
        before: fill(template!("cic"), &values),
        declarations: Some(functions),
        short_calls,
        ..Module::default()
    })
}
