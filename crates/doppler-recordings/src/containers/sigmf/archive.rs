//! Finds the recording inside a SigMF archive, without unpacking it.

use super::packing::{Packing, Zipped};
use super::sparse::Sparse;
use super::{MAX_METADATA_BYTES, META_EXTENSION, Metadata, pair_of};
use crate::names;
use crate::support::stream::{Forward, Lookahead, Medium};
use crate::support::text::{list, shorten};
use anyhow::{Context, Result, bail, ensure};
use std::cell::Cell;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use zip::{CompressionMethod, ZipArchive};

const TAR_HEADER_BYTES: usize = 512;
/// The most members of a zip archive. The limit on headers leaves a tar archive no more.
const MAX_MEMBERS: usize = 1 << 15;

/// The one recording in an archive.
pub struct Archived<'a> {
    /// What its `.sigmf-meta` says.
    pub metadata: Metadata,
    /// Unpacked bytes, which may be sought only forwards.
    pub bytes: Box<dyn Medium + 'a>,
    /// Which of them are the dataset.
    pub dataset: Range<u64>,
}

/// Opens an archive of any packing. A compressed tar archive is unpacked twice: once to list and
/// check it, and again as its samples are read.
pub fn open_archive<'a>(mut file: impl Medium + 'a, packing: Packing) -> Result<Archived<'a>> {
    file.rewind()?;
    let (metadata, Member { stored, sparse }) = match packing {
        Packing::Zip => return open_zip(file),
        Packing::Tar => find_recording(&mut file)?,
        _ => {
            let (mut tar, what) =
                (Lookahead::new(packing.unpack(&mut file)), packing.description());
            let head = tar.peek(TAR_HEADER_BYTES).with_context(|| format!("it is {what}"))?;
            ensure!(
                Packing::of(head) == Some(Packing::Tar),
                "it is {what}, and is no SigMF archive; unpack it first"
            );
            find_recording(Forward::new(tar))?
        }
    };
    file.rewind()?;
    let mut bytes: Box<dyn Medium> = match packing {
        Packing::Tar => Box::new(file),
        _ => Box::new(Forward::new(packing.unpack(file))),
    };
    let Some(sparse) = sparse else { return Ok(Archived { metadata, bytes, dataset: stored }) };
    bytes.seek(SeekFrom::Start(stored.start))?;
    let dataset = 0..sparse.len;
    Ok(Archived { metadata, bytes: Box::new(Forward::new(sparse.expand(bytes)?)), dataset })
}

/// The metadata of the one recording in the tar archive `file`, and the bytes of `file` that store its
/// dataset. It goes through the file once, from its start.
pub fn read_archive(file: impl Read + Seek) -> Result<(Metadata, Range<u64>)> {
    find_recording(file).map(|(metadata, dataset)| (metadata, dataset.stored))
}

/// A file in a tar archive.
#[derive(Clone)]
struct Member {
    stored: Range<u64>,
    sparse: Option<Sparse>,
}

fn find_recording(mut file: impl Read + Seek) -> Result<(Metadata, Member)> {
    file.rewind()?;
    let (members, text) = tar_members(&mut file).context("not a readable tar archive")?;
    let len = file.seek(SeekFrom::End(0))?;
    let extent = |path: &Path| {
        let member = members.find(path)?;
        ensure!(member.stored.end <= len, "the archive ends inside {}", shorten(path.display()));
        Ok(member.clone())
    };
    let meta_path = members.only_metadata()?;
    extent(meta_path)?;
    let metadata = Metadata::read(&text[..]).with_context(|| shorten(meta_path.display()))?;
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

/// The files of an archive, and where each is.
struct Members<T>(Vec<(PathBuf, T)>);

impl<T> Members<T> {
    fn find(&self, path: &Path) -> Result<&T> {
        let found = self.0.iter().rev().find(|member| parts(&member.0).eq(parts(path)));
        Ok(&found
            .with_context(|| format!("the archive does not hold {}", shorten(path.display())))?
            .1)
    }

    fn only_metadata(&self) -> Result<&Path> {
        let recordings: Vec<_> = self.0.iter().map(|m| &m.0).filter(|m| is_metadata(m)).collect();
        match recordings[..] {
            [only] => Ok(only),
            [] => bail!("the archive holds no .{META_EXTENSION} file; unpack it first"),
            _ => bail!(
                "the archive holds {} recordings ({}); unpack it and name one",
                recordings.len(),
                shorten(list(recordings.iter().map(|path| path.display())))
            ),
        }
    }
}

/// Any name may begin with `./`.
fn parts(path: &Path) -> impl Iterator<Item = Component<'_>> {
    path.components().filter(|&part| part != Component::CurDir)
}

