//! `doppler-iq plot resampler`.

use super::Picture;
use super::PictureOptions;
use super::axis::{Axis, FrequencyScale};
use super::figure::{Bands, COLORS, Curve, Figure, Panel};
use crate::commands::resample;
use crate::ui;
use anyhow::Result;
use clap::Args;
use doppler_core::filter::resample::{Plan, Settings};
use doppler_recordings::Job;
use doppler_recordings::quantity;
use doppler_recordings::support::text::{self, count, decimal, si};

/// The overview ends at so many times the lower rate, so that the passband still shows.
const MAX_SPAN: f64 = 8.0;
const POINTS: u32 = 2000;

#[derive(Args)]
pub struct ResamplerArgs {
    #[command(flatten)]
    pub picture: PictureOptions,
    /// The input's sample rate, such as 2.4M
    #[arg(long, value_parser = quantity::parse_rate)]
    pub rate: f64,
    /// The output's sample rate, such as 250k
    #[arg(long, value_name = "RATE", value_parser = quantity::parse_rate)]
    pub out_rate: f64,
    #[command(flatten)]
    pub quality: resample::QualityOptions,
}

pub fn run(args: &ResamplerArgs, job: &Job) -> Result<()> {
    let plan = resample::settings(args.rate, args.out_rate, &args.quality).plan()?;
    let picture = Picture::create(&args.picture, &[], job)?;
    let Settings { rejection_db, bandwidth, .. } = *plan.settings();
    let lower = args.rate.min(args.out_rate);
    let passband = plan.settings().edges().passband;
    let (stopband, end) = (
        plan.settings().edges().stopband,
        (args.rate.max(args.out_rate) / lower / 2.0).min(MAX_SPAN),
    );
    let end = if bandwidth.is_some() { end.min(2.0 * MAX_SPAN * stopband) } else { end };
    let scale = FrequencyScale::new(Some(lower), None);
    let panel = |title: String, end: f64, range| {
        let points = scale.place(response(&plan, lower, end));
        let y = Axis { label: "Gain (dB)".into(), range };
        let curves = vec![Curve { label: None, color: COLORS[0], points }];
        Panel { title, x: scale.axis(0.0..end), y, bands: Vec::new(), curves }
    };

    let stages = plan
        .steps()
        .iter()
        .map(|step| format!("{}/{} with {} taps", step.up, step.down, step.tap_count()));
    let title = format!("{}: {}", count(stages.len() as u64, "filter"), text::list(stages));
    let mut overview = panel(title, end, -rejection_db.max(80.0) - 40.0..10.0);
    overview.curves[0].label = Some("response".into());
    let rejected = format!("down by {} dB", decimal(rejection_db, 1));
    for (label, color, from, to) in
        [("passband".into(), COLORS[2], 0.0, passband), (rejected, COLORS[1], stopband, end)]
    {
        if from < to {
            let spans = Vec::from([scale.at(from)..scale.at(to)]);
            overview.bands.push(Bands { label: Some(label), color, spans });
        }
    }
    let ripple =
        response(&plan, lower, passband).fold(0.0, |most: f64, point| most.max(point.1.abs()));
    let title = format!("The passband is flat to {} dB", decimal(ripple, 5));
    // In dB, the ticks would be so long that they ran into the label.
    let reach = (1.5e3 * ripple).max(0.1);
    let mut close_up = panel(title, passband, -reach..reach);
    close_up.y.label = "Gain (thousandths of a dB)".into();
    close_up.curves[0].points.iter_mut().for_each(|point| point.1 *= 1e3);
    picture.save(&Figure {
        title: format!("From {} to {}", si(args.rate, "S/s"), si(args.out_rate, "S/s")),
        size: (1000, 680),
        columns: 1,
        panels: vec![overview, close_up],
    })?;
    let delay =
        format!("delay: {}, which resample takes out", count(plan.output_delay(), "output"));
    ui::print(plan.to_string().lines().chain([delay.as_str()]))
}

/// Gains in dB, at multiples of the `lower` rate up to `end`.
fn response(plan: &Plan, lower: f64, end: f64) -> impl Iterator<Item = (f64, f64)> {
    let frequencies = (0..=POINTS).map(move |at| end * f64::from(at) / f64::from(POINTS));
    frequencies.map(move |frequency| (frequency, plan.response_db(frequency * lower)))
}
