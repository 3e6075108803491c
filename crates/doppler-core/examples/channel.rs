//! One channel out of an RTL-SDR's 2.4 MS/s, at 250 kS/s: `channel < in.cu8 > out.cf32`

use doppler_core::Complex32;
use doppler_core::filter::Stage;
use doppler_core::filter::resample::{Resampler, Settings};
use doppler_core::wire::{Format, bytes_of};
use std::io::{self, Read, Write};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The channel lies 600 kHz above the centre.
    let plan = Settings::new(2.4e6, 250e3).with_shift(-600e3).aligned().plan()?;
    eprint!("{plan}");
    let mut resampler = Resampler::from_wire(&plan, Format::CU8, vec![0.0; plan.storage_len()])?;

    let (mut bytes, mut channel) = ([0; 16384], [Complex32::ZERO; 1024]);
    let mut stdout = io::stdout().lock();
    while let length @ 1.. = io::stdin().read(&mut bytes)? {
        let count = resampler.process(&bytes[..length], &mut channel)?;
        stdout.write_all(bytes_of(&channel[..count]))?;
    }
    let count = resampler.finish(&mut channel)?;
    stdout.write_all(bytes_of(&channel[..count]))?;
    Ok(stdout.flush()?)
}
