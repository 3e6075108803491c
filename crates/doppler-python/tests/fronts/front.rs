//! Resamples standard input through the Rust API: `front FORMAT real|complex NAME=VALUE...`

use doppler_core::Complex32;
use doppler_core::filter::Stage;
use doppler_core::filter::resample::{Resampler, Settings, TrackPoint};
use doppler_core::wire::{Format, Layout};
use std::error::Error;
use std::io::{Read, Write, stdin, stdout};
use std::process::ExitCode;

fn filtered<S: Stage<Input = u8>>(mut stage: S) -> Result<Vec<S::Output>, Box<dyn Error>> {
    let (mut input, mut output) = (Vec::new(), Vec::new());
    stdin().read_to_end(&mut input)?;
    stage.process_into(&input, &mut output)?;
    stage.finish_into(&mut output)?;
    Ok(output)
}

fn run(arguments: &[String]) -> Result<(), Box<dyn Error>> {
    let mut layout = Layout::new(arguments[0].parse::<Format>()?);
    let (mut settings, mut track) = (Settings::new(1.0, 1.0).aligned(), Vec::new());
    for argument in &arguments[2..] {
        let (name, value) = argument.split_once('=').ok_or("give NAME=VALUE")?;
        let value: f64 = value.parse()?;
        match name {
            "in_rate" => settings.input_rate = value,
            "out_rate" => settings.output_rate = value,
            "shift" => settings.shift = value,
            "tune" => settings.tune = Some(value),
            "frequency" => settings.frequency = Some(value),
            "gain" => settings.gain_db = value,
            "passband" => settings.passband = Some(value),
            "stopband" => settings.stopband = Some(value),
            "bandwidth" => settings.bandwidth = Some(value),
            "rejection" => settings.rejection_db = value,
            "ppm" => settings.ppm = value,
            "remove_dc" => settings.remove_dc = Some(value),
            "center" => layout = layout.with_center(value)?,
            "time" => track.push(TrackPoint { time: value, offset: 0.0 }),
            "offset" => track.last_mut().ok_or("give a time first")?.offset = value,
            _ => return Err(format!("there is no setting {name}").into()),
        }
    }
    let plan = settings.plan()?;
    let values = if arguments[1] == "real" {
        filtered(Resampler::<u8, f32, _>::owning_from_wire(&plan, layout)?)?
    } else {
        let resampler = Resampler::<u8, Complex32, _>::owning_from_wire(&plan, layout)?;
        filtered(resampler.with_track(&track)?)?.iter().flat_map(|z| [z.re, z.im]).collect()
    };
    let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    Ok(stdout().write_all(&bytes)?)
}

fn main() -> ExitCode {
    let Err(error) = run(&std::env::args().skip(1).collect::<Vec<_>>()) else {
        return ExitCode::SUCCESS;
    };
    eprintln!("{error}");
    ExitCode::FAILURE
}
