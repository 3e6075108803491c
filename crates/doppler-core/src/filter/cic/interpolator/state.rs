//! The interpolator's saved state: `DPXI`, the decimator's block of settings, the bytes held, the
//! counts, each cascade's registers, and the compensator's past inputs.

use super::engine::Engine;
use crate::blob::{self, Fields, require};
use crate::filter::cic::state::{HELD_BYTES, SETTINGS_BYTES, WITH_TAPS, settings};
use crate::wire::reader::Reader;
use crate::{Error, Losses};

const MAGIC: [u8; 4] = *b"DPXI";
const VERSION: u16 = 1;

impl Engine {
    fn settings(&self) -> [u8; SETTINGS_BYTES] {
        settings(&self.design, self.decoder.layout(), self.word, WITH_TAPS, false)
    }

    fn write_state(&self, put: &mut dyn FnMut(&[u8])) {
        put(&MAGIC);
        put(&VERSION.to_le_bytes());
        put(&self.settings());
        let held = self.decoder.held();
        put(&[held.len() as u8]);
        put(held);
        put(&[0; HELD_BYTES][held.len()..]);

        let mut put_word = |word: u64| put(&word.to_le_bytes());
        put_word(self.losses.clipped);
        put_word(self.losses.nan);
        for cascade in &self.cascades[..=self.word.limbs] {
            { *cascade }.registers_mut().for_each(|register| put_word(*register));
        }
        self.compensation.history().iter().for_each(|value| put_word(value.to_bits()));
    }

    pub(super) fn state_len(&self) -> usize {
        blob::len_of(|put| self.write_state(put))
    }

    pub(super) fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error> {
        blob::seal(blob, self.state_len(), |put| self.write_state(put))
    }

    /// `most_held` is the most bytes of an unfinished group that the caller can go on from.
    pub(super) fn restore_state(&mut self, blob: &[u8], most_held: usize) -> Result<(), Error> {
        let (_, mut fields) = Fields::open(blob, MAGIC, VERSION, SETTINGS_BYTES)?;
        let is_ours = fields.next() == self.settings() && blob.len() == self.state_len();
        require(is_ours, "it was saved with other settings")?;
        let held_len = usize::from(fields.take(1)[0]);
        require(held_len <= most_held, "it holds bytes that this interpolator cannot")?;

        let held = &fields.take(HELD_BYTES)[..held_len];
        self.decoder.reader = Reader::holding(*self.decoder.layout(), held);
        self.losses = Losses { clipped: fields.next_u64(), nan: fields.next_u64() };
        for cascade in &mut self.cascades[..=self.word.limbs] {
            cascade.registers_mut().for_each(|register| *register = fields.next_u64());
        }
        self.compensation.history_mut().fill_with(|| f64::from_bits(fields.next_u64()));
        Ok(())
    }
}
