//! Gives complete files their names.
//!
//! One file takes one rename. A pair, such as SigMF's data and metadata, cannot be replaced at once,
//! so the old files are first moved aside, the description before the data, and the new ones are
//! then moved in, the data before the description. Whenever the process dies, a description that is
//! there belongs to the data beside it. A failure undoes the steps, and runs take turns by locking
//! the folder.

use crate::Job;
use anyhow::{Context, Result, ensure};
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use tempfile::TempPath;

pub const EXISTS: &str = "it exists already; give --force to replace it";
/// A lock that is held for longer is some other program's.
const LONGEST_TURN: Duration = Duration::from_secs(30);

/// A hidden file beside its target. Dropping it removes the file.
pub struct Staged {
    name: String,
    temporary: TempPath,
    target: PathBuf,
    force: bool,
}

impl Staged {
    /// `target` is absolute, and no link.
    pub fn create(name: String, target: PathBuf, force: bool, job: &Job) -> Result<(File, Self)> {
        ensure!(folder_of(&target).is_dir(), "its folder does not exist");
        let mut unfinished = job.unfinished_files();
        // `create_new` gives the usual permissions, where `tempfile`'s own are private.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".doppler-iq-")
            .suffix(".partial")
            .make_in(folder_of(&target), |path| File::create_new(path))?
            .into_parts();
        unfinished.push(temporary.to_path_buf());
        Ok((file, Self { name, temporary, target, force }))
    }

    /// Leaves the file in place if it is dropped. Returns its path.
    pub fn keep(&mut self) -> PathBuf {
        self.temporary.disable_cleanup(true);
        self.temporary.to_path_buf()
    }

    fn move_in(self) -> io::Result<()> {
        if self.force {
            return Ok(self.temporary.persist(&self.target)?);
        }
        match self.temporary.persist_noclobber(&self.target) {
            Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => {
                claim_and_move(failure.path, &self.target)
            }
            result => Ok(result?),
        }
    }
}

/// For file systems that have neither hard links nor a rename that refuses to replace.
fn claim_and_move(temporary: TempPath, target: &Path) -> io::Result<()> {
    File::create_new(target)?;
    Ok(temporary.persist(target).inspect_err(|_| _ = fs::remove_file(target))?)
}

fn folder_of(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}

/// Writes a file or a folder through to the disk, if its file system can.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => {
            Ok(())
        }
        result => result,
    }
}

/// `files` are data, and then any description of it.
pub fn publish(files: Vec<Staged>, job: &Job) -> Result<()> {
    let Some(last) = files.last() else { return Ok(()) };
    let name = last.name.clone();
    // Windows cannot open a folder, and nobody one that is only writable.
    let folders = files.iter().rev().filter_map(|file| File::open(folder_of(&file.target)).ok());
    let folders: Vec<_> = folders.collect();
    let sync_folders = || folders.iter().try_for_each(sync);
    if let Some(folder) = folders.first().filter(|_| files.len() > 1) {
        let deadline = Instant::now() + LONGEST_TURN;
        while matches!(folder.try_lock(), Err(TryLockError::WouldBlock))
            && Instant::now() < deadline
        {
            std::thread::sleep(Duration::from_millis(5));
        }
    }
    let _interrupts_wait = job.unfinished_files();
    // A power cut must find the steps of a pair in order too.
    let is_pair = files.len() > 1;
    exchange(files, || if is_pair { sync_folders() } else { Ok(()) })?;
    if let Err(error) = sync_folders() {
        job.warn(&name, format_args!("it is written, but its folder could not be synced: {error}"));
    }
    Ok(())
}

/// A step that can be undone.
enum Step {
    MovedAside { target: PathBuf, aside: PathBuf },
    MovedIn(PathBuf),
}

/// `before_step` runs before each rename.
fn exchange(files: Vec<Staged>, before_step: impl FnMut() -> io::Result<()>) -> Result<()> {
    let mut steps = Vec::new();
    if let Err(error) = take_steps(files, &mut steps, before_step) {
        return Err(match steps.iter().rev().try_for_each(undo) {
            Ok(()) => error,
            Err(_) => {
                error.context("the old files could not be put back, and are now .doppler-iq-*.old")
            }
        });
    }
    for step in steps {
        if let Step::MovedAside { aside, .. } = step {
            _ = fs::remove_file(aside);
        }
    }
    Ok(())
}

fn take_steps(
    files: Vec<Staged>,
    steps: &mut Vec<Step>,
    mut before_step: impl FnMut() -> io::Result<()>,
) -> Result<()> {
    for Staged { name, temporary, target, force } in files.iter().rev() {
        let Ok(existing) = target.symlink_metadata() else { continue };
        ensure!(*force, "{name}: {EXISTS}");
        ensure!(!existing.is_dir(), "{name}: it is a folder");
        if files.len() > 1 {
            let aside = temporary.with_extension("old");
            before_step()
                .and_then(|()| fs::rename(target, &aside))
                .with_context(|| name.clone())?;
            steps.push(Step::MovedAside { target: target.clone(), aside });
        }
    }
    for file in files {
        let (name, target) = (file.name.clone(), file.target.clone());
        before_step().and_then(|()| file.move_in()).context(name)?;
        steps.push(Step::MovedIn(target));
    }
    Ok(())
}

fn undo(step: &Step) -> io::Result<()> {
    match step {
        Step::MovedIn(target) => fs::remove_file(target),
        // Renaming is what has just failed, so there are other ways back.
        Step::MovedAside { target, aside } => fs::rename(aside, target).or_else(|_| {
            fs::hard_link(aside, target).or_else(|_| fs::copy(aside, target).map(drop))?;
            _ = fs::remove_file(aside);
            Ok(())
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    const PAIR: [&str; 2] = ["data", "meta"];

    fn stage(folder: &Path, name: &str) -> Staged {
        let (mut file, staged) =
            Staged::create(name.into(), folder.join(name), true, &Job::new(drop)).unwrap();
        file.write_all(b"new").unwrap();
        staged
    }

    #[test]
    fn a_pair_is_never_mixed_and_a_failure_keeps_the_old_one() {
        for failing_step in 1..=5 {
            let folder = tempfile::tempdir().unwrap();
            let contents = || PAIR.map(|name| fs::read_to_string(folder.path().join(name)).ok());
            for name in PAIR {
                fs::write(folder.path().join(name), "old").unwrap();
            }
            let mut step = 0;
            let result = exchange(PAIR.map(|name| stage(folder.path(), name)).into(), || {
                // This is what a kill would leave.
                let [data, meta] = contents();
                assert!(meta.is_none() || meta == data, "{meta:?} describes {data:?}");
                step += 1;
                if step == failing_step { Err(io::Error::other("failed")) } else { Ok(()) }
            });
            let expected = if failing_step == 5 { "new" } else { "old" };
            assert_eq!(result.is_ok(), expected == "new");
            assert_eq!(contents(), [expected; 2].map(|text| Some(text.into())));
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
        }
    }

    #[test]
    fn a_name_can_be_claimed_without_links() {
        let folder = tempfile::tempdir().unwrap();
        let claim =
            || claim_and_move(stage(folder.path(), "a").temporary, &folder.path().join("a"));
        claim().unwrap();
        assert_eq!(fs::read(folder.path().join("a")).unwrap(), b"new");
        assert_eq!(claim().unwrap_err().kind(), ErrorKind::AlreadyExists);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
