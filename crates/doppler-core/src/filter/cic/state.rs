//! The decimator's saved state. docs/precise-cic.md gives the layout.

use super::cascade::Cascade;
use super::engine::Engine;
use crate::compat::state::require;
use crate::error::{Error, check_room};
use crate::{Losses, wire};

const MAGIC: [u8; 4] = *b"DPXC";
const VERSION: u16 = 1;
const CHECKSUM_BYTES: usize = 4;
const SETTINGS_BYTES: usize = 48;
/// Room for the bytes of an unfinished sample or packed group.
const HELD_BYTES: usize = 16;

/// CRC-32, as zlib has it.
fn checksum(bytes: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let bit = |crc: u32, _| (crc >> 1) ^ (0xedb8_8320 & (crc & 1).wrapping_neg());
    (!bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), bit))).to_le_bytes()
}

/// The unread part of a blob whose length has been checked.
struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn next<const N: usize>(&mut self) -> [u8; N] {
        let (field, rest) = self.0.split_first_chunk().expect("the length has been checked");
        self.0 = rest;
        *field
    }

    fn next_u64(&mut self) -> u64 {
        u64::from_le_bytes(self.next())
    }
}

/// A function that writes fields one after another.
fn writer(mut room: &mut [u8]) -> impl FnMut(&[u8]) {
    move |field| {
        let (head, rest) = core::mem::take(&mut room).split_at_mut(field.len());
        head.copy_from_slice(field);
        room = rest;
    }
}

impl Engine {
    /// What must agree for a state to mean the same. Typed samples have no byte order.
    fn settings(&self, is_typed: bool) -> [u8; SETTINGS_BYTES] {
        let (design, layout, mut settings) = (self.design(), &self.layout, [0; SETTINGS_BYTES]);
        let mut put = writer(&mut settings);
        put(&design.ratio().to_le_bytes());
        let taps = design.compensator_taps().len() as u32;
        let digits = self.digits().len() as u32;
        let word = [self.word_bits, self.word.headroom_bits, digits];
        put(&[design.stages(), design.delay(), taps].map(|count| count as u8));
        put(&word.map(|count| count as u8));
        put(&[layout.swap_iq().into(), (layout.format().is_big_endian() && !is_typed).into()]);
        put(&[0; 4]);
        put(&(layout.center() + 0.0).to_le_bytes());
        put(&layout.full_scale().to_le_bytes());
        put(name_without_byte_order(layout.format()).as_bytes());
        drop(put);
        settings
    }

    fn write_state(&self, len: usize, held: Option<&[u8]>, mut put: impl FnMut(&[u8])) {
        put(&MAGIC);
        put(&VERSION.to_le_bytes());
        put(&(len as u16).to_le_bytes());
        put(&self.settings(held.is_none()));

        let (held, cascade) = (held.unwrap_or_default(), self.cascade());
        put(&cascade.clock.phase.to_le_bytes());
        put(&[self.output.outputs_to_settle as u8, held.len() as u8, 0, 0]);
        put(held);
        put(&[0; HELD_BYTES][held.len()..]);

        let counts = [self.quantize.losses.clipped, self.quantize.losses.nan, self.output.clipped];
        let cascades = [&cascade].into_iter().chain(self.digits());
        let history = self.output.compensation.history().iter().map(|value| value.to_bits());
        let words = counts.into_iter().chain(cascades.flat_map(Cascade::settled_delays));
        words.chain(history).for_each(|word| put(&word.to_le_bytes()));
    }

    pub(crate) fn state_len(&self) -> usize {
        let mut len = CHECKSUM_BYTES;
        self.write_state(0, None, |field| len += field.len());
        len
    }

    /// `held` has the bytes of an unfinished group, for a front that takes bytes.
    pub(crate) fn save_state(&self, held: Option<&[u8]>, blob: &mut [u8]) -> Result<usize, Error> {
        let len = self.state_len();
        check_room(len, blob.len())?;
        let (body, end) = blob[..len].split_at_mut(len - CHECKSUM_BYTES);
        self.write_state(len, held, writer(body));
        end.copy_from_slice(&checksum(body));
        Ok(len)
    }

    /// Returns the bytes that the front held, or refuses the blob and changes nothing.
    pub(crate) fn restore_state<'a>(
        &mut self,
        is_typed: bool,
        blob: &'a [u8],
    ) -> Result<&'a [u8], Error> {
        require(blob.len() >= 8 + SETTINGS_BYTES + CHECKSUM_BYTES, "it is shorter than a header")?;
        let (body, end) = blob.split_at(blob.len() - CHECKSUM_BYTES);
        let mut fields = Fields(body);
        require(fields.next() == MAGIC, "it belongs to another module")?;
        require(fields.next() == VERSION.to_le_bytes(), "it has another version")?;
        let len = usize::from(u16::from_le_bytes(fields.next()));
        require(len == blob.len(), "it is not as long as its header says")?;
        require(end == checksum(body), "its checksum is wrong")?;
        let is_ours = fields.next() == self.settings(is_typed) && len == self.state_len();
        require(is_ours, "it was saved with other settings")?;

        let phase = u32::from_le_bytes(fields.next());
        let [outputs_to_settle, held_len, ..] = fields.next::<4>();
        require(phase < self.design().ratio(), "its phase is not below its ratio")?;
        let settles = u32::from(outputs_to_settle) <= self.design().outputs_to_settle();
        require(settles, "it would take too long to fill")?;
        let most_held = if is_typed { 0 } else { self.layout.format().group_bytes() - 1 };
        require(usize::from(held_len) <= most_held, "it holds bytes that this decimator cannot")?;
        let held = &fields.0[..held_len.into()];
        fields.next::<HELD_BYTES>();

        self.output.outputs_to_settle = outputs_to_settle.into();
        self.quantize.losses = Losses { clipped: fields.next_u64(), nan: fields.next_u64() };
        self.output.clipped = fields.next_u64();
        self.cascade_mut().resume(phase, || fields.next_u64());
        for cascade in self.digits_mut() {
            cascade.resume(phase, || fields.next_u64());
        }
        self.output.compensation.history_mut().fill_with(|| f64::from_bits(fields.next_u64()));
        Ok(held)
    }
}

fn name_without_byte_order(format: wire::Format) -> &'static str {
    let name = format.name();
    name.split_once('_').map_or(name, |(stem, _)| stem)
}
