//! Status codes, rounding modes and the choice of instruction set.

use crate::pointer;
use core::ffi::{c_char, c_int, c_void};
use core::fmt::{self, Write};
use core::mem::MaybeUninit;
use doppler_core::fronts::CName;
use doppler_core::{Backend, Error, Losses, Round};

/// How a call ended. Functions that return a count return one of these, negative, in its place.
/// A call that fails has written and changed nothing.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum dpx_status_t {
    /// Success.
    DPX_OK = 0,
    /// A NULL pointer, or a setting out of range.
    DPX_ERR_INVALID = -1,
    /// Out of memory, or too little given to an `_init`.
    DPX_ERR_MEMORY = -2,
    /// No format or backend has that name.
    DPX_ERR_UNKNOWN_NAME = -3,
    /// A CIC's input word and bit growth exceed its registers.
    DPX_ERR_BIT_GROWTH = -4,
    /// The output buffer is too small.
    DPX_ERR_NO_ROOM = -5,
    /// A CIC was given a sample beyond plus or minus 16: set headroom_bits.
    DPX_ERR_HEADROOM = -6,
}
use dpx_status_t::*;

/// What happens to a value between two codes.
#[repr(C)]
pub enum dpx_round_t {
    /// Down, as a right shift does.
    DPX_ROUND_FLOOR,
    /// Toward zero, as C's division does.
    DPX_ROUND_TOWARD_ZERO,
    /// To nearest, ties up.
    DPX_ROUND_HALF_UP,
    /// To nearest, ties away from zero.
    DPX_ROUND_HALF_AWAY,
    /// To nearest, ties to even.
    DPX_ROUND_HALF_EVEN,
}

/// A `dpx_round_t` as C passes it. It may hold any value, which a Rust enum may not.
#[repr(transparent)]
pub struct RoundArgument(c_int);

impl RoundArgument {
    pub(super) fn get(self) -> Result<Round, Failure> {
        Round::ALL.get(self.0 as usize).copied().ok_or(Failure::UnknownMode)
    }
}

/// Why a call failed, in words and with the numbers.
#[repr(C)]
pub struct dpx_error_t {
    /// A terminated string, empty on success.
    pub message: [c_char; 256],
}

/// How many values could not be represented.
#[repr(C)]
#[derive(Default)]
pub struct dpx_losses_t {
    /// Values beyond a rail.
    pub clipped: u64,
    /// Values that were NaN.
    pub nan: u64,
}

impl From<Losses> for dpx_losses_t {
    fn from(Losses { clipped, nan }: Losses) -> Self {
        Self { clipped, nan }
    }
}

/// A short description of a status. It is never NULL; a count gives "success".
#[unsafe(no_mangle)]
pub extern "C" fn dpx_status_message(status: isize) -> *const c_char {
    let messages = [
        (DPX_ERR_INVALID, c"a pointer is NULL, or a setting is out of range"),
        (DPX_ERR_MEMORY, c"out of memory, or too little given"),
        (DPX_ERR_UNKNOWN_NAME, c"unknown format or backend"),
        (DPX_ERR_BIT_GROWTH, c"the CIC's bit growth does not fit its registers"),
        (DPX_ERR_NO_ROOM, c"the output buffer is too small"),
    ];
    let otherwise = if status >= 0 { c"success" } else { c"unknown status" };
    messages.iter().find(|row| row.0 as isize == status).map_or(otherwise, |row| row.1).as_ptr()
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn dpx_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The instruction set in use: "scalar", "sse2", "avx2", "avx512" or "neon".
#[unsafe(no_mangle)]
pub extern "C" fn dpx_backend_name() -> *const c_char {
    Backend::AUTO.c_name().as_ptr()
}

/// Chooses an instruction set for the whole process, or with "auto" the fastest, which is the
/// default. It changes no result, so it is for tests and benchmarks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_backend_select(name: *const c_char) -> dpx_status_t {
    // SAFETY: the crate's contract.
    let name = unsafe { pointer::text(name) };
    status(|| {
        name.ok_or(Failure::Null)?.parse::<Backend>()?.make_auto();
        Ok(())
    })
}

pub(super) enum Failure {
    Null,
    UnknownMode,
    OutOfMemory,
    TooLittleMemory,
    Core(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Core(error)
    }
}

impl Failure {
    pub(super) fn status(&self) -> dpx_status_t {
        match self {
            Self::OutOfMemory | Self::TooLittleMemory => DPX_ERR_MEMORY,
            Self::Core(Error::UnknownName { .. }) => DPX_ERR_UNKNOWN_NAME,
            Self::Core(Error::BitGrowth { .. }) => DPX_ERR_BIT_GROWTH,
            Self::Core(Error::OutputTooShort { .. }) => DPX_ERR_NO_ROOM,
            Self::Core(Error::BeyondHeadroom { .. }) => DPX_ERR_HEADROOM,
            _ => DPX_ERR_INVALID,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => f.write_str("a required pointer is NULL"),
            Self::UnknownMode => f.write_str("unknown rounding mode"),
            Self::OutOfMemory => f.write_str("out of memory"),
            Self::TooLittleMemory => f.write_str("the memory is smaller than _size gives"),
            Self::Core(error) => error.fmt(f),
        }
    }
}

pub(super) fn status(action: impl FnOnce() -> Result<(), Failure>) -> dpx_status_t {
    action().map_or_else(|failure| failure.status(), |()| DPX_OK)
}

#[inline(always)]
pub(super) fn count_or_status(action: impl FnOnce() -> Result<usize, Failure>) -> isize {
    action().map_or_else(|failure| failure.status() as isize, |count| count as isize)
}

/// Room for a state of `needed` bytes, out of the `available` ones at `blob`.
pub(super) unsafe fn blob_room<'a>(
    blob: *mut c_void,
    available: usize,
    needed: usize,
) -> Result<&'a mut [u8], Failure> {
    if needed > available {
        return Err(Error::OutputTooShort { needed, available }.into());
    }
    // SAFETY: the crate's contract, for no more bytes than the caller named.
    unsafe { pointer::zeroed_bytes(blob, needed) }.ok_or(Failure::Null)
}

/// The status of `result`, with its reason in `error`.
pub(super) fn explain(
    error: Option<&mut MaybeUninit<dpx_error_t>>,
    result: Result<(), Failure>,
) -> dpx_status_t {
    if let Some(error) = error {
        let message = &mut error.write(dpx_error_t { message: [0; 256] }).message;
        if let (Err(failure), Some((_terminator, room))) = (&result, message.split_last_mut()) {
            _ = write!(Truncating(room.iter_mut()), "{failure}");
        }
    }
    status(|| result)
}

struct Truncating<'a>(core::slice::IterMut<'a, c_char>);

impl Write for Truncating<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.bytes().zip(&mut self.0).for_each(|(byte, slot)| *slot = byte as c_char);
        Ok(())
    }
}
