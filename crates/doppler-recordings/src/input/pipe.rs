//! Reading a pipe in a way that an interrupt can end.

use crate::Job;
use crate::support::wait;
use std::fs::File;
use std::io::{self, ErrorKind, Read};

/// Ends early on an interrupt, and waits where a read would block.
pub struct Pipe {
    job: Job,
    #[cfg(unix)]
    file: File,
    #[cfg(windows)]
    pieces: std::sync::mpsc::Receiver<io::Result<Vec<u8>>>,
    #[cfg(windows)]
    piece: std::collections::VecDeque<u8>,
}

#[cfg(unix)]
impl Pipe {
    pub fn new(file: File, job: &Job) -> Self {
        Self { job: job.clone(), file }
    }

    fn read_briefly(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.job.has_ended_input() {
            return Ok(0);
        }
        if !wait::is_ready(&self.file, wait::Direction::Read) {
            return Err(ErrorKind::WouldBlock.into());
        }
        self.file.read(buffer)
    }
}

/// Windows cannot wait for a pipe with a time limit, so another thread does the reading.
#[cfg(windows)]
impl Pipe {
    pub fn new(mut file: File, job: &Job) -> Self {
        let (sender, pieces) = std::sync::mpsc::sync_channel(16);
        let reading = job.clone();
        std::thread::spawn(move || {
            let mut buffer = vec![0; 64 << 10];
            loop {
                let is_last = reading.has_ended_input();
                let piece = file.read(&mut buffer).map(|read| buffer[..read].to_vec());
                if piece.as_ref().is_ok_and(Vec::is_empty) || sender.send(piece).is_err() || is_last
                {
                    break;
                }
            }
        });
        Self { job: job.clone(), pieces, piece: Default::default() }
    }

    fn read_briefly(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        use std::sync::mpsc::RecvTimeoutError::Timeout;
        if self.piece.is_empty() {
            match self.pieces.recv_timeout(wait::TICK) {
                Ok(piece) => self.piece = piece?.into(),
                // An interrupt ends the input only after all that the thread has read.
                Err(Timeout) if !self.job.has_ended_input() => {
                    return Err(ErrorKind::WouldBlock.into());
                }
                Err(_) => return Ok(0),
            }
        }
        self.piece.read(buffer)
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        use ErrorKind::{Interrupted, WouldBlock};
        loop {
            match self.read_briefly(buffer) {
                Err(error) if matches!(error.kind(), Interrupted | WouldBlock) => {}
                result => return result,
            }
        }
    }
}
