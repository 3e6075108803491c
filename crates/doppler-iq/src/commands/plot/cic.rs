//! `doppler-iq plot cic`.

use super::Picture;
use super::PictureOptions;
use super::axis::{Axis, FrequencyScale};
use super::figure::{Bands, COLORS, Curve, Figure, GREY, Panel};
use crate::commands::decimate::{self, DEFAULT_PASSBAND};
use crate::commands::options::{FilterOptions, parse_passband};
use anyhow::Result;
use clap::Args;
use doppler_core::filter::cic::Design;
use doppler_recordings::Job;
use doppler_recordings::quantity;

/// Later alias bands are weaker than these, and too many to tell apart.
const MAX_ALIAS_BANDS: f64 = 8.0;
const POINTS: u32 = 2000;

#[derive(Args)]
pub struct CicArgs {
    #[command(flatten)]
    pub picture: PictureOptions,
    #[command(flatten)]
    pub filter: FilterOptions,
    /// The passband's edge, as a fraction of the output rate [default: that of --compensate, or 0.25]
    #[arg(long, value_name = "EDGE", value_parser = parse_passband)]
    pub passband: Option<f64>,
    /// The input's sample rate, for an axis in hertz
    #[arg(long, value_parser = quantity::parse_rate)]
    pub rate: Option<f64>,
}

pub fn run(args: &CicArgs, job: &Job) -> Result<()> {
    let design = decimate::design(&args.filter, job)?;
    let picture = Picture::create(&args.picture, &[], job)?;
    let passband = args.passband.or(args.filter.compensate.flatten()).unwrap_or(DEFAULT_PASSBAND);
    let (ratio, stages, delay) = (design.ratio(), design.stages(), design.delay());
    let plot = Response {
        design,
        bare: Design::new(ratio, stages, delay)?,
        passband,
        scale: FrequencyScale::new(args.rate.map(|rate| rate / f64::from(ratio)), None),
        is_in_hertz: args.rate.is_some(),
    };
    let compensator = match design.compensator_taps().len() {
        1 => String::new(),
        taps => format!(", with a compensator of {taps} taps"),
    };
    picture.save(&Figure {
        title: format!("CIC with R = {ratio}, N = {stages}, M = {delay}{compensator}"),
        size: (1000, 680),
        columns: 1,
        panels: vec![plot.overview(), plot.close_up()],
    })
}

/// Frequencies are fractions of the output rate.
struct Response {
    design: Design,
    /// The design without its compensator.
    bare: Design,
    passband: f64,
    scale: FrequencyScale,
    is_in_hertz: bool,
}

impl Response {
    fn overview(&self) -> Panel {
        let end = (f64::from(self.design.ratio()) / 2.0).min(MAX_ALIAS_BANDS + 0.5);
        let band = |null: u32| {
            let (low, high) = (f64::from(null) - self.passband, f64::from(null) + self.passband);
            self.scale.at(low)..self.scale.at(high.min(end))
        };
        let rejection = self.design.alias_rejection_db(self.passband);
        let title = format!("The strongest alias lies {rejection:.1} dB below the passband's edge");
        let mut panel = self.panel(title, end, -30.0 * f64::from(self.design.stages() + 1));
        panel.bands.push(Bands {
            label: Some("aliases into the passband".into()),
            color: COLORS[1],
            spans: (1..=end as u32).map(band).collect(),
        });
        panel
    }

    fn close_up(&self) -> Panel {
        let droop = self.design.droop_db(self.passband);
        let title = format!("The droop at the passband's edge is {:.2} dB", droop.max(0.0));
        let mut panel = self.panel(title, 0.5, (-2.0 * self.bare.droop_db(self.passband)).floor());
        // The overview has the legend.
        panel.curves.iter_mut().for_each(|curve| curve.label = None);
        panel
    }

    fn panel(&self, title: String, end: f64, bottom_db: f64) -> Panel {
        let curve = |design: &Design, label: &str, color| {
            let frequencies = (0..=POINTS).map(|at| end * f64::from(at) / f64::from(POINTS));
            let points = self.scale.place(frequencies.map(|f| (f, design.response_db(f))));
            Curve { label: Some(label.into()), color, points }
        };
        let mut curves = vec![curve(&self.design, "response", COLORS[0])];
        if self.bare != self.design {
            curves.insert(0, curve(&self.bare, "without the compensator", GREY));
        }
        let mut x = self.scale.axis(0.0..end);
        if !self.is_in_hertz {
            x.label = "Frequency (multiples of the output rate)".into();
        }
        let bottom_db = bottom_db.clamp(-300.0, -1.0);
        let y = Axis { label: "Gain (dB)".into(), range: bottom_db..-bottom_db / 12.0 };
        let spans = Vec::from([0.0..self.scale.at(self.passband)]);
        let bands = vec![Bands { label: Some("passband".into()), color: COLORS[2], spans }];
        Panel { title, x, y, bands, curves }
    }
}
