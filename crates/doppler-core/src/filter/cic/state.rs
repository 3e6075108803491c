//! The decimator's saved state.
//!
//! | Offset | The decimator's blob, little-endian. It is of version 2 if there is a compensator, and otherwise of version 1 |
//! |---|---|
//! | 0 | `DPXC`; the version and the length, 16 bits each |
//! | 8 | R in 32 bits. A byte each for N, M, the taps, the word's bits, its headroom, the limbs below it, swapped I and Q, and big-endian input. In version 2 a CRC-32 of the compensator's taps, and in version 1 zeros |
//! | 24 | The centre and the full scale as `f64`. The format's name up to any `_`, in 16 bytes |
//! | 56 | The phase in 32 bits. A byte each for the outputs until the filter has filled, and the bytes held. 2 zeros. Those bytes, in 16 |
//! | 80 | 64 bits each from here on: the inputs that clipped, those that were NaN, and the outputs that clipped |
//! | 104 | For the word and each limb, for each channel, M x N comb delays, with the integrators taken as zero |
//! | | The compensator's past inputs as `f64`, oldest first. Last, in 32 bits, zlib's CRC-32 of all before it |

mod rescale;

use super::engine::Engine;
use super::float_word::WordShape;
use super::{Design, FloatWord};
use crate::blob::{self, Fields, require, writer};
use crate::wire::Layout;
use crate::{Error, Losses, wire};

const MAGIC: [u8; 4] = *b"DPXC";
/// The version that has a checksum of the compensator's taps. A filter without one saves version 1.
pub(super) const WITH_TAPS: u16 = 2;
pub(super) const SETTINGS_BYTES: usize = 48;
/// Room for the bytes of an unfinished sample or packed group.
pub(super) const HELD_BYTES: usize = 16;

/// What must agree for a state to mean the same. Typed samples have no byte order.
pub(super) fn settings(
    design: &Design,
    layout: &Layout,
    word: WordShape,
    version: u16,
    is_typed: bool,
) -> [u8; SETTINGS_BYTES] {
    let mut settings = [0; SETTINGS_BYTES];
    let mut put = writer(&mut settings);
    put(&design.ratio().to_le_bytes());
    let taps = design.compensator_taps().len() as u32;
    let word = [word.bits, word.headroom_bits, word.limbs as u32];
    put(&[design.stages(), design.delay(), taps].map(|count| count as u8));
    put(&word.map(|count| count as u8));
    put(&[layout.swap_iq().into(), (layout.format().is_big_endian() && !is_typed).into()]);
    let tap_bytes = design.compensator_taps().iter().flat_map(|tap| (tap + 0.0).to_le_bytes());
    put(&if version == WITH_TAPS { blob::checksum(tap_bytes) } else { [0; 4] });
    put(&(layout.center() + 0.0).to_le_bytes());
    put(&layout.full_scale().to_le_bytes());
    put(name_without_byte_order(layout.format()).as_bytes());
    drop(put);
    settings
}

impl Engine {
    fn write_state(&self, len: usize, held: Option<&[u8]>, put: &mut dyn FnMut(&[u8])) {
        let version = if self.design().compensator_taps().len() > 1 { WITH_TAPS } else { 1 };
        put(&MAGIC);
        put(&version.to_le_bytes());
        put(&(len as u16).to_le_bytes());
        put(&settings(self.design(), &self.layout, self.plan.shape, version, held.is_none()));

        let held = held.unwrap_or_default();
        put(&self.registers.clock().phase.to_le_bytes());
        put(&[self.output.outputs_to_settle as u8, held.len() as u8, 0, 0]);
        put(held);
        put(&[0; HELD_BYTES][held.len()..]);

        let mut put_word = |word: u64| put(&word.to_le_bytes());
        let counts = [self.quantize.losses.clipped, self.quantize.losses.nan, self.output.clipped];
        counts.into_iter().for_each(&mut put_word);
        for at in 0..=self.plan.shape.limbs {
            self.registers.cascade(at).settled_delays(&mut put_word);
        }
        self.output.compensation.history().iter().for_each(|value| put_word(value.to_bits()));
    }

    pub(crate) fn state_len(&self) -> usize {
        blob::len_of(|put| self.write_state(0, None, put))
    }

    /// `held` has the bytes of an unfinished group, for a front that takes bytes.
    pub(crate) fn save_state(&self, held: Option<&[u8]>, blob: &mut [u8]) -> Result<usize, Error> {
        let len = self.state_len();
        blob::seal(blob, len, |put| self.write_state(len, held, put))
    }

    /// Returns the bytes that the front held, or refuses the blob and changes nothing.
    pub(crate) fn restore_state<'a>(
        &mut self,
        is_typed: bool,
        blob: &'a [u8],
    ) -> Result<&'a [u8], Error> {
        let (version, mut fields) = Fields::open(blob, MAGIC, WITH_TAPS, 2 + SETTINGS_BYTES)?;
        let len = usize::from(u16::from_le_bytes(fields.next()));
        require(len == blob.len(), "it is not as long as its header says")?;
        let (saved, design) = (fields.next(), *self.design());
        let word = self
            .restorable_words()
            .find(|&word| saved == settings(&design, &self.layout, word, version, is_typed))
            .filter(|&word| len == self.state_len_with(word))
            .ok_or(Error::InvalidBlob("it was saved with other settings"))?;

        let phase = u32::from_le_bytes(fields.next());
        let [outputs_to_settle, held_len, ..] = fields.next::<4>();
        require(phase < self.design().ratio(), "its phase is not below its ratio")?;
        let settles = u32::from(outputs_to_settle) <= self.design().outputs_to_settle();
        require(settles, "it would take too long to fill")?;
        let most_held = if is_typed { 0 } else { self.layout.format().group_bytes() - 1 };
        require(usize::from(held_len) <= most_held, "it holds bytes that this decimator cannot")?;
        let held = &fields.take(HELD_BYTES)[..held_len.into()];

        self.output.outputs_to_settle = outputs_to_settle.into();
        self.quantize.losses = Losses { clipped: fields.next_u64(), nan: fields.next_u64() };
        self.output.clipped = fields.next_u64();
        let (new, cascades) = (self.plan.shape, self.registers.cascades());
        if word == new {
            for cascade in &mut cascades[..=word.limbs] {
                cascade.resume(phase, || fields.next_u64());
            }
        } else {
            let channels = self.layout.format().values_per_sample();
            let delays = fields.take((1 + word.limbs) * cascade_bytes(&design, channels));
            rescale::resume(&design, delays, (word, new), phase, cascades);
        }
        self.output.compensation.history_mut().fill_with(|| f64::from_bits(fields.next_u64()));
        Ok(held)
    }

    /// Its own word and, if that has the default headroom, the word without: blobs exist that were
    /// saved by default with none.
    fn restorable_words(&self) -> impl Iterator<Item = WordShape> + use<> {
        let bare = WordShape::for_decimator(self.design(), Some(FloatWord::default())).ok();
        [Some(self.plan.shape), bare.filter(|_| self.plan.checks_headroom)].into_iter().flatten()
    }

    fn state_len_with(&self, word: WordShape) -> usize {
        let each = cascade_bytes(self.design(), self.layout.format().values_per_sample());
        self.state_len() + word.limbs * each - self.plan.shape.limbs * each
    }
}

fn cascade_bytes(design: &Design, channels: usize) -> usize {
    size_of::<u64>() * channels * (design.stages() * design.delay()) as usize
}

fn name_without_byte_order(format: wire::Format) -> &'static str {
    let name = format.name();
    name.split_once('_').map_or(name, |(stem, _)| stem)
}
