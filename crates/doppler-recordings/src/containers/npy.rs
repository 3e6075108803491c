//! The header of NumPy's `.npy`, which is a Python dictionary of three keys.
//!
//! Time is the first axis, and a second is the channels. As in WAV, a last axis of two real values
//! is I and Q.

use crate::MAX_CHANNELS;
use crate::support::stream::field;
use crate::support::text::{list, shorten};
use anyhow::{Context, Result, bail, ensure};
use doppler_core::wire::Format;

/// The start of every file.
pub const MAGIC: &[u8] = b"\x93NUMPY";
/// Enough of a file for [`header_len`].
pub const PREFIX_BYTES: usize = 12;
/// The longest header that is read.
pub const MAX_HEADER_BYTES: usize = 1 << 14;
/// The length of the header that is written, which has room for any count.
const OUR_HEADER_BYTES: usize = 128;

/// What the header says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Header {
    /// The format of the samples.
    pub format: Format,
    /// Channels of that format.
    pub channels: u64,
    /// Samples in each channel.
    pub samples: u64,
}

/// The length of the header of a file that starts with `prefix`.
pub fn header_len(prefix: &[u8]) -> Result<usize> {
    let len = match prefix.strip_prefix(MAGIC) {
        Some([1, _, rest @ ..]) => {
            field(rest, 0).map(|len| 10 + u64::from(u16::from_le_bytes(len)))
        }
        Some([2 | 3, _, rest @ ..]) => {
            field(rest, 0).map(|len| 12 + u64::from(u32::from_le_bytes(len)))
        }
        _ => None,
    };
    let len = len.context("it has no NumPy header of version 1, 2 or 3")?;
    ensure!(
        len <= MAX_HEADER_BYTES as u64,
        "its .npy header is longer than the limit of {MAX_HEADER_BYTES} bytes"
    );
    Ok(len as usize)
}

impl Header {
    /// Reads the start of a file.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let header =
            bytes.get(..header_len(bytes)?).context("it is shorter than its .npy header")?;
        let text = String::from_utf8_lossy(header).replace('"', "'").replace(' ', "");
        let value = |key: &str| {
            let found = text.split_once(&format!("'{key}':"));
            found.map(|found| found.1).with_context(|| format!("its .npy header has no `{key}`"))
        };
        let dtype = value("descr")?.strip_prefix('\'').and_then(|rest| rest.split('\'').next());
        let dtype = dtype.context("it is an array of records; save one field of it")?;
        let format = format_of(dtype).with_context(|| {
            format!("its dtype is `{}`, and only integers of up to 32 bits, float32, float64 and their complex forms are read", shorten(dtype))
        })?;
        let axes = value("shape")?.strip_prefix('(').and_then(|rest| rest.split(')').next());
        let axes = axes.and_then(|axes| {
            axes.split_terminator(',').map(|len| len.trim_end_matches('L').parse().ok()).collect()
        });
        let shape: Vec<u64> = axes.context("its .npy header has no valid `shape`")?;

        let mut axes: Vec<_> = shape.iter().copied().filter(|&len| len != 1).collect();
        if value("fortran_order")?.starts_with("True") {
            axes.reverse();
        }
        let pairs = format.with_complex(true).filter(|_| !format.is_complex());
        // One frame of several values has lost its first axis.
        let is_one_frame =
            shape.len() > 1 && shape[0] == 1 && axes.last() == Some(&2) && axes.len() == 1;
        let (format, samples, channels) = match (&axes[..], pairs) {
            (&[2], Some(pairs)) if is_one_frame => (pairs, 1, 1),
            (&[], _) => (format, 1, 1),
            (&[samples], _) => (format, samples, 1),
            (&[samples, 2], Some(pairs)) => (pairs, samples, 1),
            (&[samples, channels], _) => (format, samples, channels),
            (&[samples, channels, 2], Some(pairs)) => (pairs, samples, channels),
            _ => bail!(
                "its shape is ({}), but only time, channels, and I and Q can be axes",
                shorten(list(shape))
            ),
        };
        ensure!(
            (channels <= samples || samples == 0) && channels <= MAX_CHANNELS as u64,
            "its shape is ({}), so its channels lie one after another; save np.ascontiguousarray of it, with time as the first axis",
            shorten(list(shape))
        );
        Ok(Self { format, channels, samples })
    }

    /// The start of a file. Its length is always the same.
    pub fn to_bytes(&self) -> Vec<u8> {
        let has_pairs = self.format.is_complex() && !self.format.is_float();
        let shape = [
            Some(self.samples),
            (self.channels > 1).then_some(self.channels),
            has_pairs.then_some(2),
        ];
        let (shape, dtype) = (list(shape.into_iter().flatten()), dtype_of(self.format));
        let text = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape},), }}");
        let width = OUR_HEADER_BYTES - 11;
        [MAGIC, &[1, 0, width as u8 + 1, 0], format!("{text:width$}\n").as_bytes()].concat()
    }
}

/// NumPy has no complex integers, so theirs is that of I or Q.
fn dtype_of(format: Format) -> String {
    let (name, bytes) = (format.name(), format.bits() / 8);
    let order = if bytes == 1 {
        '|'
    } else if name.ends_with("_be") {
        '>'
    } else {
        '<'
    };
    match &name[..2] {
        "cf" => format!("{order}c{}", 2 * bytes),
        kind => format!("{order}{}{bytes}", &kind[1..]),
    }
}

fn format_of(dtype: &str) -> Option<Format> {
    let mut formats = crate::Container::Npy.formats();
    formats.find(|&format| (format.is_float() || !format.is_complex()) && dtype_of(format) == dtype)
}
