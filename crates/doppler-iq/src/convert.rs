//! `doppler-iq convert`.

use crate::buffer::{TAIL_BYTES, room};
use crate::cli::ConvertArgs;
use crate::input;
use crate::output::Plan;
use crate::pipeline::{self, Stage, report_losses};
use anyhow::Result;
use doppler_core::wire::{Format, Transcoder};

pub fn run(args: &ConvertArgs) -> Result<()> {
    let (input, blocks) = input::open(&args.input, &args.reading)?;
    let plan = Plan::new(&args.output, &args.writing, &input)?;
    let mut transcoder =
        Transcoder::new(input.layout, plan.layout)?.with_rounding(args.writing.round);
    if let Some(seed) = args.writing.dither {
        transcoder = transcoder.with_dither(seed);
    }
    let conversion = Conversion { transcoder, to: plan.layout.format(), bytes: Vec::new() };
    pipeline::run(input, blocks, conversion, &plan)
}

struct Conversion {
    transcoder: Transcoder,
    to: Format,
    bytes: Vec<u8>,
}

impl Stage for Conversion {
    fn process(&mut self, block: Option<&[u8]>) -> Result<&[u8]> {
        let Self { transcoder, bytes, .. } = self;
        let written = match block {
            Some(block) => {
                transcoder.transcode(block, room(bytes, transcoder.output_len(block.len())))?
            }
            None => transcoder.finish(room(bytes, TAIL_BYTES))?.written,
        };
        Ok(&bytes[..written])
    }

    fn report(&self, _input: &str, output: &str) {
        let place = format!("at the limits of {}", self.to);
        report_losses(output, self.transcoder.losses(), &place, self.to.is_float());
    }
}
