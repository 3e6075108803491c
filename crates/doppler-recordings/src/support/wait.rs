//! Waiting on pipes, which another program may have made non-blocking.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::time::Duration;

#[cfg(unix)]
pub use std::os::fd::AsFd as Descriptor;
#[cfg(windows)]
pub use std::os::windows::io::AsHandle as Descriptor;

/// The longest that one wait lasts, and so how late an interrupt may be seen.
pub const TICK: Duration = Duration::from_millis(50);

#[cfg(unix)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Read,
    Write,
}

/// Waits a moment for `pipe`, and returns whether it is worth trying.
#[cfg(unix)]
pub fn is_ready(pipe: &impl Descriptor, direction: Direction) -> bool {
    use std::os::fd::AsRawFd;
    let events = if direction == Direction::Read { libc::POLLIN } else { libc::POLLOUT };
    let mut entry = libc::pollfd { fd: pipe.as_fd().as_raw_fd(), events, revents: 0 };
    // SAFETY: the call is given one entry, which outlives it.
    match unsafe { libc::poll(&mut entry, 1, TICK.as_millis() as libc::c_int) } {
        -1 => io::Error::last_os_error().kind() != ErrorKind::Interrupted,
        ready => ready > 0,
    }
}

/// Whether `file` is an ordinary one, and not a pipe or a device.
pub fn is_ordinary(file: &File) -> bool {
    // Windows describes a pipe as it does a file, and lets a seek in one succeed.
    #[cfg(windows)]
    if !winapi_util::file::typ(file).is_ok_and(|kind| kind.is_disk()) {
        return false;
    }
    file.metadata().is_ok_and(|metadata| metadata.is_file())
}

/// Writes and flushes all of `bytes`, waiting wherever `out` would block.
pub fn write_all<W: Write + Descriptor>(out: &mut W, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match retry(out, |out| out.write(bytes))? {
            0 => return Err(ErrorKind::WriteZero.into()),
            written => bytes = &bytes[written..],
        }
    }
    retry(out, W::flush)
}

fn retry<W: Descriptor, T>(out: &mut W, act: impl Fn(&mut W) -> io::Result<T>) -> io::Result<T> {
    loop {
        match act(out) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                #[cfg(unix)]
                is_ready(out, Direction::Write);
                #[cfg(windows)]
                std::thread::sleep(TICK);
            }
            result => return result,
        }
    }
}
