//! `doppler-iq convert`.

use crate::cli::ConvertArgs;
use crate::input;
use crate::output::Plan;
use crate::pipeline::{self, report_losses};
use anyhow::Result;
use doppler_core::wire::Transcoder;

pub fn run(args: &ConvertArgs) -> Result<()> {
    let (mut input, blocks) = input::open(&args.input, &args.reading)?;
    let plan = Plan::new(&args.output, &args.writing, &input)?;
    let mut transcoder =
        Transcoder::new(input.layout, plan.layout)?.with_rounding(args.writing.round);
    if let Some(seed) = args.writing.dither {
        transcoder = transcoder.with_dither(seed);
    }
    let to = plan.layout.format();
    pipeline::run(&mut input, blocks, &plan, 1, |blocks, sink| {
        pipeline::drive(&mut transcoder, blocks, |input, output| sink.write(input, output))
    })?;
    report_losses(
        &plan.name,
        transcoder.losses(),
        &format!("at the limits of {to}"),
        to.is_float(),
    );
    Ok(())
}
