//! doppler's state blobs, byte for byte: a stream saved by either library resumes in the other.
//!
//! A blob is a header and a payload, in native byte order. The header is 16 bytes: `u32` magic, `u16`
//! version, `u8` byte order (1 little, 2 big), a zero byte, `u32` total size, and four zero bytes.
//!
//! | Module | Magic | Bytes | Payload |
//! |---|---|---|---|
//! | Encoders to `i16`, `i16u32`, `i16u64`, `uq15`, `i8` and `i32` | `F216`, `FU32`, `FU64`, `FU15`, `F2_8`, `F232` | 24 | The struct |
//! | The UQ16 encoders (Rust only) | `UQ32`, `UQ64` | 24 | The same |
//! | `adc` | `ADC` and a space | 64 | The struct |
//! | `acc_q15`, `acc_q8` | `AC15`, `ACC8` | 24, 20 | The struct |
//! | `cic` | `CIC_` | 148, or 149 in version 2 | The four register arrays, `phase`, and in version 2 `clipped` |
//! | The wide `cic` | `CIC_`, version 5 | 161 | `u32` R, precision and headroom, and then as version 2 |
//! | `hbdecim_q15` | `HB15` | 40 + 16 `cap` | Two `u64` heads, `u32` `has_pending`, the pending I and Q, and the four rings |

use crate::Error;
use crate::blob::require;
use crate::buffer::Dst;
use crate::error::check_room;
use crate::fronts::SaveRaw;
use bytemuck::Pod;
use core::ops::Deref;

/// The size of the header that starts every blob.
pub const HEADER_BYTES: usize = 16;
const MAX_BYTES: usize = 161;
const BYTE_ORDER: u8 = if cfg!(target_endian = "little") { 1 } else { 2 };

/// Something whose state can be saved and restored.
///
/// ```
/// use doppler_core::compat::{convert::{Encoder, I16}, state::Snapshot};
/// let mut first = Encoder::<I16>::new(100.0)?;
/// first.step(1e9);
/// let mut second = Encoder::<I16>::default();
/// second.restore(&first.save())?;
/// assert!(second.clipped() && second.scale() == 100.0);
/// assert!(second.restore(&first.save()[..20]).is_err());
/// # Ok::<(), doppler_core::Error>(())
/// ```
pub trait Snapshot {
    /// The kind of blob that this saves and accepts.
    fn blob_kind(&self) -> BlobKind;

    /// The current state.
    fn save(&self) -> Blob;

    /// Takes over a saved state, or refuses it and changes nothing.
    fn restore(&mut self, blob: &[u8]) -> Result<(), Error>;
}

/// What a blob's header must say.
///
/// ```
/// use doppler_core::compat::{arith::AccQ8, state::Snapshot};
/// let kind = AccQ8::default().blob_kind();
/// assert_eq!((&kind.magic, kind.version, kind.bytes), (b"ACC8", 1, 20));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BlobKind {
    /// Four characters that name the module.
    pub magic: [u8; 4],
    /// The version of the payload.
    pub version: u16,
    /// The size of the whole blob.
    pub bytes: usize,
}

impl BlobKind {
    /// Checks a header alone, for callers who cannot know a blob's length before they trust it.
    pub fn check_header(self, header: &[u8; HEADER_BYTES]) -> Result<(), Error> {
        let mut fields = Fields(header);
        let (magic, version): (u32, u16) = (fields.next(), fields.next());
        let ([byte_order, _flags], bytes): ([u8; 2], u32) = (fields.next(), fields.next());
        require(byte_order == BYTE_ORDER, "it has another byte order")?;
        require(magic == u32::from_le_bytes(self.magic), "it belongs to another module")?;
        require(version == self.version, "it has another version")?;
        require(bytes as usize == self.bytes, "its header gives the wrong size")
    }

    /// A blob with its header written and its payload still zero.
    pub(crate) fn start(self) -> Blob {
        Blob { bytes: [0; MAX_BYTES], len: self.bytes, written: 0 }
            .with(u32::from_le_bytes(self.magic))
            .with(self.version)
            .with([BYTE_ORDER, 0])
            .with([self.bytes as u32, 0])
    }

    /// The payload of a blob of this kind.
    pub(crate) fn open(self, blob: &[u8]) -> Result<Fields<'_>, Error> {
        let (header, payload) =
            blob.split_first_chunk().ok_or(Error::InvalidBlob("it is shorter than a header"))?;
        self.check_header(header)?;
        require(blob.len() == self.bytes, "it is not as long as its header says")?;
        Ok(Fields(payload))
    }
}

/// A saved state. It dereferences to its bytes.
///
/// ```
/// use doppler_core::compat::{arith::AccQ8, state::Snapshot};
/// assert_eq!(AccQ8::new(7).save()[16..], 7i32.to_ne_bytes());
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Blob {
    bytes: [u8; MAX_BYTES],
    len: usize,
    written: usize,
}

impl Blob {
    pub(crate) fn with<T: Pod>(mut self, field: T) -> Self {
        self.bytes[self.written..][..size_of::<T>()].copy_from_slice(bytemuck::bytes_of(&field));
        self.written += size_of::<T>();
        self
    }

    /// The fields so far, of a blob that goes on beyond what this type holds.
    pub(crate) fn written(&self) -> &[u8] {
        &self.bytes[..self.written]
    }
}

impl SaveRaw for Blob {
    fn save_raw(&self, mut blob: Dst<u8>) -> Result<usize, Error> {
        check_room(self.len(), blob.len())?;
        blob.append(&**self);
        Ok(self.len())
    }
}

impl Deref for Blob {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

impl AsRef<[u8]> for Blob {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

/// The unread part of a payload whose length has been checked.
pub(crate) struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    pub(crate) fn next<T: Pod>(&mut self) -> T {
        let (field, rest) = self.0.split_at(size_of::<T>());
        self.0 = rest;
        bytemuck::pod_read_unaligned(field)
    }
}
