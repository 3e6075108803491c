//! Where an output's bytes go until it is complete.

use super::publish::Staged;
use crate::Job;
use crate::names;
use crate::support::wait;
use anyhow::{Context, Result, bail, ensure};
use same_file::Handle;
use std::fs::{self, File};
use std::io::{IsTerminal, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

const IS_THE_INPUT: &str = "it is the input, which is never overwritten";
const MAX_LINKS: usize = 40;

/// A temporary file beside the output, or a pipe, a device or an open descriptor as it is.
pub struct Destination {
    name: String,
    file: File,
    route: Route,
}

enum Route {
    Staged(Staged),
    Device,
    /// Opened by the shell, which may be appending to it.
    Inherited,
}

/// What messages call the output at `path`.
pub fn name_of(path: &Path) -> String {
    if names::is_standard_stream(path) {
        "standard output".into()
    } else {
        path.display().to_string()
    }
}

impl Destination {
    /// Refuses a path that is one of `inputs` under any name, and an existing file without `force`.
    pub fn create(path: &Path, force: bool, inputs: &[Handle], job: &Job) -> Result<Self> {
        let name = name_of(path);
        let (file, route) = open(path, force, inputs, job).with_context(|| name.clone())?;
        Ok(Self { name, file, route })
    }

    /// Adds `bytes` to it.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        wait::write_all(&mut self.file, bytes).with_context(|| self.name.clone())
    }

    pub(super) fn write_at_start(&mut self, bytes: &[u8]) -> Result<()> {
        let can_return = !matches!(self.route, Route::Inherited) && self.file.rewind().is_ok();
        ensure!(can_return, "{}: cannot go back to its header; name an ordinary file", self.name);
        self.write(bytes)
    }

    /// The bytes in it, if it is a file of our own, which can be cut and moved about in.
    pub(super) fn staged_len(&self) -> Option<u64> {
        let metadata = self.file.metadata().ok().filter(|_| matches!(self.route, Route::Staged(_)));
        metadata.map(|metadata| metadata.len())
    }

    /// Takes up room on the disk, for what is written from the start later.
    pub(super) fn reserve(&mut self, bytes: usize) -> Result<()> {
        if self.staged_len().is_some() {
            self.write(&vec![b' '; bytes])?;
            self.write_at_start(&[])?;
        }
        Ok(())
    }

    /// Ends a file of our own after `len` bytes, and goes on writing there.
    pub(super) fn cut(&mut self, len: u64) -> Result<()> {
        if self.staged_len().is_some() {
            let cut = self.file.set_len(len).and_then(|()| self.file.seek(SeekFrom::End(0)));
            cut.with_context(|| self.name.clone())?;
        }
        Ok(())
    }

    /// Puts `header` in place of the old one, and what `change` makes of each piece of the `samples`
    /// in place of them. They must not grow. It goes on writing after them.
    pub(super) fn rewrite(
        &mut self,
        samples: Range<u64>,
        header: &[u8],
        change: impl FnMut(Vec<u8>) -> Result<Vec<u8>>,
    ) -> Result<()> {
        let len =
            rewrite(&mut self.file, samples, header, change).with_context(|| self.name.clone())?;
        self.cut(len)
    }

    /// From now on a failure leaves the hidden file in place. Returns its path.
    pub(super) fn keep(&mut self) -> Option<PathBuf> {
        let Route::Staged(staged) = &mut self.route else { return None };
        Some(staged.keep())
    }

    /// Makes the bytes durable, and returns the file that still needs its name, if there is one.
    pub(super) fn complete(self) -> Result<Option<Staged>> {
        let Route::Staged(staged) = self.route else { return Ok(None) };
        super::publish::sync(&self.file).context(self.name)?;
        Ok(Some(staged))
    }
}

/// Returns the new length. Each piece is read before the one in front of it is written, so a longer
/// header overwrites nothing that is still needed.
fn rewrite(
    file: &mut (impl Read + Write + Seek),
    mut samples: Range<u64>,
    header: &[u8],
    mut change: impl FnMut(Vec<u8>) -> Result<Vec<u8>>,
) -> Result<u64> {
    let (mut pending, mut len) = (header.to_vec(), 0);
    while !pending.is_empty() {
        let mut piece = vec![0; (samples.end - samples.start).min(1 << 20) as usize];
        file.seek(SeekFrom::Start(samples.start))?;
        file.read_exact(&mut piece)?;
        file.seek(SeekFrom::Start(len))?;
        file.write_all(&pending)?;
        (samples.start, len) = (samples.start + piece.len() as u64, len + pending.len() as u64);
        pending = change(piece)?;
    }
    Ok(len)
}

