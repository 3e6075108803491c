//! `doppler-iq design`: the figures that building a CIC in hardware or firmware calls for.

mod q15;

use super::options::{FilterOptions, parse_passband};
use crate::commands::decimate::{self, DEFAULT_PASSBAND};
use crate::ui;
use anyhow::Result;
use clap::Args;
use doppler_core::filter::cic::Design;
use doppler_core::filter::cic::pruned::{Config, Decimator, Interpolator, PredictedError, Widths};
use doppler_recordings::Job;
use doppler_recordings::support::text::{self, decimal};
use q15::Q15Taps;
use serde_json::{Value, json};

#[derive(Args)]
#[command(mut_arg("ratio", |ratio| ratio.help("The ratio of the two rates, from 2 to 65536")))]
pub struct DesignArgs {
    #[command(flatten)]
    pub filter: FilterOptions,
    /// The input's width, from 1 to 64
    #[arg(long, value_name = "B")]
    pub in_bits: u32,
    /// The output's width [default: the full width]
    #[arg(long, value_name = "B")]
    pub out_bits: Option<u32>,
    /// Design an interpolator; frequencies are then fractions of its input rate
    #[arg(long)]
    pub interpolate: bool,
    /// Where to give droop and rejection, as a fraction of the lower rate [default: that of --compensate, or 0.25]
    #[arg(long, value_name = "EDGE", value_parser = parse_passband)]
    pub passband: Option<f64>,
    /// Print JSON
    ///
    /// register_bits has the 2N widths, in the order in which a sample meets them. in_bits, full_bits and
    /// out_bits are the input, the result with nothing dropped, and the top bits of it that leave. gain is
    /// (R M)^N, over R for an interpolator. code_gain and full_scale_gain are output over input, in codes
    /// and as fractions of full scale. droop_db and alias_rejection_db are the CIC's own, at passband.
    /// error_mean and error_deviation are the exact output minus a truncating core's, in output codes, and
    /// hogenauer_mean and hogenauer_deviation the same by his formulas. With --compensate, compensator has
    /// taps, q15_taps, q15_shift, and the droop_db that is left
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: &DesignArgs, job: &Job) -> Result<()> {
    let report = Report::new(args, job)?;
    if args.json {
        ui::print(serde_json::to_string_pretty(&report.json())?.lines())
    } else {
        ui::print(report.lines())
    }
}

struct Report {
    interpolates: bool,
    cic: Design,
    widths: Widths,
    /// Output codes for each input code.
    code_gain: f64,
    error: PredictedError,
    passband: f64,
    compensated: Option<(Design, Q15Taps)>,
}

impl Report {
    fn new(args: &DesignArgs, job: &Job) -> Result<Self> {
        let DesignArgs { ref filter, in_bits, out_bits, .. } = *args;
        let cic = Design::new(filter.ratio, filter.stages, filter.delay)?;
        let (widths, code_gain, error) = if args.interpolate {
            let widths = cic.interpolator_widths(in_bits, out_bits)?;
            let model = Interpolator::<i128>::new(Config::new(cic, widths)?)?;
            (widths, model.gain(), cic.interpolator_error(&widths)?)
        } else {
            let out_bits = out_bits.unwrap_or(in_bits.saturating_add(cic.bit_growth()));
            let widths = cic.decimator_widths(in_bits, out_bits)?;
            let model = Decimator::<i128>::new(Config::new(cic, widths)?)?;
            (widths, model.gain(), cic.decimator_error(&widths)?)
        };
        let compensate = |_| -> Result<_> {
            let design = decimate::design(filter, job)?;
            Ok((design, Q15Taps::new(design.compensator_taps())?))
        };
        Ok(Self {
            interpolates: args.interpolate,
            cic,
            widths,
            code_gain,
            error,
            passband: args.passband.or(filter.compensate.flatten()).unwrap_or(DEFAULT_PASSBAND),
            compensated: filter.compensate.map(compensate).transpose()?,
        })
    }

    /// The gain before any bit is dropped.
    fn gain(&self) -> f64 {
        self.code_gain * f64::from(self.widths.full_bits() - self.widths.output_bits()).exp2()
    }

    /// The gain with both words taken as fractions of their full scale.
    fn full_scale_gain(&self) -> f64 {
        self.gain() / f64::from(self.widths.full_bits() - self.widths.input_bits()).exp2()
    }

    fn json(&self) -> Value {
        let Self { cic, widths, error, passband, .. } = *self;
        let compensator = self.compensated.as_ref().map(|(design, q15)| {
            json!({
                "taps": design.compensator_taps(),
                "q15_taps": q15.codes,
                "q15_shift": q15.shift,
                "droop_db": design.droop_db(passband),
            })
        });
        json!({
            "ratio": cic.ratio(),
            "stages": cic.stages(),
            "delay": cic.delay(),
            "interpolate": self.interpolates,
            "in_bits": widths.input_bits(),
            "full_bits": widths.full_bits(),
            "out_bits": widths.output_bits(),
            "register_bits": widths.register_bits(),
            "gain": self.gain(),
            "code_gain": self.code_gain,
            "full_scale_gain": self.full_scale_gain(),
            "passband": passband,
            "droop_db": cic.droop_db(passband),
            "alias_rejection_db": cic.alias_rejection_db(passband),
            "error_mean": error.mean,
            "error_deviation": error.deviation,
            "hogenauer_mean": error.hogenauer_mean,
            "hogenauer_deviation": error.hogenauer_deviation,
            "compensator": compensator,
        })
    }

    fn lines(&self) -> Vec<String> {
        let Self { cic, widths, error, passband, .. } = *self;
        let (kind, order, slow_side, unwanted) = if self.interpolates {
            ("interpolator", "combs, then integrators", "input", "Image rejection")
        } else {
            ("decimator", "integrators, then combs", "output", "Alias rejection")
        };
        let (ratio, stages, delay) = (cic.ratio(), cic.stages(), cic.delay());
        let (input, full, output) = (widths.input_bits(), widths.full_bits(), widths.output_bits());
        let at_edge =
            |db: f64| format!("{} dB at {passband} of the {slow_side} rate", decimal(db, 3));
        let spread = |mean: f64, deviation: f64| {
            format!("mean {mean:.3}, standard deviation {deviation:.3}, in output codes")
        };
        let gains = format!(
            "{} at full width; {} from full scale to full scale",
            decimal(self.gain(), 1),
            decimal(self.full_scale_gain(), 6)
        );
        let mut rows = vec![
            ("Filter", format!("{kind}, R = {ratio}, N = {stages}, M = {delay}")),
            ("Bits", format!("{input} in, {full} at full width, {output} out")),
            ("Register bits", format!("{} ({order})", text::list(widths.register_bits()))),
            ("Gain", gains),
            ("Droop", at_edge(cic.droop_db(passband))),
            (unwanted, at_edge(cic.alias_rejection_db(passband))),
            ("Predicted error", spread(error.mean, error.deviation)),
            ("By Hogenauer", spread(error.hogenauer_mean, error.hogenauer_deviation)),
        ];
        let mut source = Vec::new();
        if let Some((design, q15)) = &self.compensated {
            rows.push(("Droop left", at_edge(design.droop_db(passband))));
            rows.push(("Taps", text::list(design.compensator_taps())));
            source.push(String::new());
            source.extend(q15.as_c());
        }
        rows.iter().map(|(label, value)| format!("{label:<17}{value}")).chain(source).collect()
    }
}
