//! Why a file cannot be read, and what to do about it.

use crate::containers::magic;
use crate::names;
use crate::support::text::{list, shorten};
use std::path::Path;

/// For a container that is not read. `what` follows "it is".
pub fn foreign(what: &str) -> String {
    if what.starts_with("compressed") {
        return format!("it is {what}; unpack it first");
    }
    if what == magic::TABLE {
        return format!("it is {what}, which is not read; save the samples in binary instead");
    }
    format!(
        "it is {what}, which is not read; convert it to WAV first, or pass over its header with --skip-bytes"
    )
}

/// For a file whose content and name both fail to give a format.
pub fn unknown_format(path: &Path) -> String {
    const ADVICE: &str = "give --from with one of those that `doppler-iq formats` lists";
    let extension = names::extension(path);
    if extension.is_empty() {
        return format!("nothing says what its sample format is; {ADVICE}");
    }
    if let Some(what) = magic::foreign_extension(&extension) {
        return format!("going by its name, {}", foreign(what));
    }
    let guess = names::nearest(&extension).map(|word| format!(" (is it .{word}?)"));
    format!(
        "the extension .{extension}{} does not say what its sample format is; {ADVICE}",
        guess.unwrap_or_default()
    )
}

/// For a `.sigmf-collection`, which lists the recordings of these `names`.
pub fn collection(names: &[String]) -> String {
    const SHOWN: usize = 20;
    let files = names.iter().take(SHOWN).map(|name| shorten(format_args!("{name}.sigmf-meta")));
    let more = (names.len() > SHOWN).then(|| format!("and {} more", names.len() - SHOWN));
    let listed =
        if names.is_empty() { String::new() } else { format!(": {}", list(files.chain(more))) };
    format!("it is a SigMF collection, which holds no samples; name one of its recordings{listed}")
}

/// For a file that is named as a container, and does not start as one.
pub fn missing_header(problem: &str) -> String {
    format!("{problem}. If it holds raw samples give --from, and --skip-bytes for any header")
}
