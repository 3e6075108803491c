//! A recording's channels, each through its own filter.

use bytemuck::Pod;
use doppler_core::filter::resample::Channelizer;
use doppler_core::filter::{Rate, Resumable, Stage};
use doppler_core::fronts::ByteResampler;
use doppler_core::wire::{Format, Layout, Transcoder};
use doppler_core::{Complex32, Error, Losses};
use doppler_recordings::Recording;
use doppler_recordings::support::buffer::room;

/// A stage that workers can share, from bytes to `f32` or pairs of them.
pub trait Filter: Resumable<Input = u8, Output: Pod> + Clone + Send + Sync {}

impl<F: Resumable<Input = u8, Output: Pod> + Clone + Send + Sync> Filter for F {}

pub fn add(a: Losses, b: Losses) -> Losses {
    Losses { clipped: a.clipped + b.clipped, nan: a.nan + b.nan }
}

/// From whole frames of bytes to the values of all channels, interleaved.
#[derive(Clone)]
pub struct Channels<F> {
    from: Format,
    /// One for each channel of that format.
    filters: Vec<F>,
    /// The values that a filter gives for a sample, and how many of them are kept.
    given: usize,
    kept: usize,
    /// What a filter has lost on its way in, since it last started.
    losses: fn(&F) -> Losses,
    /// The memory that a copy of a filter holds.
    heap_bytes: usize,
    /// One-bit samples, a byte each.
    signs: Vec<u8>,
    channel_bytes: Vec<u8>,
    channel_values: Vec<f32>,
}

impl Channels<ByteResampler> {
    /// A copy of `resampler` for each of so many channels of a layout.
    pub fn of_resampler(resampler: ByteResampler, (layout, channels): (Layout, usize)) -> Self {
        let (width, heap_bytes) =
            (resampler.values_per_sample(), resampler.plan().bytes_per_clone());
        Self {
            given: width,
            kept: width,
            heap_bytes,
            ..Self::new(resampler, layout.format(), channels)
        }
    }
}

impl Channels<Channelizer> {
    /// All the channels that `channelizer` takes out of one of `format`.
    pub fn of_channelizer(channelizer: Channelizer, format: Format) -> Self {
        let (width, heap_bytes) = (2 * channelizer.channels(), channelizer.bytes_per_clone());
        Self { given: width, kept: width, heap_bytes, ..Self::new(channelizer, format, 1) }
    }
}

impl<F: Filter<Output = Complex32>> Channels<F> {
    /// A copy of `cic` for each channel of `input`.
    pub fn of_cic(cic: F, input: &Recording, losses: fn(&F) -> Losses) -> Self {
        Self { losses, ..Self::new(cic, input.format(), input.facts.channels) }
    }
}

impl<F: Filter> Channels<F> {
    const VALUES_PER_OUTPUT: usize = size_of::<F::Output>() / size_of::<f32>();

    fn new(filter: F, from: Format, channels: usize) -> Self {
        Self {
            from,
            filters: vec![filter; channels],
            given: 2,
            kept: from.values_per_sample(),
            losses: |_| Losses::default(),
            heap_bytes: 0,
            signs: Vec::new(),
            channel_bytes: Vec::new(),
            channel_values: Vec::new(),
        }
    }

    /// The filters.
    pub fn len(&self) -> usize {
        self.filters.len()
    }

    /// The complex channels, or pairs of real ones, that come out.
    pub fn outputs(&self) -> usize {
        self.len() * self.kept.div_ceil(2)
    }

    /// The memory of a copy. The end of a stream gives as many values as the filters delay, at once.
    pub fn bytes(&self) -> u64 {
        let mut filter = self.filters[0].clone();
        filter.start_at(filter.warm_up_len().next_multiple_of(filter.start_period()));
        let delayed = size_of::<F::Output>() * filter.finish_len(0);
        (size_of::<F>() + self.heap_bytes + 2 * delayed) as u64 * self.len() as u64
    }

    /// The bytes of so many `samples` of every channel, in whole groups.
    pub fn bytes_of(&self, samples: u64) -> u64 {
        samples
            .div_ceil(self.from.group_samples() as u64)
            .saturating_mul((self.from.group_bytes() * self.len()) as u64)
    }

    pub fn samples_in(&self, bytes: u64) -> u64 {
        self.from.samples_in(bytes) / self.len() as u64
    }

    /// The bytes of floats that come of a byte of input, if the rate does not change.
    pub fn output_bytes_per_byte(&self) -> f64 {
        (size_of::<f32>() * self.kept * self.from.group_samples()) as f64
            / self.from.group_bytes() as f64
    }

    /// The most samples by which [`lead_in`](Self::lead_in) lies early.
    pub fn longest_lead_in(&self) -> u64 {
        self.filters[0].warm_up_len().saturating_add(self.filters[0].start_period())
    }

