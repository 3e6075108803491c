//! SigMF 1.2: metadata, the datasets that it describes, and archives of both.

mod archive;
mod edit;
mod follow;
mod json;
mod metadata;
mod packing;
mod read;
mod renew;
mod schema;
mod segments;
mod sparse;
mod write;

pub use archive::{Archived, open_archive, read_archive};
pub use json::{MAX_DEPTH, MAX_VALUES};
pub(crate) use metadata::StatedCapture;
pub use metadata::{Metadata, Retune};
pub use packing::Packing;
pub use read::MAX_METADATA_BYTES;
pub use renew::Dataset;

use crate::names;
use crate::support::text;
use doppler_core::wire::Format;
use serde_json::Value;
use sha2::{Digest, Sha512};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The origin of the facts that it gives.
pub(crate) const ORIGIN: &str = "SigMF metadata";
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

/// The `X.ci16.sigmf-meta` that doppler writes beside a raw `X.ci16`, if there is one, and it does
/// not belong to some other dataset.
pub(crate) fn sidecar_of(raw: &Path) -> Option<PathBuf> {
    let spellings = [META_EXTENSION.into(), META_EXTENSION.to_ascii_uppercase()];
    let mut sidecars = spellings.iter().map(|extension| raw.with_added_extension(extension));
    let sidecar = sidecars.find(|sidecar| sidecar.is_file() && !names::is_standard_stream(raw))?;
    let metadata = File::open(&sidecar).ok().and_then(|file| Metadata::read(file).ok());
    let is_its_own = match metadata.as_ref().and_then(Metadata::dataset) {
        Some(dataset) => raw.file_name()? == dataset,
        None => !pair_of(&sidecar)[1].exists(),
    };
    is_its_own.then_some(sidecar)
}

/// The names of the recordings that a `.sigmf-collection` lists, as far as they can be made out.
pub(crate) fn collected(collection: impl Read) -> Vec<String> {
    let mut bytes = Vec::new();
    _ = collection.take(MAX_METADATA_BYTES).read_to_end(&mut bytes);
    let root: Option<Value> = text::decode(bytes).ok().and_then(|text| text.parse().ok());
    let streams = root.as_ref().and_then(|root| root["collection"]["core:streams"].as_array());
    // A stream is an object, or before SigMF 1.1 a pair of a name and a hash.
    let name = |stream: &Value| Some(stream["name"].as_str().or(stream[0].as_str())?.to_owned());
    streams.into_iter().flatten().filter_map(name).collect()
}

/// The digest as `core:sha512` spells it.
pub(crate) fn hex_digest(hasher: Sha512) -> String {
    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}
