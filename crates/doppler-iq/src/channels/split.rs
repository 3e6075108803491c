//! A recording's channels, each through its own filter.

use crate::buffer::room;
use crate::recording::Recording;
use doppler_core::filter::{Rate, Stage};
use doppler_core::wire::{Format, Transcoder};
use doppler_core::{Complex32, Error, Losses};

/// One channel's filter, which can start anywhere in a stream.
pub trait Filter: Stage<Input = u8, Output = Complex32> + Clone + Send + Sync {
    /// Whether floats enter it however large they are.
    const PASSES_HUGE_VALUES: bool = false;

    /// The samples after which its outputs no longer depend on what came before.
    fn warm_up_len(&self) -> u64;

    /// It can start only at multiples of this many samples.
    fn period(&self) -> u64 {
        self.rate().inputs()
    }

    /// Starts at sample `index`, as if after silence.
    fn start_at(&mut self, _index: u64) {
        self.reset();
    }

    /// The values that clipped or were NaN on entering it, since it last started.
    fn input_losses(&self) -> Losses;

    /// The memory that each copy takes, with the least output that it must be able to give at once.
    fn bytes_per_channel(&self) -> u64 {
        size_of::<Self>() as u64
    }
}

pub fn add(a: Losses, b: Losses) -> Losses {
    Losses { clipped: a.clipped + b.clipped, nan: a.nan + b.nan }
}

/// Filters a block, or ends the stream if there is none.
fn run(
    filter: &mut impl Filter,
    block: Option<&[u8]>,
    outputs: &mut [Complex32],
) -> Result<usize, Error> {
    match block {
        Some(block) => filter.process(block, outputs),
        None => filter.finish(outputs),
    }
}

/// From whole frames of bytes to the values of all channels, interleaved.
#[derive(Clone)]
pub struct Channels<F> {
    from: Format,
    /// The values of an output sample.
    width: usize,
    /// One for each channel.
    filters: Vec<F>,
    /// One-bit samples, a byte each.
    signs: Vec<u8>,
    channel_bytes: Vec<u8>,
    channel_outputs: Vec<Complex32>,
}

impl<F: Filter> Channels<F> {
    /// A copy of `filter` for each channel of `input`, for an output of the format `to`.
    pub fn new(filter: F, input: &Recording, to: Format) -> Self {
        Self {
            from: input.format(),
            width: to.values_per_sample(),
            filters: vec![filter; input.channels],
            signs: Vec::new(),
            channel_bytes: Vec::new(),
            channel_outputs: Vec::new(),
        }
    }

    /// The bytes that warm the filters up, and the multiples of bytes at which they can start.
    pub fn warm_up_bytes(&self) -> (u64, u64) {
        let (filter, (samples, bytes)) = (&self.filters[0], self.groups());
        (filter.warm_up_len().div_ceil(samples).saturating_mul(bytes), filter.period() * bytes)
    }

    /// Starts at byte `position` of the stream.
    pub fn start_at(&mut self, position: u64) {
        let (samples, bytes) = self.groups();
        self.filters.iter_mut().for_each(|filter| filter.start_at(position / bytes * samples));
    }

    pub fn input_losses(&self) -> Losses {
        self.filters.iter().map(F::input_losses).fold(Losses::default(), add)
    }

    /// The samples in a packed group, and the bytes of one such group for every channel.
    fn groups(&self) -> (u64, u64) {
        (self.from.group_samples() as u64, (self.from.group_bytes() * self.filters.len()) as u64)
    }

    /// Runs each channel through its own filter, and returns how many values it wrote.
    fn filter(&mut self, block: Option<&[u8]>, frames: &mut [f32]) -> Result<usize, Error> {
        let (channels, width) = (self.filters.len(), self.width);
        let shares_words = channels > 1 && self.from.bits() == 1;
        if let Some(block) = block.filter(|_| shares_words) {
            transcode(self.from, Format::RI8, block, &mut self.signs)?;
        }
        let mut values = 0;
        for (channel, filter) in self.filters.iter_mut().enumerate() {
            let block = match block {
                Some(_) if shares_words => {
                    let own: Vec<_> =
                        self.signs.chunks_exact(channels).map(|frame| frame[channel]).collect();
                    transcode(Format::RI8, self.from, &own, &mut self.channel_bytes)?;
                    Some(&self.channel_bytes[..])
                }
                Some(block) if channels > 1 => {
                    let samples = block.chunks_exact(self.from.group_bytes());
                    self.channel_bytes.clear();
                    self.channel_bytes.extend(samples.skip(channel).step_by(channels).flatten());
                    Some(&self.channel_bytes[..])
                }
                whole => whole,
            };
            if (channels, width) == (1, 2) {
                let pairs = frames.as_chunks_mut::<2>().0;
                return Ok(2 * run(filter, block, bytemuck::cast_slice_mut(pairs))?);
            }
            let outputs = room(&mut self.channel_outputs, frames.len() / (channels * width));
            let written = run(filter, block, outputs)?;
            values = written * channels * width;
            for (frame, output) in
                frames.chunks_exact_mut(channels * width).zip(&outputs[..written])
            {
                frame[channel * width] = output.re;
                if width == 2 {
                    frame[channel * width + 1] = output.im;
                }
            }
        }
        Ok(values)
    }
}

/// Converts whole words. Only the end of a stream can leave a part of one, which is dropped.
fn transcode(from: Format, to: Format, input: &[u8], output: &mut Vec<u8>) -> Result<(), Error> {
    let mut transcoder = Transcoder::new(from, to)?;
    output.resize(transcoder.output_len(input.len()), 0);
    transcoder.transcode(input, output).map(drop)
}

impl<F: Filter> Stage for Channels<F> {
    type Input = u8;
    type Output = f32;

    fn output_len(&self, input_len: usize) -> usize {
        let channels = self.filters.len();
        self.filters[0].output_len(input_len / channels) * channels * self.width
    }

    fn process(&mut self, input: &[u8], output: &mut [f32]) -> Result<usize, Error> {
        self.filter(Some(input), output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        let channels = self.filters.len();
        self.filters[0].finish_len(input_len / channels) * channels * self.width
    }

    fn finish(&mut self, output: &mut [f32]) -> Result<usize, Error> {
        self.filter(None, output)
    }

    fn reset(&mut self) {
        self.filters.iter_mut().for_each(F::reset);
    }

    fn rate(&self) -> Rate {
        self.filters[0].rate()
    }

    fn delay(&self) -> f64 {
        self.filters[0].delay()
    }
}
