//! Files that appear only when they are complete.

use super::interrupt;
use crate::names;
use anyhow::{Context, Result, ensure};
use same_file::Handle;
use std::fs::{self, File};
use std::io::{IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

const IS_THE_INPUT: &str = "it is the input, which is never overwritten";
const EXISTS: &str = "it exists already; give --force to replace it";

/// Where bytes go: a temporary file beside the output, or a pipe or a device as it is.
pub struct Destination {
    name: String,
    file: File,
    staging: Option<Staging>,
}

struct Staging {
    temporary: TempPath,
    target: PathBuf,
    replaces: bool,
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
    pub fn create(path: &Path, force: bool, inputs: &[Handle]) -> Result<Self> {
        let name = name_of(path);
        let (file, staging) = open(path, force, inputs).with_context(|| name.clone())?;
        Ok(Self { name, file, staging })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).with_context(|| self.name.clone())
    }

    pub fn write_at_start(&mut self, bytes: &[u8]) -> Result<()> {
        self.file
            .rewind()
            .with_context(|| format!("{}: cannot go back to its header", self.name))?;
        self.write(bytes)
    }
}

fn open(path: &Path, force: bool, inputs: &[Handle]) -> Result<(File, Option<Staging>)> {
    if names::is_standard_stream(path) {
        let handle = Handle::stdout()?;
        let file = handle.as_file().try_clone()?;
        ensure!(!file.is_terminal(), "it is a terminal; redirect it, or name a file");
        let is_file = file.metadata().is_ok_and(|metadata| metadata.is_file());
        ensure!(!(is_file && inputs.contains(&handle)), IS_THE_INPUT);
        return Ok((file, None));
    }
    let existing = fs::metadata(path).ok();
    if let Some(existing) = &existing {
        ensure!(!existing.is_dir(), "it is a folder");
        if !existing.is_file() {
            return Ok((File::options().write(true).open(path)?, None));
        }
        ensure!(!Handle::from_path(path).is_ok_and(|file| inputs.contains(&file)), IS_THE_INPUT);
    }
    let replaces = path.symlink_metadata().is_ok();
    ensure!(force || !replaces, EXISTS);

    // Resolving a link replaces the file that it points to, as writing through it would.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().context("it has no folder")?;
    ensure!(folder.is_dir(), "its folder does not exist");
    let mut unfinished = interrupt::unfinished_files()?;
    // `create_new` gives the usual permissions, where `tempfile`'s own are private.
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".doppler-iq-")
        .suffix(".partial")
        .make_in(folder, |path| File::create_new(path))?
        .into_parts();
    unfinished.push(temporary.to_path_buf());
    if let Some(existing) = existing {
        // Some file systems have no permissions to keep.
        _ = file.set_permissions(existing.permissions());
    }
    Ok((file, Some(Staging { temporary, target, replaces })))
}

/// Gives complete files their names, in order. If one fails, the new ones before it are removed.
pub fn publish(destinations: impl IntoIterator<Item = Destination>) -> Result<()> {
    let mut staged = Vec::new();
    for Destination { name, file, staging } in destinations {
        let Some(staging) = staging else { continue };
        if staging.replaces {
            // A power cut must not take both the old file and the new one.
            file.sync_all().with_context(|| name.clone())?;
        }
        staged.push((name, staging));
    }
    let _interrupts_wait = interrupt::unfinished_files()?;
    let mut created = Vec::new();
    for (name, Staging { temporary, target, replaces }) in staged {
        let renamed = if replaces {
            temporary.persist(&target)
        } else {
            temporary.persist_noclobber(&target)
        };
        if let Err(failure) = renamed {
            interrupt::remove_all(&created);
            return Err(failure.error).context(name);
        }
        if !replaces {
            created.push(target);
        }
    }
    Ok(())
}
