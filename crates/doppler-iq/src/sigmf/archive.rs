//! Finds the recording inside a `.sigmf` archive, without unpacking it.

use super::{MAX_METADATA_BYTES, META_EXTENSION, Metadata, pair_of};
use crate::names;
use crate::text::{list, shorten};
use anyhow::{Context, Result, bail, ensure};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// The metadata of the one recording in `file`, and the bytes of `file` that are its dataset.
pub fn read_archive(mut file: impl Read + Seek) -> Result<(Metadata, Range<u64>)> {
    let len = file.seek(SeekFrom::End(0))?;
    file.rewind()?;
    let members = members(&mut file).context("not a readable tar archive")?;
    let extent = |path: &Path| {
        let name = shorten(path.display());
        let found = members.iter().rev().find(|member| member.0 == path);
        let (_, extent) = found.with_context(|| format!("the archive does not hold {name}"))?;
        ensure!(extent.end <= len, "the archive ends inside {name}");
        Ok(extent.clone())
    };

    let recordings: Vec<_> = members.iter().map(|m| &m.0).filter(|m| is_metadata(m)).collect();
    let meta_path = match recordings[..] {
        [only] => only,
        [] => bail!("the archive holds no .{META_EXTENSION} file"),
        _ => bail!(
            "the archive holds {} recordings ({}); unpack it with tar and name one",
            recordings.len(),
            shorten(list(recordings.iter().map(|path| path.display())))
        ),
    };
    let meta = extent(meta_path)?;
    file.seek(SeekFrom::Start(meta.start))?;
    let metadata = Metadata::read(file.take(meta.end - meta.start))
        .with_context(|| shorten(meta_path.display()))?;
    let dataset = extent(&metadata.data_path(meta_path))?;
    Ok((metadata, dataset))
}

impl Metadata {
    /// The data file of the metadata at `meta_path`.
    pub(crate) fn data_path(&self, meta_path: &Path) -> PathBuf {
        let [_, conforming] = pair_of(meta_path);
        self.dataset().map_or(conforming, |name| meta_path.with_file_name(name))
    }
}

/// macOS adds a `._NAME` of its own beside each file.
fn is_metadata(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    names::extension(path) == META_EXTENSION && !name.starts_with(b"._")
}

fn members(file: impl Read + Seek) -> io::Result<Vec<(PathBuf, Range<u64>)>> {
    let mut archive = tar::Archive::new(Rationed { file, bytes_left: MAX_METADATA_BYTES });
    let mut members = Vec::new();
    for entry in archive.entries_with_seek()? {
        let entry = entry?;
        if entry.header().entry_type().is_file() {
            let start = entry.raw_file_position();
            members.push((entry.path()?.into_owned(), start..start.saturating_add(entry.size())));
        }
    }
    Ok(members)
}

/// Bounds the headers and long names that `tar` takes into memory. It seeks past everything else.
struct Rationed<R> {
    file: R,
    bytes_left: u64,
}

impl<R: Read> Read for Rationed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.file.read(buffer)?;
        self.bytes_left = self.bytes_left.checked_sub(read as u64).ok_or_else(|| {
            let limit = MAX_METADATA_BYTES >> 20;
            io::Error::other(format!("its headers are larger than the limit of {limit} MiB"))
        })?;
        Ok(read)
    }
}

impl<R: Seek> Seek for Rationed<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}
