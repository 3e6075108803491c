//! From a driver's callbacks of RTL-SDR bytes to baseband: `baseband < in.cu8 > out.cf32`

use doppler_core::Complex32;
use doppler_core::filter::cic::Design;
use doppler_core::precise::Decimator;
use doppler_core::wire::{Format, Layout, bytes_of};
use std::io::{self, Read, Write};

type Result = std::result::Result<(), Box<dyn std::error::Error>>;

const RATIO: usize = 10;
/// Odd on purpose: a block may end inside a sample.
const MAX_CALLBACK_BYTES: usize = 4095;

/// Stands in for the driver.
fn run_driver(mut on_bytes: impl FnMut(&[u8]) -> Result) -> Result {
    let mut bytes = [0; MAX_CALLBACK_BYTES];
    loop {
        match io::stdin().read(&mut bytes)? {
            0 => return Ok(()),
            length => on_bytes(&bytes[..length])?,
        }
    }
}

fn main() -> Result {
    let design = Design::new(RATIO as u32, 4, 1)?.with_compensator(0.2, 7)?;
    let mut cic = Decimator::new(design, Layout::new(Format::CU8).with_center(127.4)?)?;
    let mut baseband = [Complex32::ZERO; MAX_CALLBACK_BYTES / 2 / RATIO + 1];
    run_driver(|bytes| {
        let count = cic.decimate(bytes, &mut baseband)?;
        Ok(io::stdout().write_all(bytes_of(&baseband[..count]))?)
    })?;
    Ok(io::stdout().flush()?)
}