fn open(path: &Path, force: bool, inputs: &[Handle], job: &Job) -> Result<(File, Route)> {
    if names::is_standard_stream(path) {
        return inherit(Handle::stdout()?, inputs, job);
    }
    // Resolving links replaces or creates the file that they point to, as writing through would.
    let target = follow_links(path)?;
    #[cfg(unix)]
    if let Some(descriptor) = descriptor_named(&target) {
        return inherit(Handle::from_file(duplicate(descriptor)?)?, inputs, job);
    }
    let existing = fs::metadata(path).ok();
    if let Some(existing) = &existing {
        ensure!(!existing.is_dir(), "it is a folder");
        if !existing.is_file() {
            job.expect_piped_output();
            return Ok((File::options().write(true).open(path)?, Route::Device));
        }
        ensure!(!Handle::from_path(path).is_ok_and(|file| inputs.contains(&file)), IS_THE_INPUT);
    }
    ensure!(force || path.symlink_metadata().is_err(), super::publish::EXISTS);
    let (file, staged) = Staged::create(name_of(path), target, force, job)?;
    if let Some(existing) = existing {
        take_over_access(&file, &existing);
    }
    Ok((file, Route::Staged(staged)))
}

fn inherit(handle: Handle, inputs: &[Handle], job: &Job) -> Result<(File, Route)> {
    let file = handle.as_file().try_clone()?;
    ensure!(!file.is_terminal(), "it is a terminal; redirect it, or name a file");
    let is_file = wait::is_ordinary(&file);
    ensure!(!(is_file && inputs.contains(&handle)), IS_THE_INPUT);
    if !is_file {
        job.expect_piped_output();
    }
    Ok((file, Route::Inherited))
}

/// The absolute path at the end of any links, whether or not a file is there. It stops at the name
/// of a descriptor.
fn follow_links(path: &Path) -> Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(next) if descriptor_named(&path).is_none() => path = path.with_file_name(next),
            _ => return Ok(path),
        }
    }
    bail!("its links form a loop")
}

/// The 1 of `/dev/fd/1`, to which `/dev/stdout` leads.
fn descriptor_named(path: &Path) -> Option<i32> {
    let number: u16 = path.file_name()?.to_str()?.parse().ok()?;
    let folder = fs::canonicalize(path.parent()?).ok()?;
    let is_ours = |ours| fs::canonicalize(ours).is_ok_and(|ours| ours == folder);
    (is_ours("/dev/fd") || is_ours("/proc/self/fd")).then_some(number.into())
}

/// Opening its name anew would lose its position, and whether it appends.
#[cfg(unix)]
fn duplicate(descriptor: i32) -> std::io::Result<File> {
    use std::os::fd::FromRawFd;
    // SAFETY: the call takes any number, and fails unless it is that of an open descriptor.
    match unsafe { libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 0) } {
        -1 => Err(std::io::Error::last_os_error()),
        // SAFETY: the copy is new, so nothing else owns it.
        copy => Ok(unsafe { File::from_raw_fd(copy) }),
    }
}

/// Gives `file` the owner and the permissions of the one that it replaces, as far as the user and
/// the file system allow. New content never inherits setuid or setgid.
#[cfg(unix)]
fn take_over_access(file: &File, old: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    _ = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())));
    _ = file.set_permissions(fs::Permissions::from_mode(old.mode() & 0o777));
}

#[cfg(not(unix))]
fn take_over_access(file: &File, old: &fs::Metadata) {
    _ = file.set_permissions(old.permissions());
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_longer_header_keeps_every_byte() {
        let bytes: Vec<_> = (0..2_500_000u32).map(|at| (at % 251) as u8).collect();
        let mut file = std::io::Cursor::new(bytes.clone());
        let len = super::rewrite(&mut file, 44..2_500_000, &[7; 80], Ok).unwrap();
        assert!(
            len == 2_500_036
                && file.get_ref()[..80] == [7; 80]
                && file.get_ref()[80..] == bytes[44..]
        );
    }
}
