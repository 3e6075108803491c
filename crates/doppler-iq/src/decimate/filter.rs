//! One channel's CIC: the precise one, or that of a doppler release.

use crate::buffer::{TAIL_LEN, decode, room};
use crate::cli::{DecimateArgs, FilterOptions};
use crate::recording::Recording;
use crate::text;
use anyhow::{Result, ensure};
use doppler_core::cic::Cic;
use doppler_core::precise::{Decimator, Design, FloatWord};
use doppler_core::wire::Decoder;
use doppler_core::{Complex32, Losses};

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
        let decimator = Decimator::with_float_word(design, input.layout, word)?;
        if let bits @ ..16 = decimator.word_bits() {
            let message = format!(
                "the filter's bit growth leaves only {bits} bits for each input value; lower -R, \
                 --stages or --delay, or decimate in two steps"
            );
            text::warn(&input.name, message);
        }
        Ok(Self::Precise(decimator.into()))
    }

    /// Filters a block into `outputs`, or ends the stream if there is none.
    pub fn run<'a>(
        &mut self,
        block: Option<&[u8]>,
        outputs: &'a mut Vec<Complex32>,
    ) -> Result<&'a [Complex32]> {
        let written = match (self, block) {
            (Self::Precise(cic), Some(block)) => {
                cic.decimate(block, room(outputs, cic.output_len(block.len())))?
            }
            (Self::Precise(cic), None) => cic.finish(room(outputs, TAIL_LEN))?.written,
            (Self::Doppler(cic), block) => cic.run(block, outputs)?,
        };
        Ok(&outputs[..written])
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
    fn run(&mut self, block: Option<&[u8]>, outputs: &mut Vec<Complex32>) -> Result<usize> {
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
        Ok(cic.decimate(samples, room(outputs, cic.output_len(samples.len())))?)
    }
}
