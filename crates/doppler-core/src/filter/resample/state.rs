//! The resampler's saved state. docs/resampling.md gives the layout.

use super::engine::Engine;
use super::storage::Parts;
use crate::Error;
use crate::blob::{self, Fields, require};
use crate::buffer::Dst;
use crate::fronts::ProcessRaw;

const MAGIC: [u8; 4] = *b"DPXR";
const VERSION: u16 = 1;
/// Room for the bytes of an unfinished sample or packed group.
const HELD_BYTES: usize = 16;
/// What follows the version and comes before the filters' pasts.
const HEADER_BYTES: usize = 2 + 4 + 4 + 3 * 8 + HELD_BYTES;

impl Engine {
    /// A checksum of all that must agree for a state to mean the same.
    fn fingerprint(&self, track: &[super::TrackPoint]) -> [u8; 4] {
        let (settings, layout) = (self.plan.settings(), self.decoder.layout());
        let format =
            [layout.center(), layout.full_scale(), layout.swap_iq().into(), self.channels as f64];
        let numbers = super::version_1::numbers(settings).into_iter().chain(format);
        let numbers = numbers.chain(bytemuck::cast_slice(track).iter().copied());
        let bytes = numbers.flat_map(|number: f64| (number + 0.0).to_le_bytes());
        blob::checksum(bytes.chain(layout.format().name().bytes()))
    }

    pub(super) fn state_len(&self) -> usize {
        let notch = self.notch.clone().map_or(0, |mut notch| {
            let (sums, past) = notch.state();
            size_of_val(sums) + size_of_val(past)
        });
        let histories: usize = self.banks().iter().map(|bank| bank.history().len()).sum();
        blob::len_with(HEADER_BYTES + notch + histories * size_of::<f32>())
    }

    pub(super) fn save_state(&self, parts: Parts<&[f32]>, room: &mut [u8]) -> Result<usize, Error> {
        let (len, fingerprint) = (self.state_len(), self.fingerprint(parts.track));
        blob::seal(room, len, |put| {
            let (held, [step, origin]) = (
                self.decoder.held(),
                self.mixers[usize::from(!self.plan.settings().shifts_first())].tuning(),
            );
            put(&MAGIC);
            put(&VERSION.to_le_bytes());
            put(&[held.len() as u8, 0]);
            put(&(len as u32).to_le_bytes());
            put(&fingerprint);
            [self.inputs, step, origin].iter().for_each(|word| put(&word.to_le_bytes()));
            put(held);
            put(&[0; HELD_BYTES][held.len()..]);
            if let Some((sums, past)) = self.notch.clone().as_mut().map(|notch| notch.state()) {
                sums.iter().for_each(|sum| put(&sum.to_le_bytes()));
                past.iter().for_each(|value| put(&value.to_le_bytes()));
            }
            for bank in self.banks() {
                parts.state[bank.history()].iter().for_each(|value| put(&value.to_le_bytes()));
            }
        })
    }

    /// It refuses a blob before it changes anything.
    pub(super) fn restore_state(&mut self, mut parts: Parts, blob: &[u8]) -> Result<(), Error> {
        let (_, mut fields) = Fields::open(blob, MAGIC, VERSION, HEADER_BYTES)?;
        let [held_len, _] = fields.next().map(usize::from);
        let len = u32::from_le_bytes(fields.next()) as usize;
        require(len == blob.len(), "it is not as long as its header says")?;
        let is_ours = fields.next() == self.fingerprint(parts.track) && len == self.state_len();
        require(is_ours, "it was saved with other settings")?;
        let most_held = self.decoder.layout().format().group_bytes() - 1;
        require(held_len <= most_held, "it holds bytes that this resampler cannot")?;
        let [inputs, step, origin] = [(); 3].map(|()| fields.next_u64());
        require(
            self.channels == 2 || step | origin == 0,
            "it has a shift, but the output is real",
        )?;

        self.start_at(inputs, &mut parts);
        self.mixers[usize::from(!self.plan.settings().shifts_first())].set_tuning([step, origin]);
        let held = &fields.take(HELD_BYTES)[..held_len];
        self.decoder.process_raw(held.into(), Dst::<f32>::from(&mut [][..]))?;
        if let Some((sums, past)) = self.notch.as_mut().map(|notch| notch.state()) {
            sums.fill_with(|| f64::from_le_bytes(fields.next()));
            past.fill_with(|| f32::from_le_bytes(fields.next()));
        }
        for bank in self.banks() {
            parts.state[bank.history()].fill_with(|| f32::from_le_bytes(fields.next()));
        }
        Ok(())
    }
}
