//! `doppler-iq decimate`.

mod filter;

pub use filter::{DEFAULT_PASSBAND, design};

use crate::buffer::room;
use crate::cli::DecimateArgs;
use crate::input;
use crate::output::Plan;
use crate::pipeline::{self, Encoded, report_losses};
use anyhow::{Context, Result};
use doppler_core::filter::{Rate, Stage};
use doppler_core::wire::{Encoder, Format};
use doppler_core::{Complex32, Error, Losses};
use filter::Filter;

pub fn run(args: &DecimateArgs) -> Result<()> {
    let DecimateArgs { files, .. } = args;
    let (input, blocks) = input::open(&files.input, &files.reading)?;
    let plan = Plan::new(&files.output, &files.writing, &input)?;
    let filter =
        Filter::new(args, &input).with_context(|| format!("cannot decimate {}", input.name))?;
    let mut encoder = Encoder::new(plan.layout).with_rounding(files.writing.round);
    if let Some(seed) = files.writing.dither {
        encoder = encoder.with_dither(seed);
    }
    let decimation = Decimation {
        from: input.format(),
        filters: vec![filter; input.channels],
        channel_bytes: Vec::new(),
        channel_outputs: Vec::new(),
    };
    pipeline::run(input, blocks, Encoded::new(decimation, encoder), &plan, report)
}

fn report(Encoded { stage, encoder, .. }: &Encoded<Decimation>, input: &str, output: &str) {
    let losses = stage.filters.iter().map(Filter::input_losses);
    let losses = losses.fold(Losses::default(), |sum, channel| Losses {
        clipped: sum.clipped + channel.clipped,
        nan: sum.nan + channel.nan,
    });
    report_losses(input, losses, stage.filters[0].where_input_clips(), false);
    let place = format!("at the limits of {}", encoder.layout().format());
    report_losses(output, encoder.losses(), &place, false);
}

/// From whole frames of bytes to the values of all channels, interleaved.
struct Decimation {
    from: Format,
    /// One for each channel.
    filters: Vec<Filter>,
    channel_bytes: Vec<u8>,
    channel_outputs: Vec<Complex32>,
}

impl Decimation {
    /// Runs each channel through its own filter, and returns how many values it wrote.
    fn filter(&mut self, block: Option<&[u8]>, frames: &mut [f32]) -> Result<usize, Error> {
        let (channels, width) = (self.filters.len(), self.from.values_per_sample());
        let mut values = 0;
        for (channel, filter) in self.filters.iter_mut().enumerate() {
            let block = match block {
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
                return Ok(2 * filter.run(block, bytemuck::cast_slice_mut(pairs))?);
            }
            let outputs = room(&mut self.channel_outputs, frames.len() / (channels * width));
            let written = filter.run(block, outputs)?;
            values = written * channels * width;
            for (frame, output) in
                frames.chunks_exact_mut(channels * width).zip(&outputs[..written])
            {
                frame[channel * width] = output.re;
                if self.from.is_complex() {
                    frame[channel * width + 1] = output.im;
                }
            }
        }
        Ok(values)
    }
}

impl Stage for Decimation {
    type Input = u8;
    type Output = f32;

    fn output_len(&self, input_len: usize) -> usize {
        let channels = self.filters.len();
        self.filters[0].stage().output_len(input_len / channels)
            * channels
            * self.from.values_per_sample()
    }

    fn process(&mut self, input: &[u8], output: &mut [f32]) -> Result<usize, Error> {
        self.filter(Some(input), output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        let channels = self.filters.len();
        self.filters[0].stage().finish_len(input_len / channels)
            * channels
            * self.from.values_per_sample()
    }

    fn finish(&mut self, output: &mut [f32]) -> Result<usize, Error> {
        self.filter(None, output)
    }

    fn reset(&mut self) {
        self.filters.iter_mut().for_each(|filter| filter.stage_mut().reset());
    }

    fn rate(&self) -> Rate {
        self.filters[0].stage().rate()
    }

    fn delay(&self) -> f64 {
        self.filters[0].stage().delay()
    }
}
