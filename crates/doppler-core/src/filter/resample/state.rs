//! The resampler's saved state.
//!
//! | Offset | Version 2 of the blob, little-endian |
//! |---|---|
//! | 0 | `DPXR`; the version in 16 bits; a byte for the count of held bytes; a zero |
//! | 8 | 32 bits each: the length, and a CRC-32 of the settings and the filters |
//! | 16 | 64 bits each: the inputs so far; the step and the first phase of the mixer before the filters, and of the one after |
//! | 56 | The bytes of an unfinished sample, in 16 |
//! | 72 | The notch's sums and past, if there is one. Each filter's past inputs as `f32`. Last, zlib's CRC-32 of all before it |

use super::engine::Engine;
use super::lane::{Lane, check_place};
use super::storage::Parts;
use super::{TrackPoint, version_1};
use crate::Error;
use crate::blob::{self, Fields, require};

const MAGIC: [u8; 4] = *b"DPXR";
const VERSION: u16 = 2;
/// Room for the bytes of an unfinished sample or packed group.
pub(super) const HELD_BYTES: usize = 16;
/// What follows the version and comes before the filters' pasts, with one mixer and with two.
pub(super) const HEADER_BYTES: [usize; 2] = [34 + HELD_BYTES, 50 + HELD_BYTES];

/// What a blob says before the notch's state and the filters' pasts.
pub(super) struct Header<'a> {
    pub version: u16,
    pub len: usize,
    pub fingerprint: [u8; 4],
    inputs: u64,
    /// Each mixer's step and origin.
    tunings: [[u64; 2]; 2],
    /// `None` if it claims more bytes than there is room for.
    held: Option<&'a [u8]>,
}

impl Engine {
    /// It covers the filters too, so that a state cannot be taken up by another plan.
    fn own_fingerprint(&self, track: &[TrackPoint]) -> [u8; 4] {
        let filters = self.plan.steps().iter().flat_map(|step| {
            let (shape, cutoff) = (step.shape, step.prototype.cutoff);
            let counts =
                [shape.up, shape.down, shape.rows.into(), shape.taps as u64, shape.first_tick];
            counts.map(|count| count as f64).into_iter().chain([cutoff])
        });
        let numbers = self.plan.settings().numbers().into_iter().chain(filters);
        self.front.fingerprint(numbers, self.lane.channels, track)
    }

    pub(super) fn state_len(&self) -> usize {
        let notch = self.front.notch.as_ref().map_or(0, |notch| notch.state_len());
        let histories: usize = self.lane.banks().iter().map(|bank| bank.history().len()).sum();
        blob::len_with(HEADER_BYTES[1] + notch + histories * size_of::<f32>())
    }

    pub(super) fn save_state(&self, parts: Parts<&[f32]>, room: &mut [u8]) -> Result<usize, Error> {
        let (len, held) = (self.state_len(), self.front.decoder.held());
        blob::seal(room, len, |put| {
            put(&MAGIC);
            put(&VERSION.to_le_bytes());
            put(&[held.len() as u8, 0]);
            put(&(len as u32).to_le_bytes());
            put(&self.own_fingerprint(parts.track));
            put(&self.lane.inputs.to_le_bytes());
            let tunings = self.lane.mixers.map(|mixer| mixer.tuning());
            tunings.as_flattened().iter().for_each(|word| put(&word.to_le_bytes()));
            put(held);
            put(&[0; HELD_BYTES][held.len()..]);
            self.front.notch.iter().for_each(|notch| notch.save(put));
            for bank in self.lane.banks() {
                parts.state[bank.history()].iter().for_each(|value| put(&value.to_le_bytes()));
            }
        })
    }

    /// It refuses a blob before it changes anything.
    pub(super) fn restore_state(&mut self, mut parts: Parts, blob: &[u8]) -> Result<(), Error> {
        let (header, mut fields) = self.read_header(blob)?;
        if header.version == 1 {
            return version_1::restore(self, parts, &header, fields);
        }
        let is_ours = header.fingerprint == self.own_fingerprint(parts.track)
            && header.len == self.state_len();
        require(is_ours, "it was saved with other settings")?;
        self.resume(&mut parts, &header)?;
        self.front.notch.iter_mut().for_each(|notch| notch.restore(&mut fields));
        for bank in self.lane.banks() {
            parts.state[bank.history()].fill_with(|| f32::from_le_bytes(fields.next()));
        }
        Ok(())
    }

    fn read_header<'a>(&self, blob: &'a [u8]) -> Result<(Header<'a>, Fields<'a>), Error> {
        let (version, mut fields) = Fields::open(blob, MAGIC, VERSION, HEADER_BYTES[0])?;
        let [held_len, _] = fields.next().map(usize::from);
        let (len, fingerprint) = (u32::from_le_bytes(fields.next()) as usize, fields.next());
        let least = blob::len_with(HEADER_BYTES[usize::from(version) - 1]);
        require(len == blob.len() && len >= least, "it is not as long as its header says")?;
        let (inputs, mut tunings) = (fields.next_u64(), [[0; 2]; 2]);
        // Version 1 had one mixer, on one side of the filters or the other.
        let only = usize::from(!self.plan.settings().shifts_first());
        let mixers = if version == 1 { &mut tunings[only..=only] } else { &mut tunings };
        mixers.as_flattened_mut().fill_with(|| fields.next_u64());
        let held = fields.take(HELD_BYTES).get(..held_len);
        Ok((Header { version, len, fingerprint, inputs, tunings, held }, fields))
    }

    /// Takes up the place in the stream that `header` gives, or refuses it and changes nothing.
    pub(super) fn resume(&mut self, parts: &mut Parts, header: &Header) -> Result<(), Error> {
        let is_complex = self.lane.channels == 2;
        require(
            is_complex || header.tunings == [[0; 2]; 2],
            "it has a shift, but the output is real",
        )?;
        check_place(self.plan.rate(), header.inputs)?;
        self.front.resume(header.inputs, header.held)?;
        self.lane.start_at(header.inputs, parts);
        if is_complex {
            let mixers = self.lane.mixers.iter_mut().zip(Lane::mixer_tables(parts.state));
            mixers
                .zip(header.tunings)
                .for_each(|((mixer, table), tuning)| mixer.set_tuning(tuning, table));
        }
        Ok(())
    }
}
