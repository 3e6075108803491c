//! One channel's CIC: the precise one, or that of a doppler release.

use crate::buffer::{decode, values_to_end};
use crate::cli::{DecimateArgs, FilterOptions};
use crate::recording::Recording;
use crate::text;
use anyhow::{Result, ensure};
use doppler_core::compat::cic::{Cic, STAGES};
use doppler_core::filter::{Rate, Stage};
use doppler_core::precise::{Decimator, Design, FloatWord};
use doppler_core::wire::Decoder;
use doppler_core::{Complex32, Error, Losses};
use std::num::NonZeroU32;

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

#[derive(Clone)]
pub enum Filter {
    Precise(Box<Decimator>),
    Doppler(Box<DopplerCic>),
}

impl Filter {
    pub fn new(args: &DecimateArgs, input: &Recording) -> Result<Self> {
        if let Some(release) = args.doppler {
            return Ok(Self::Doppler(Box::new(DopplerCic {
                decoder: Decoder::new(input.layout),
                cic: Cic::with_release(args.filter.ratio, release)?,
                losses: Losses::default(),
                values: Vec::new(),
            })));
        }
        let (design, format) = (design(&args.filter)?, input.format());
        if !format.is_float() {
            ensure!(args.headroom.is_none(), "--headroom is for float input, and this is {format}");
            return Ok(Self::Precise(Decimator::new(design, input.layout)?.into()));
        }
        let headroom_bits = args.headroom.unwrap_or(DEFAULT_HEADROOM_BITS);
        let word = FloatWord { bits: None, headroom_bits };
        Ok(Self::Precise(Decimator::with_float_word(design, input.layout, word)?.into()))
    }

    pub fn stage(&self) -> &dyn Stage<Input = u8, Output = Complex32> {
        match self {
            Self::Precise(cic) => &**cic,
            Self::Doppler(cic) => &**cic,
        }
    }

    pub fn stage_mut(&mut self) -> &mut dyn Stage<Input = u8, Output = Complex32> {
        match self {
            Self::Precise(cic) => &mut **cic,
            Self::Doppler(cic) => &mut **cic,
        }
    }

    /// Filters a block, or ends the stream if there is none.
    pub fn run(&mut self, block: Option<&[u8]>, outputs: &mut [Complex32]) -> Result<usize, Error> {
        match block {
            Some(block) => self.stage_mut().process(block, outputs),
            None => self.stage_mut().finish(outputs),
        }
    }

    pub fn input_losses(&self) -> Losses {
        match self {
            Self::Precise(cic) => cic.input_losses(),
            Self::Doppler(cic) => cic.losses,
        }
    }

    pub fn where_input_clips(&self) -> &'static str {
        match self {
            Self::Precise(_) => "on entering the filter; raise --headroom or --full-scale",
            Self::Doppler(_) => "on entering doppler's filter; raise --full-scale",
        }
    }
}

/// doppler's CIC takes complex floats, and has only a flag for clipping.
#[derive(Clone)]
pub struct DopplerCic {
    decoder: Decoder,
    cic: Cic,
    losses: Losses,
    values: Vec<f32>,
}

impl DopplerCic {
    fn run(&mut self, block: Option<&[u8]>, outputs: &mut [Complex32]) -> Result<usize, Error> {
        let Self { decoder, cic, losses, values } = self;
        let values = decode(decoder, block, values)?;
        let full_scale = cic.release().full_scale();
        let top = full_scale * (32767.0 / 32768.0);
        losses.clipped += values.iter().filter(|&&x| (x < -full_scale) | (x > top)).count() as u64;
        losses.nan += values.iter().filter(|x| x.is_nan()).count() as u64;

        let paired_with_zero: Vec<_>;
        let samples = if decoder.layout().format().is_complex() {
            bytemuck::cast_slice(values)
        } else {
            paired_with_zero = values.iter().map(Complex32::from).collect();
            &paired_with_zero[..]
        };
        cic.decimate(samples, outputs)
    }

    fn outputs_from(&self, values: usize) -> usize {
        self.cic.output_len(values / self.decoder.layout().format().values_per_sample())
    }
}

impl Stage for DopplerCic {
    type Input = u8;
    type Output = Complex32;

    fn output_len(&self, input_len: usize) -> usize {
        self.outputs_from(self.decoder.output_len(input_len))
    }

    fn process(&mut self, input: &[u8], output: &mut [Complex32]) -> Result<usize, Error> {
        self.run(Some(input), output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        self.outputs_from(values_to_end(&self.decoder, input_len)) - self.output_len(input_len)
    }

    fn finish(&mut self, output: &mut [Complex32]) -> Result<usize, Error> {
        self.run(None, output)
    }

    fn reset(&mut self) {
        self.decoder.reset();
        self.cic.reset();
        self.losses = Losses::default();
    }

    fn rate(&self) -> Rate {
        NonZeroU32::new(self.cic.ratio()).map_or(Rate::SAME, Rate::down)
    }

    /// Each stage delays by half a period, and an output is due at its period's last input.
    fn delay(&self) -> f64 {
        (STAGES as f64 / 2.0 - 1.0) * f64::from(self.cic.ratio() - 1)
    }
}
