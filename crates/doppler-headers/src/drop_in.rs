//! The headers that stand in for doppler's, at doppler's paths.

use crate::bindings::{Selection, Source};
use crate::template::{fill, guarded, template};
use crate::{Header, Result};
use doppler_core::arith::{AccQ8, AccQ15};
use doppler_core::cic::{Cic, Release};
use doppler_core::convert::{self, Adc, Code, Encoder};
use doppler_core::state::{BlobKind, Snapshot};

#[derive(Clone, Copy, PartialEq)]
enum Spelling {
    Bare,
    Prefixed,
}

impl Spelling {
    /// The Rust module, the prefix of names and the folder of headers.
    fn parts(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Bare => ("bare", "", ""),
            Self::Prefixed => ("prefixed", "dp_", "doppler/"),
        }
    }
}

/// What a module's header has beside cbindgen's output.
#[derive(Default)]
struct Module {
    name: &'static str,
    blob: Option<BlobKind>,
    /// Text before the declarations, and after them.
    before: String,
    after: String,
}

fn converter_pair<C: Code>(word: &str, encoder: &'static str, decoder: &'static str) -> [Module; 2]
where
    C::Word: TryInto<u32>,
{
    let zero = C::store(0).try_into().unwrap_or(0).to_string();
    let (low, high) = (C::MIN.to_string(), C::MAX.to_string());
    let is_unsigned = word.starts_with('u');
    let store = if is_unsigned { "(uint16_t)(value + {{zero}})" } else { "({{word}})value" };
    let load = match (is_unsigned, zero.as_str()) {
        (false, _) => "x",
        (true, "0") => "(int16_t)(uint16_t)x",
        (true, _) => "((int32_t)x - {{zero}})",
    };
    let values = [
        ("store", store),
        ("load", load),
        ("word", word),
        ("zero", &zero),
        ("low", &low),
        ("high", &high),
    ];
    let step = if C::BITS == 32 { template!("encoder_step_32") } else { template!("encoder_step") };
    let blob = Some(Encoder::<C>::default().blob_kind());
    [
        Module {
            name: encoder,
            blob,
            after: fill(step, &values).replace("(value + 0)", "value"),
            ..Module::default()
        },
        Module {
            name: decoder,
            after: fill(template!("decoder_step"), &values),
            ..Module::default()
        },
    ]
}

macro_rules! converters {
    ($($code:ident, $word:ty, $c_word:literal, $encoder:ident, $decoder:ident;)*) => {
        [$(converter_pair::<convert::$code>($c_word, stringify!($encoder), stringify!($decoder))),*]
    };
}

fn modules(spelling: Spelling) -> Result<Vec<Module>> {
    let accumulator = |name, blob, word, sum| Module {
        name,
        blob: Some(blob),
        after: fill(template!("accumulator_step"), &[("word", word), ("sum", sum)]),
        ..Module::default()
    };
    let mut modules: Vec<Module> =
        doppler_ffi::with_converters!(converters!()).into_iter().flatten().collect();
    modules.extend([
        Module {
            name: "adc",
            blob: Some(Adc::new(1, 1.0, false)?.blob_kind()),
            after: template!("adc_step").into(),
            ..Module::default()
        },
        Module { name: "arith", after: template!("saturate").into(), ..Module::default() },
        accumulator("acc_q15", AccQ15::default().blob_kind(), "int16_t", "int64_t"),
        accumulator("acc_q8", AccQ8::default().blob_kind(), "int8_t", "int32_t"),
    ]);
    if spelling == Spelling::Prefixed {
        modules.push(Module {
            name: "u8_to_f32",
            after: template!("u8_step").into(),
            ..Module::default()
        });
    }
    Ok(modules)
}

fn blob_macros(module: &str, kind: BlobKind) -> String {
    let magic = kind.magic.map(|byte| format!("'{}'", char::from(byte))).join(", ");
    let (name, version) = (module.to_uppercase(), kind.version);
    format!(
        "#define {name}_STATE_MAGIC DP_FOURCC({magic})\n#define {name}_STATE_VERSION {version}u\n"
    )
}