    /// Where to start, at a multiple of `group`, so that all from sample `first` on is as in a whole run.
    pub fn lead_in(&self, first: u64, group: u64) -> u64 {
        let (start, period) = (self.filters[0].lead_in(first), self.filters[0].start_period());
        start - start % if period.is_multiple_of(group) { period } else { period * group }
    }

    /// A sample, from `end` on, before which the filters have given their first so many `outputs`.
    pub fn lead_out(&self, end: u64, outputs: u64) -> u64 {
        let (mut filter, period) = (self.filters[0].clone(), self.filters[0].start_period());
        let ends = (0..48).map(|doublings| end.saturating_add((1 << doublings) - 1));
        let mut ends = ends.map_while(|end| end.checked_next_multiple_of(period));
        ends.find(|&end| filter.start_at(end) >= outputs).unwrap_or(u64::MAX)
    }

    /// Starts at sample `index`, as if after silence, and returns the index of the next output.
    pub fn start_at(&mut self, index: u64) -> u64 {
        self.filters.iter_mut().fold(0, |_, filter| filter.start_at(index))
    }

    pub fn input_losses(&self) -> Losses {
        self.filters.iter().map(self.losses).fold(Losses::default(), add)
    }

    /// The values of all channels for so many outputs of one filter.
    fn values_of(&self, outputs: usize) -> usize {
        outputs * Self::VALUES_PER_OUTPUT / self.given * self.kept * self.len()
    }

    /// Runs each channel through its own filter, and returns how many values it wrote. With no block
    /// it ends the stream.
    fn filter(&mut self, block: Option<&[u8]>, frames: &mut [f32]) -> Result<usize, Error> {
        let (channels, given, kept) = (self.len(), self.given, self.kept);
        if channels == 1 && given == kept {
            return Self::run(&mut self.filters[0], block, frames);
        }
        let due = match block {
            Some(block) => self.output_len(block.len()),
            None => self.finish_len(0),
        };
        let shares_words = channels > 1 && self.from.bits() == 1;
        if let Some(block) = block.filter(|_| shares_words) {
            transcode(self.from, Format::RI8, block, &mut self.signs)?;
        }
        let mut samples = 0;
        for (channel, filter) in self.filters.iter_mut().enumerate() {
            let block = match block {
                Some(_) if shares_words => {
                    let mut own = Vec::new();
                    transcode(
                        Format::RI8,
                        self.from,
                        gather(&self.signs, 1, channel, channels, &mut own),
                        &mut self.channel_bytes,
                    )?;
                    Some(&self.channel_bytes[..])
                }
                Some(block) if channels > 1 => Some(gather(
                    block,
                    self.from.group_bytes(),
                    channel,
                    channels,
                    &mut self.channel_bytes,
                )),
                whole => whole,
            };
            let values = room(&mut self.channel_values, due / (channels * kept) * given);
            samples = Self::run(filter, block, values)? / given;
            let outputs = values[..samples * given].chunks_exact(given);
            for (frame, output) in frames.chunks_exact_mut(channels * kept).zip(outputs) {
                frame[channel * kept] = output[0];
                frame[channel * kept + kept - 1] = output[kept - 1];
            }
        }
        Ok(samples * channels * kept)
    }

    fn run(filter: &mut F, block: Option<&[u8]>, values: &mut [f32]) -> Result<usize, Error> {
        let whole = values.len() - values.len() % Self::VALUES_PER_OUTPUT;
        let outputs = bytemuck::cast_slice_mut(&mut values[..whole]);
        let written = match block {
            Some(block) => filter.process(block, outputs)?,
            None => filter.finish(outputs)?,
        };
        Ok(written * Self::VALUES_PER_OUTPUT)
    }
}

/// The samples of one `channel`, which have `size` bytes each.
fn gather<'a>(
    frames: &[u8],
    size: usize,
    channel: usize,
    channels: usize,
    own: &'a mut Vec<u8>,
) -> &'a [u8] {
    let own = &mut room(own, frames.len() / channels)[..frames.len() / channels];
    let mut copy = {
        #[inline(always)]
        |size: usize| {
            for (sample, frame) in
                own.chunks_exact_mut(size).zip(frames.chunks_exact(size * channels))
            {
                sample.copy_from_slice(&frame[channel * size..][..size]);
            }
        }
    };
    // A size that is known makes each copy one instruction.
    match size {
        1 => copy(1),
        2 => copy(2),
        4 => copy(4),
        8 => copy(8),
        size => copy(size),
    }
    own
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
        self.values_of(self.filters[0].output_len(input_len / self.len()))
    }

    fn process(&mut self, input: &[u8], output: &mut [f32]) -> Result<usize, Error> {
        self.filter(Some(input), output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        self.values_of(self.filters[0].finish_len(input_len / self.len()))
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
