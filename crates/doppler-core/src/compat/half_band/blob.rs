//! The half-band's state blob. Its size depends on the taps, so it is no [`Snapshot`].
//!
//! [`Snapshot`]: crate::compat::state::Snapshot

use super::{HalfBand, Position};
use crate::Error;
use crate::blob::require;
use crate::buffer::Dst;
use crate::compat::state::BlobKind;
use crate::error::check_room;
use crate::fronts::{HalfBandFields, SaveRaw};

/// The header, the heads and the pending sample.
const BYTES_BEFORE_RINGS: usize = 40;

impl HalfBand<'_> {
    /// The kind of blob that this filter saves and accepts, with its size.
    #[inline]
    pub fn blob_kind(&self) -> BlobKind {
        let bytes = BYTES_BEFORE_RINGS + self.rings.values().map(size_of_val).sum::<usize>();
        BlobKind { magic: *b"HB15", version: 1, bytes }
    }

    /// Saves the state at the front of `blob`, and returns the bytes written. The taps are not in it.
    ///
    /// ```
    /// use doppler_core::{Complex, compat::half_band::HalfBand};
    /// let [mut first, mut second] = [[0; HalfBand::storage_len(2)]; 2];
    /// let mut first = HalfBand::new(&[0.5, 0.5], &mut first)?;
    /// first.decimate(&[Complex::new(100, 0)], &mut [])?;
    /// let mut blob = vec![0; first.blob_kind().bytes];
    /// first.save(&mut blob)?;
    ///
    /// let mut second = HalfBand::new(&[0.5, 0.5], &mut second)?;
    /// second.restore(&blob)?;
    /// assert_eq!(second.output_len(1), 1);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn save(&self, blob: &mut [u8]) -> Result<usize, Error> {
        self.save_raw(blob.into())
    }

    /// Takes over a saved state, or refuses it and changes nothing. The filter keeps its own taps.
    pub fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        let mut fields = self.blob_kind().open(blob)?;
        let heads: [u64; 2] = fields.next();
        let capacity = self.rings.capacity() as u64;
        require(heads.iter().all(|&head| head < capacity), "a head lies outside its ring")?;
        let heads = heads.map(|head| head as usize);
        let (has_pending, pending) = (fields.next(), fields.next());
        self.rings.set_position(Position { heads, has_pending, pending });
        self.rings.fill_with(|| fields.next());
        Ok(())
    }
}

impl SaveRaw for HalfBand<'_> {
    fn save_raw(&self, mut blob: Dst<u8>) -> Result<usize, Error> {
        let (kind, position) = (self.blob_kind(), self.position());
        check_room(kind.bytes, blob.len())?;
        let front = kind.start().with(position.heads.map(|head| head as u64));
        blob.append(front.with(position.has_pending).with(position.pending).written());
        for ring in self.rings.values() {
            blob.append(bytemuck::cast_slice::<i16, u8>(ring));
        }
        Ok(kind.bytes)
    }
}
