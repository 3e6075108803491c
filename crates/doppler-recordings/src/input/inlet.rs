//! A file that can be sought in, or a pipe that can be read only once.

use super::pipe::Pipe;
use super::source::Source;
use crate::Job;
use crate::containers::magic::{self, Content};
use crate::names;
use crate::support::stream::Lookahead;
use crate::support::wait;
use anyhow::{Result, ensure};
use same_file::Handle;
use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek};
use std::path::Path;

pub enum Inlet {
    /// A file, and its length.
    File(File, u64),
    Pipe(Lookahead<Pipe>),
}

/// Opens a path, which may be that of a pipe.
pub fn open_file(path: &Path) -> Result<(File, Handle)> {
    ensure!(!path.is_dir(), "it is a folder");
    let handle = if names::is_standard_stream(path) {
        Handle::stdin()?
    } else {
        Handle::from_file(File::open(path)?)?
    };
    Ok((handle.as_file().try_clone()?, handle))
}

impl Inlet {
    pub fn new(mut file: File, job: &Job) -> Result<Self> {
        if wait::is_ordinary(&file) {
            // Standard input may have been read in part, and is then taken from where it stands.
            if file.stream_position().is_ok_and(|at| at == 0) {
                let len = file.metadata()?.len();
                return Ok(Self::File(file, len));
            }
        } else if !file.is_terminal() {
            job.expect_live_input();
        }
        Ok(Self::Pipe(Lookahead::new(Pipe::new(file, job))))
    }

    /// What its first bytes show it to be. They remain to be read.
    pub fn content(&mut self) -> io::Result<Content> {
        Ok(magic::content_of(&self.head(magic::SHORT_HEAD_BYTES)?))
    }

    /// Its first bytes. A pipe is made to wait for only the `least` of them.
    pub fn head(&mut self, least: usize) -> io::Result<Vec<u8>> {
        match self {
            Self::Pipe(pipe) => Ok(pipe.peek(least)?.into()),
            Self::File(file, _) => {
                let mut head = Vec::new();
                file.take(least.max(magic::HEAD_BYTES) as u64).read_to_end(&mut head)?;
                file.rewind()?;
                Ok(head)
            }
        }
    }

    /// All of its bytes.
    pub fn into_source(self) -> Source {
        match self {
            Self::File(file, len) => Source::of_file(file, len),
            Self::Pipe(pipe) => Source::of_stream(pipe),
        }
    }
}
