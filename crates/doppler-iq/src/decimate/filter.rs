//! One channel's CIC: the precise one, or that of a doppler release.

use crate::channels::Filter;
use crate::cli::{DecimateArgs, FilterOptions};
use crate::text;
use anyhow::{Result, ensure};
use doppler_core::compat::cic::{Cic, Release, STAGES};
use doppler_core::filter::cic::{Design, FloatWord};
use doppler_core::filter::{Chain, Rate, Stage};
use doppler_core::precise::Decimator;
use doppler_core::wire::{Decoder, Layout};
use doppler_core::{Complex32, Error, Losses};

/// Half of the output's band.
pub const DEFAULT_PASSBAND: f64 = 0.25;
/// One bit, so that a tone of unit amplitude does not clip.
const DEFAULT_HEADROOM_BITS: u32 = 1;
/// A compensator gets the fewest taps that leave no more error than this.
const FLAT_DB: f64 = 0.01;
const MAX_TAPS: usize = 15;

/// The precise CIC that the options describe.
pub fn design(options: &FilterOptions) -> Result<Design> {
    let cic = Design::new(options.ratio, options.stages, options.delay)?;
    let Some(passband) = options.compensate else { return Ok(cic) };
    let passband = passband.unwrap_or(DEFAULT_PASSBAND);
    // The error has equal ripples, one of which lies at the edge.
    let error_db = |design: &Design| design.droop_db(passband).abs();
    let mut design = cic;
    for taps in (3..=MAX_TAPS).step_by(2) {
        design = cic.with_compensator(passband, taps)?;
        if error_db(&design) <= FLAT_DB {
            break;
        }
    }
    if error_db(&design) > 10.0 * FLAT_DB {
        let error = error_db(&design);
        text::warn(
            "--compensate",
            format_args!("so wide a passband is flat to {error:.2} dB only"),
        );
    }
    Ok(design)
}

pub fn precise(args: &DecimateArgs, input: Layout) -> Result<Decimator> {
    let (design, format) = (design(&args.filter)?, input.format());
    if !format.is_float() {
        ensure!(args.headroom.is_none(), "--headroom is for float input, and this is {format}");
        return Ok(Decimator::new(design, input)?);
    }
    let headroom_bits = args.headroom.unwrap_or(DEFAULT_HEADROOM_BITS);
    Ok(Decimator::with_float_word(design, input, FloatWord { bits: None, headroom_bits })?)
}

impl Filter for Decimator {
    fn warm_up_len(&self) -> u64 {
        self.design().warm_up_len()
    }

    fn input_losses(&self) -> Losses {
        self.input_losses()
    }
}

/// The values that pass from one stage to the next at a time.
const TILE: usize = 4096;

type Dopplers = Chain<Decoder, Chain<Entrance, Cic, TILE>, TILE>;

pub fn dopplers(ratio: u32, release: Release, input: Layout) -> Result<Dopplers> {
    let (width, losses) = (input.format().values_per_sample(), Losses::default());
    let entrance = Entrance { width, full_scale: release.full_scale(), losses };
    Ok(Chain::new(Decoder::new(input), Chain::new(entrance, Cic::with_release(ratio, release)?)))
}

impl Filter for Dopplers {
    fn warm_up_len(&self) -> u64 {
        STAGES as u64 * self.period()
    }

    fn input_losses(&self) -> Losses {
        self.stages().1.stages().0.losses
    }
}

/// doppler's CIC takes only complex samples, and has only a flag for clipping. So this pairs the
/// values up, or each with a zero, and counts those that it will lose.
#[derive(Clone)]
pub struct Entrance {
    /// The values of a sample.
    width: usize,
    full_scale: f32,
    losses: Losses,
}

impl Stage for Entrance {
    type Input = f32;
    type Output = Complex32;

    fn output_len(&self, input_len: usize) -> usize {
        input_len / self.width
    }

    fn process(&mut self, values: &[f32], samples: &mut [Complex32]) -> Result<usize, Error> {
        let (low, high) = (-self.full_scale, self.full_scale * (32767.0 / 32768.0));
        self.losses.clipped += values.iter().filter(|&&x| (x < low) | (x > high)).count() as u64;
        self.losses.nan += values.iter().filter(|x| x.is_nan()).count() as u64;
        match self.width {
            1 => samples.iter_mut().zip(values).for_each(|(sample, value)| *sample = value.into()),
            _ => samples[..values.len() / 2].copy_from_slice(bytemuck::cast_slice(values)),
        }
        Ok(self.output_len(values.len()))
    }

    fn reset(&mut self) {
        self.losses = Losses::default();
    }

    fn rate(&self) -> Rate {
        Rate::SAME
    }

    fn delay(&self) -> f64 {
        0.0
    }
}
