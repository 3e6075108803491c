//! The headers that stand in for doppler's, at doppler's paths.

mod cic;
mod modules;
mod short_calls;

use crate::bindings::{Selection, Source};
use crate::template::{fill, guarded, template};
use crate::{Header, Result};
use doppler_core::compat::state::BlobKind;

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
    /// Its struct in `doppler::structs`.
    state: Option<&'static str>,
    blob: Option<BlobKind>,
    /// Text before the declarations.
    before: String,
    /// Declarations to use instead of cbindgen's.
    declarations: Option<String>,
    /// The inline `step`, which takes the place of the exported one.
    step: Option<String>,
    /// Other inline functions of doppler's.
    helpers: String,
    /// Bodies that serve short calls to exported functions.
    short_calls: String,
}

fn blob_macros(module: &str, kind: BlobKind) -> String {
    let magic = kind.magic.map(|byte| format!("'{}'", char::from(byte))).join(", ");
    let (name, version) = (module.to_uppercase(), kind.version);
    format!(
        "#define {name}_STATE_MAGIC DP_FOURCC({magic})\n#define {name}_STATE_VERSION {version}u\n"
    )
}

/// Macros that send `name`'s functions, less one that is inline, to the symbols of the module at `path`.
fn renamings(source: &Source, path: &str, name: &str) -> Result<String> {
    let exports = source.exports(path)?.into_iter().filter(|(function, _)| function != "step");
    let renamed = exports.filter(|(function, symbol)| *symbol != format!("{name}_{function}"));
    Ok(renamed.map(|(function, symbol)| format!("#define {name}_{function} {symbol}\n")).collect())
}

/// `chosen` if the macro `flavour` is defined, and otherwise `plain`.
fn either(flavour: &str, chosen: &str, plain: &str) -> String {
    format!("#ifdef {flavour}\n{}\n#else\n{}\n#endif\n", chosen.trim_end(), plain.trim_end())
}

fn module_header(source: &Source, spelling: Spelling, module: Module) -> Result<Header> {
    let (rust_module, prefix, folder) = spelling.parts();
    let (path, name) =
        (format!("doppler::{rust_module}::{}", module.name), format!("{prefix}{}", module.name));
    let selection = Selection {
        state: module.state.map(|state| (state, format!("{name}_state_t"))),
        exclude: module.step.iter().map(|_| format!("{name}_step")).collect(),
        ..Selection::default()
    };
    let declarations = match module.declarations {
        Some(declarations) => declarations,
        None => source.declarations(&path, selection)?,
    };
    let mut bodies = module.step.unwrap_or_default() + &module.helpers;
    if !module.short_calls.is_empty() {
        bodies += &format!("\n#ifdef DOPPLER_FFI_INLINE\n\n{}\n#endif\n", module.short_calls);
    }
    let declarations = match bodies.as_str() {
        "" => declarations,
        bodies => declarations + "\n" + &fill(template!("bodies"), &[("bodies", bodies)]),
    };
    let body = fill(
        template!("module"),
        &[
            ("api_check", if spelling == Spelling::Bare { template!("api_check") } else { "" }),
            (
                "blob_macros",
                &module.blob.map(|kind| blob_macros(module.name, kind)).unwrap_or_default(),
            ),
            ("inline", &crate::shared::inline()),
            ("before", &module.before),
            ("extern_c", template!("extern_c")),
            ("declarations", &declarations),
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
        for module in
            modules::all(source, spelling)?.into_iter().chain([cic::module(source, spelling)?])
        {
            headers.push(module_header(source, spelling, module)?);
        }
    }
    Ok(headers)
}
