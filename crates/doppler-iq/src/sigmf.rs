//! SigMF 1.2: metadata, the datasets that it describes, and archives of both.

mod archive;
mod edit;
mod json;
mod metadata;
mod packing;
mod read;
mod renew;
mod resample;
mod schema;
mod segments;
mod write;

pub use archive::{Archived, open_archive, read_archive};
pub use json::{MAX_DEPTH, MAX_VALUES};
pub use metadata::{Metadata, Retune};
pub use packing::Packing;
pub use read::MAX_METADATA_BYTES;
pub use renew::Dataset;

use doppler_core::wire::Format;
use sha2::{Digest, Sha512};
use std::path::{Path, PathBuf};

const META_EXTENSION: &str = "sigmf-meta";
const DATA_EXTENSION: &str = "sigmf-data";

/// Whether SigMF has a datatype for `format`. Its name is then the format's.
pub fn holds(format: Format) -> bool {
    format.bits() >= 8 && format.bits().is_power_of_two() && format.bits() == format.stored_bits()
}

/// The metadata file and the data file of the recording that `path` is one half of.
pub(crate) fn pair_of(path: &Path) -> [PathBuf; 2] {
    let given = path.extension().unwrap_or_default();
    [META_EXTENSION, DATA_EXTENSION].map(|extension| {
        if given.eq_ignore_ascii_case(extension) {
            path.into()
        } else if given == given.to_ascii_uppercase() {
            path.with_extension(extension.to_ascii_uppercase())
        } else {
            path.with_extension(extension)
        }
    })
}

/// The digest as `core:sha512` spells it.
pub(crate) fn hex_digest(hasher: Sha512) -> String {
    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}
