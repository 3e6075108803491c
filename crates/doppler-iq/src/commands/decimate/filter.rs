//! The precise CIC that the options describe.

use super::DecimateArgs;
use crate::commands::options::FilterOptions;
use anyhow::{Result, ensure};
use doppler_core::filter::cic::{Design, FloatWord};
use doppler_core::precise::Decimator;
use doppler_core::wire::Layout;
use doppler_recordings::Job;

/// Half of the output's band.
pub const DEFAULT_PASSBAND: f64 = 0.25;
/// A compensator gets the fewest taps that leave no more error than this.
const FLAT_DB: f64 = 0.01;
const MAX_TAPS: usize = 15;

pub fn design(options: &FilterOptions, job: &Job) -> Result<Design> {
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
        job.warn("--compensate", format_args!("so wide a passband is flat to {error:.2} dB only"));
    }
    Ok(design)
}

pub fn precise(args: &DecimateArgs, input: Layout, job: &Job) -> Result<Decimator> {
    let (design, format) = (design(&args.filter, job)?, input.format());
    if !format.is_float() {
        ensure!(args.headroom.is_none(), "--headroom is for float input, and this is {format}");
        return Ok(Decimator::new(design, input)?);
    }
    Ok(Decimator::with_float_word(design, input, FloatWord::given(None, args.headroom))?)
}