fn release_macros(release: Release) -> Result<String> {
    let mut text = blob_macros("cic", Cic::with_release(2, release)?.blob_kind());
    if release == Release::V0_43 {
        let (ratio, headroom) = (release.max_ratio(), release.full_scale());
        text += &format!("#define CIC_R_MAX {ratio}u\n#define CIC_PAPR_HEADROOM {headroom:?}f\n");
    }
    Ok(text)
}

fn state_rename(name: &str) -> Selection {
    Selection { renames: vec![("State".into(), format!("{name}_state_t"))], ..Selection::default() }
}

/// The bare CIC: its struct once, and then each `DOPPLER_API`'s macros and prototypes.
fn bare_cic(source: &Source) -> Result<String> {
    let functions = |path: &str| {
        source.declarations(path, Selection { functions_only: true, ..state_rename("cic") })
    };
    let default_functions = functions("doppler::bare::cic")?;
    let everything = source.declarations("doppler::bare::cic", state_rename("cic"))?;
    let state =
        everything.strip_suffix(&default_functions).ok_or("the CIC's struct is not first")?;

    let mut text = format!(
        "{state}#if DOPPLER_API == 37\n\n{}\n{default_functions}",
        release_macros(Release::V0_37)?
    );
    for (api, last, release) in
        [(38, 38, Release::V0_38), (39, 42, Release::V0_38), (43, 57, Release::V0_43)]
    {
        let (prefix, prototypes) =
            (format!("dpx_api{api}_"), functions(&format!("doppler::selected::api{api}"))?);
        text += &format!("\n#elif DOPPLER_API <= {last}\n\n{}\n", release_macros(release)?);
        for name in prototypes.split(&prefix).skip(1).filter_map(|rest| rest.split('(').next()) {
            text += &format!("#define {name} {prefix}{name}\n");
        }
        text += &format!("\n{prototypes}");
    }
    Ok(text + "\n#endif\n")
}

fn module_header(source: &Source, spelling: Spelling, module: &Module) -> Result<Header> {
    let (rust_module, prefix, folder) = spelling.parts();
    let (path, name) =
        (format!("doppler::{rust_module}::{}", module.name), format!("{prefix}{}", module.name));
    let declarations = if name == "cic" {
        bare_cic(source)?
    } else {
        let is_inline = module.after.contains("{{name}}_step");
        let exclude = is_inline.then(|| format!("{name}_step")).into_iter().collect();
        source.declarations(&path, Selection { exclude, ..state_rename(&name) })?
    };
    let body = fill(
        template!("module"),
        &[
            ("api_check", if spelling == Spelling::Bare { template!("api_check") } else { "" }),
            (
                "blob_macros",
                &module.blob.map(|kind| blob_macros(module.name, kind)).unwrap_or_default(),
            ),
            ("before", &module.before),
            ("extern_c", template!("extern_c")),
            ("declarations", &format!("{declarations}\n{}", module.after)),
            ("name", &name),
            ("folder", folder),
            ("other_folder", if spelling == Spelling::Bare { "doppler/" } else { "" }),
        ],
    );
    let text = guarded(&source.doc(&path)?, &format!("{}_CORE_H", name.to_uppercase()), &body);
    Ok((format!("{folder}{0}/{0}_core.h", module.name), text))
}

pub fn headers(source: &Source) -> Result<Vec<Header>> {
    let mut headers = Vec::new();
    for spelling in [Spelling::Bare, Spelling::Prefixed] {
        let (other_guard, macros) = match spelling {
            Spelling::Bare => ("DP_CIC_CORE_H", String::new()),
            Spelling::Prefixed => ("CIC_CORE_H", release_macros(Release::V0_43)?),
        };
        let before = fill(
            template!("cic"),
            &[("other_guard", other_guard), ("macros", &macros), ("cf32", template!("cf32"))],
        );
        let cic = Module { name: "cic", before, ..Module::default() };
        for module in modules(spelling)?.iter().chain([&cic]) {
            headers.push(module_header(source, spelling, module)?);
        }
    }
    headers.extend(shared_headers());
    Ok(headers)
}

/// Our versions of doppler's shared definitions, and the headers that only forward.
fn shared_headers() -> Vec<Header> {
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
