//! What comes before any tuning: decoding, the DC offset and the notch.

use super::{Settings, TrackPoint};
use crate::blob;
use crate::buffer::{Dst, Src};
use crate::filter::dc_notch::Notch;
use crate::fronts::{FinishRaw, ProcessRaw};
use crate::wire::{Decoder, Format, Layout};
use crate::{Backend, Complex32, Error};

#[derive(Debug, Clone)]
pub(super) struct Front {
    pub decoder: Decoder,
    pub notch: Option<Notch>,
    offset: Complex32,
    /// The floats of a sample that it gives. Real input is given a Q of zero if they are two.
    channels: usize,
}

impl Front {
    #[inline(always)]
    pub(super) fn new(settings: &Settings, layout: Layout, channels: usize) -> Self {
        let (decoder, notch) = (Decoder::new(layout), settings.notch(channels));
        Self { decoder, notch, offset: settings.dc_offset, channels }
    }

    pub(super) const fn format(&self) -> Format {
        self.decoder.layout().format()
    }

    pub(super) fn start_at(&mut self, index: u64) {
        self.decoder.reset();
        self.notch.iter_mut().for_each(|notch| notch.start_at(index));
    }

    /// Starts at sample `index`, of which it has the bytes `held`, or refuses them and changes nothing.
    pub(super) fn resume(&mut self, index: u64, held: Option<&[u8]>) -> Result<(), Error> {
        let held = held.filter(|held| held.len() < self.format().group_bytes());
        let held = held.ok_or(Error::InvalidBlob("it holds bytes that this resampler cannot"))?;
        self.start_at(index);
        self.decoder.process_raw(held.into(), Dst::<f32>::from(&mut [][..])).map(drop)
    }

    /// A checksum of the input's layout, the track and the `numbers` that stand for the settings, for
    /// samples of so many `channels`.
    pub(super) fn fingerprint(
        &self,
        numbers: impl IntoIterator<Item = f64>,
        channels: usize,
        track: &[TrackPoint],
    ) -> [u8; 4] {
        let layout = self.decoder.layout();
        let format =
            [layout.center(), layout.full_scale(), layout.swap_iq().into(), channels as f64];
        let numbers =
            numbers.into_iter().chain(format).chain(bytemuck::cast_slice(track).iter().copied());
        let bytes = numbers.flat_map(|number: f64| (number + 0.0).to_le_bytes());
        blob::checksum(bytes.chain(layout.format().name().bytes()))
    }

    /// The samples that `bytes` more bytes give.
    pub(super) const fn samples_from(&self, bytes: usize) -> u64 {
        (self.decoder.output_len(bytes) >> self.format().is_complex() as u32) as u64
    }

    /// The samples that `bytes` more bytes and the end of the stream give.
    pub(super) const fn samples_to_end(&self, bytes: usize) -> u64 {
        self.format().samples_in(bytes.saturating_add(self.decoder.held_bytes()) as u64)
    }

    /// Takes from `input` what gives up to `most` samples, or one packed group if that is more. It
    /// writes them to `room`, and returns how many there are.
    pub(super) fn read(
        &mut self,
        backend: Backend,
        input: &mut Src<u8>,
        most: usize,
        room: &mut [f32],
    ) -> Result<usize, Error> {
        let format = self.format();
        let groups = (most >> format.group_samples().ilog2()).max(1);
        self.decoder.set_backend(backend);
        let values =
            self.decoder.process_raw(input.take(groups * format.group_bytes()), room.into())?;
        Ok(self.correct(backend, values, room))
    }

    /// Ends the stream. It returns the last samples' count, and the bytes that made none.
    pub(super) fn finish(
        &mut self,
        backend: Backend,
        room: &mut [f32],
    ) -> Result<(usize, usize), Error> {
        let tail = self.decoder.finish_raw(room.into())?;
        Ok((self.correct(backend, tail.written, room), tail.dropped_bytes))
    }

    /// Corrects the first `values` of `room`, and returns how many samples they are.
    fn correct(&mut self, backend: Backend, values: usize, room: &mut [f32]) -> usize {
        let is_complex = self.format().is_complex();
        let count = values >> u32::from(is_complex);
        let samples = &mut room[..count * self.channels];
        if self.offset != Complex32::ZERO {
            let pair = [self.offset.re, if is_complex { self.offset.im } else { self.offset.re }];
            let (pairs, odd) = samples[..values].as_chunks_mut::<2>();
            pairs.iter_mut().for_each(|[i, q]| (*i, *q) = (*i - pair[0], *q - pair[1]));
            odd.iter_mut().for_each(|value| *value -= pair[0]);
        }
        if values < samples.len() {
            add_q(samples);
        }
        if let Some(notch) = &mut self.notch {
            notch.run(backend, samples);
        }
        count
    }
}

/// Spreads the real samples in the first half of `values` over all of it, each with a Q of zero.
fn add_q(values: &mut [f32]) {
    // The upper half of those that are left never lands on itself, so the loop can use vectors.
    let mut left = values.len() / 2;
    while left > 1 {
        let (reals, pairs) = values[..2 * left].split_at_mut(left.next_multiple_of(2));
        let first = left.div_ceil(2);
        for (pair, &real) in pairs.as_chunks_mut().0.iter_mut().zip(&reals[first..]) {
            *pair = [real, 0.0];
        }
        left = first;
    }
    values[1] = 0.0;
}
