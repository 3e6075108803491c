//! What our own state blobs share: four letters, a 16-bit version, little-endian fields, and a CRC-32.

use crate::error::{Error, check_room};

const CHECKSUM_BYTES: usize = 4;

/// CRC-32, as zlib has it.
pub(crate) fn checksum(bytes: impl IntoIterator<Item = u8>) -> [u8; CHECKSUM_BYTES] {
    let bit = |crc: u32, _| (crc >> 1) ^ (0xedb8_8320 & (crc & 1).wrapping_neg());
    (!bytes.into_iter().fold(!0, |crc, byte| (0..8).fold(crc ^ u32::from(byte), bit))).to_le_bytes()
}

pub(crate) fn require(holds: bool, otherwise: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidBlob(otherwise)) }
}

/// A function that writes fields one after another.
pub(crate) fn writer(mut room: &mut [u8]) -> impl FnMut(&[u8]) {
    move |field| room.split_off_mut(..field.len()).expect("there is room").copy_from_slice(field)
}

/// The length of a blob with so many bytes of fields after its version.
pub(crate) const fn len_with(field_bytes: usize) -> usize {
    6 + field_bytes + CHECKSUM_BYTES
}

/// The length of the blob whose fields `write` gives.
pub(crate) fn len_of(write: impl FnOnce(&mut dyn FnMut(&[u8]))) -> usize {
    let mut len = CHECKSUM_BYTES;
    write(&mut |field| len += field.len());
    len
}

/// Puts that blob, of `len` bytes, at the front of `room`.
pub(crate) fn seal(
    room: &mut [u8],
    len: usize,
    write: impl FnOnce(&mut dyn FnMut(&[u8])),
) -> Result<usize, Error> {
    check_room(len, room.len())?;
    let (body, end) = room[..len].split_at_mut(len - CHECKSUM_BYTES);
    write(&mut writer(body));
    end.copy_from_slice(&checksum(body.iter().copied()));
    Ok(len)
}

/// The unread part of a blob.
pub(crate) struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    /// The version of an undamaged blob, and the fields after it, of at least `least` bytes.
    pub(crate) fn open(
        blob: &'a [u8],
        magic: [u8; 4],
        newest: u16,
        least: usize,
    ) -> Result<(u16, Self), Error> {
        require(blob.len() >= len_with(least), "it is shorter than a header")?;
        let (body, end) = blob.split_at(blob.len() - CHECKSUM_BYTES);
        let mut fields = Self(body);
        require(fields.next() == magic, "it belongs to another module")?;
        let version = u16::from_le_bytes(fields.next());
        require((1..=newest).contains(&version), "it has another version")?;
        require(
            end == checksum(body.iter().copied()),
            "its checksum is wrong, or it is cut short",
        )?;
        Ok((version, fields))
    }

    /// The caller has checked that there are `len` more bytes.
    pub(crate) fn take(&mut self, len: usize) -> &'a [u8] {
        self.0.split_off(..len).expect("the length has been checked")
    }

    pub(crate) fn next<const N: usize>(&mut self) -> [u8; N] {
        bytemuck::pod_read_unaligned(self.take(N))
    }

    pub(crate) fn next_u64(&mut self) -> u64 {
        u64::from_le_bytes(self.next())
    }
}
