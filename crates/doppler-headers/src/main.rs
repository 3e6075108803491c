//! Usage: `doppler-headers EXPANDED.rs FOLDER`, where the first is `doppler-ffi` with its macros
//! expanded: cbindgen cannot see what a macro exports. `make headers` runs it.
//!
//! cbindgen writes the types and prototypes. The templates add guards, macros and inline bodies.

mod bindings;
mod drop_in;
mod ext;
mod shared;
mod template;

use bindings::Source;
use std::{env, fs, path::Path};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A header's path below the include folder, and its text.
type Header = (String, String);

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [expanded, folder] = arguments.as_slice() else {
        return Err("usage: doppler-headers EXPANDED.rs FOLDER".into());
    };
    let source = Source::parse(&fs::read_to_string(expanded)?)?;
    for (path, text) in
        [drop_in::headers(&source)?, ext::headers(&source)?, shared::headers()].concat()
    {
        let path = Path::new(folder).join(path);
        fs::create_dir_all(path.parent().ok_or("a header has no folder")?)?;
        fs::write(path, template::tidy(&text))?;
    }
    Ok(())
}
