//! Runs each channel of a recording through its own filter.

use crate::buffer::room;
use crate::cli::OutputOptions;
use crate::output::Plan;
use crate::pipeline::{Encoded, report_losses};
use crate::recording::Recording;
use doppler_core::filter::{Rate, Stage};
use doppler_core::wire::{Encoder, Format, Transcoder};
use doppler_core::{Complex32, Error};

/// One channel's filter.
pub trait Channel: Clone {
    fn stage(&self) -> &dyn Stage<Input = u8, Output = Complex32>;
    fn stage_mut(&mut self) -> &mut dyn Stage<Input = u8, Output = Complex32>;

    /// Filters a block, or ends the stream if there is none.
    fn run(&mut self, block: Option<&[u8]>, outputs: &mut [Complex32]) -> Result<usize, Error> {
        match block {
            Some(block) => self.stage_mut().process(block, outputs),
            None => self.stage_mut().finish(outputs),
        }
    }
}

/// Warns of the values that `encoder` lost of the file called `output`.
pub fn report_encoding(encoder: &Encoder, output: &str) {
    let format = encoder.layout().format();
    report_losses(
        output,
        encoder.losses(),
        &format!("at the limits of {format}"),
        format.is_float(),
    );
}

/// From whole frames of bytes to the values of all channels, interleaved.
pub struct Channels<F> {
    from: Format,
    /// The values of an output sample.
    width: usize,
    /// One for each channel.
    pub filters: Vec<F>,
    /// One-bit samples, a byte each.
    signs: Vec<u8>,
    channel_bytes: Vec<u8>,
    channel_outputs: Vec<Complex32>,
}

impl<F: Channel> Channels<F> {
    /// A copy of `filter` for each channel of `input`, and the encoder of `plan`.
    pub fn encoded(
        filter: F,
        input: &Recording,
        plan: &Plan,
        options: &OutputOptions,
    ) -> Encoded<Self> {
        let mut encoder = Encoder::new(plan.layout).with_rounding(options.round);
        if let Some(seed) = options.dither {
            encoder = encoder.with_dither(seed);
        }
        let channels = Self {
            from: input.format(),
            width: plan.layout.format().values_per_sample(),
            filters: vec![filter; input.channels],
            signs: Vec::new(),
            channel_bytes: Vec::new(),
            channel_outputs: Vec::new(),
        };
        Encoded::new(channels, encoder)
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
                return Ok(2 * filter.run(block, bytemuck::cast_slice_mut(pairs))?);
            }
            let outputs = room(&mut self.channel_outputs, frames.len() / (channels * width));
            let written = filter.run(block, outputs)?;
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

impl<F: Channel> Stage for Channels<F> {
    type Input = u8;
    type Output = f32;

    fn output_len(&self, input_len: usize) -> usize {
        let channels = self.filters.len();
        self.filters[0].stage().output_len(input_len / channels) * channels * self.width
    }

    fn process(&mut self, input: &[u8], output: &mut [f32]) -> Result<usize, Error> {
        self.filter(Some(input), output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        let channels = self.filters.len();
        self.filters[0].stage().finish_len(input_len / channels) * channels * self.width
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
