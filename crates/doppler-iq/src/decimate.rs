//! `doppler-iq decimate`.

mod filter;

pub use filter::{DEFAULT_PASSBAND, design};

use crate::buffer::{TAIL_BYTES, room};
use crate::cli::DecimateArgs;
use crate::input;
use crate::output::Plan;
use crate::pipeline::{self, Stage, report_losses};
use anyhow::{Context, Result};
use doppler_core::wire::{Encoder, Format};
use doppler_core::{Complex32, Losses};
use filter::Filter;

pub fn run(args: &DecimateArgs) -> Result<()> {
    let DecimateArgs { files, filter: options, .. } = args;
    let (input, blocks) = input::open(&files.input, &files.reading)?;
    let plan = Plan::new(&files.output, &files.writing, &input)?;
    let filter =
        Filter::new(args, &input).with_context(|| format!("cannot decimate {}", input.name))?;
    let mut encoder = Encoder::new(plan.layout).with_rounding(files.writing.round);
    if let Some(seed) = files.writing.dither {
        encoder = encoder.with_dither(seed);
    }
    let decimation = Decimation {
        ratio: options.ratio,
        from: input.format(),
        filters: vec![filter; input.channels],
        encoder,
        channel_bytes: Vec::new(),
        channel_outputs: Vec::new(),
        frames: Vec::new(),
        bytes: Vec::new(),
    };
    pipeline::run(input, blocks, decimation, &plan)
}

struct Decimation {
    ratio: u32,
    from: Format,
    /// One for each channel.
    filters: Vec<Filter>,
    encoder: Encoder,
    channel_bytes: Vec<u8>,
    channel_outputs: Vec<Complex32>,
    /// The outputs of all channels, interleaved.
    frames: Vec<f32>,
    bytes: Vec<u8>,
}

impl Decimation {
    /// Runs each channel through its own filter, and returns how many values are in `frames`.
    fn filter(&mut self, block: Option<&[u8]>) -> Result<usize> {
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
            let outputs = filter.run(block, &mut self.channel_outputs)?;
            values = outputs.len() * channels * width;
            let frames = room(&mut self.frames, values);
            if (channels, width) == (1, 2) {
                frames[..values].copy_from_slice(bytemuck::cast_slice(outputs));
                continue;
            }
            for (frame, output) in frames.chunks_exact_mut(channels * width).zip(outputs) {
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
    fn decimation(&self) -> u32 {
        self.ratio
    }

    fn process(&mut self, block: Option<&[u8]>) -> Result<&[u8]> {
        let values = self.filter(block)?;
        let bytes = room(&mut self.bytes, self.encoder.output_len(values) + TAIL_BYTES);
        let mut written = self.encoder.encode(&self.frames[..values], bytes)?;
        if block.is_none() {
            written += self.encoder.finish(&mut bytes[written..])?;
        }
        Ok(&bytes[..written])
    }

    fn report(&self, input: &str, output: &str) {
        let losses = self.filters.iter().map(Filter::input_losses);
        let losses = losses.fold(Losses::default(), |sum, channel| Losses {
            clipped: sum.clipped + channel.clipped,
            nan: sum.nan + channel.nan,
        });
        report_losses(input, losses, self.filters[0].where_input_clips(), false);
        let place = format!("at the limits of {}", self.encoder.layout().format());
        report_losses(output, self.encoder.losses(), &place, false);
    }
}