/// macOS adds a `._NAME` of its own beside each file.
fn is_metadata(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    names::extension(path) == META_EXTENSION && !name.starts_with(b"._")
}

/// The members, and the text of the first that is metadata.
fn tar_members(file: impl Read + Seek) -> io::Result<(Members<Member>, Vec<u8>)> {
    let bytes_left = &Cell::new(MAX_METADATA_BYTES);
    let mut archive = tar::Archive::new(Rationed { file, bytes_left });
    let (mut members, mut text) = (Vec::new(), Vec::new());
    for entry in archive.entries_with_seek()? {
        let mut entry = entry?;
        let kind = entry.header().entry_type();
        if kind.is_file() || kind.is_gnu_sparse() {
            let (mut sparse, start) = (Sparse::of(&mut entry)?, entry.raw_file_position());
            let path = match sparse.as_mut().and_then(|sparse| sparse.name.take()) {
                Some(name) => name.into(),
                None => entry.path()?.into_owned(),
            };
            let size = if kind.is_file() { entry.size() } else { entry.header().entry_size()? };
            let member = Member { stored: start..start.saturating_add(size), sparse };
            if is_metadata(&path) && text.is_empty() {
                let for_headers = bytes_left.replace(u64::MAX);
                entry.take(MAX_METADATA_BYTES + 1).read_to_end(&mut text)?;
                bytes_left.set(for_headers);
            }
            members.push((path, member));
        }
    }
    Ok((Members(members), text))
}

fn open_zip<'a>(mut file: impl Medium + 'a) -> Result<Archived<'a>> {
    let members = zip_members(&mut file).context("not a readable zip archive")?;
    let locate = |path: &Path| {
        let (stored, zipped) = members.find(path)?.clone();
        let zipped = zipped.with_context(|| {
            format!(
                "{} is encrypted, or compressed other than by deflate; unpack it first",
                shorten(path.display())
            )
        })?;
        anyhow::Ok((SeekFrom::Start(stored.start), stored.end - stored.start, zipped))
    };
    let meta_path = members.only_metadata()?;
    let (start, len, zipped) = locate(meta_path)?;
    file.seek(start)?;
    let metadata = Metadata::read(zipped.unpack(file.by_ref().take(len)));
    let metadata = metadata.with_context(|| shorten(meta_path.display()))?;
    let (start, len, zipped) = locate(&metadata.data_path(meta_path))?;
    file.seek(start)?;
    let bytes = Box::new(Forward::new(zipped.unpack(file.take(len))));
    Ok(Archived { metadata, bytes, dataset: 0..zipped.len })
}

/// Each member's stored bytes, and how to unpack them if that is known.
fn zip_members(file: impl Read + Seek) -> Result<Members<(Range<u64>, Option<Zipped>)>> {
    let bytes_left = &Cell::new(MAX_METADATA_BYTES);
    let mut archive = ZipArchive::new(Rationed { file, bytes_left })?;
    ensure!(archive.len() <= MAX_MEMBERS, "it has more than the limit of {MAX_MEMBERS} members");
    let mut members = Vec::new();
    for at in 0..archive.len() {
        let member = archive.by_index_raw(at)?;
        let start = member.data_start().context("a member has no place")?;
        let is_deflated = member.compression() == CompressionMethod::DEFLATE;
        let is_known = is_deflated || member.compression() == CompressionMethod::STORE;
        let zipped = Zipped { is_deflated, len: member.size(), crc: member.crc32() };
        let stored = start..start.saturating_add(member.compressed_size());
        let zipped = (is_known && !member.encrypted()).then_some(zipped);
        members.push((member.name()?.into_owned().into(), (stored, zipped)));
    }
    Ok(Members(members))
}

/// Bounds the headers and long names that a listing takes into memory. It seeks past all else.
struct Rationed<'a, R> {
    file: R,
    bytes_left: &'a Cell<u64>,
}

impl<R: Read> Read for Rationed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.file.read(buffer)?;
        self.bytes_left.set(self.bytes_left.get().checked_sub(read as u64).ok_or_else(|| {
            let limit = MAX_METADATA_BYTES >> 20;
            io::Error::other(format!(
                "its headers are missing, or larger than the limit of {limit} MiB"
            ))
        })?);
        Ok(read)
    }
}

impl<R: Seek> Seek for Rationed<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}
