//! What the plots of a recording share: its values, its frequency axis and its captions.

use super::axis::FrequencyScale;
use crate::ui;
use anyhow::{Result, ensure};
use doppler_recordings::support::text::{self, count, si};
use doppler_recordings::{Blocks, Recording};
use std::path::Path;

/// Passes every frame to `consume`, and returns how many there were.
pub fn read_frames(
    input: &Recording,
    mut blocks: Blocks,
    mut consume: impl FnMut(&[f64]),
) -> Result<u64> {
    ui::show_progress(&mut blocks);
    let mut finite = Finite::default();
    blocks.decode(input.layout, |values| {
        finite.clean(values).chunks_exact(input.values_per_frame()).for_each(&mut consume);
        true
    })?;
    let samples = blocks.finish()?.verified(&input.name)?.samples;
    ensure!(samples > 0, "{}: there is nothing to plot", input.name);
    finite.report(input);
    Ok(samples)
}

/// A recording that retunes has no one centre, so its frequencies are offsets.
pub fn scale_of(input: &Recording) -> FrequencyScale {
    input.report_named_facts();
    let rate = input.facts.rate.map(|rate| rate.value);
    if input.facts.retunes().is_empty() {
        return FrequencyScale::new(rate, input.facts.frequency.map(|frequency| frequency.value));
    }
    input.warn(
        "it retunes, so frequencies are drawn as offsets; --start and --duration choose one tuning",
    );
    FrequencyScale::of_offsets(rate)
}

/// The format, the tuning and the length.
pub fn facts_of(input: &Recording, samples: u64, fft_size: usize) -> String {
    let first = input.facts.frequency.map(|frequency| format!("at {}", si(frequency.value, "Hz")));
    let retunes = input.facts.retunes();
    let later = match retunes[..] {
        [] => None,
        [only] => Some(format!("then {}", si(only.frequency, "Hz"))),
        [next, ..] => {
            Some(format!("then {} and {} more", si(next.frequency, "Hz"), retunes.len() - 1))
        }
    };
    let facts = [
        Some(input.stored.value.to_string()),
        input.facts.rate.map(|rate| si(rate.value, "S/s")),
        first,
        later,
        Some(count(samples, "sample")),
        Some(format!("{fft_size}-point FFT")),
    ];
    text::list(facts.into_iter().flatten())
}

/// The file's name without its folder, and its description.
pub fn title_of(input: &Recording) -> String {
    let name = Path::new(&input.name).file_name().unwrap_or_default().display();
    match input.facts.metadata.as_ref().and_then(|metadata| metadata.description()) {
        Some(description) => text::shorten(format_args!("{name}: {description}")),
        None => text::shorten(name),
    }
}

/// Replaces NaN and infinity, one of which would blank a whole spectrum.
#[derive(Default)]
pub struct Finite {
    values: Vec<f64>,
    replaced: u64,
}

impl Finite {
    pub fn clean(&mut self, values: &[f64]) -> &[f64] {
        self.replaced += values.iter().filter(|value| !value.is_finite()).count() as u64;
        self.values.clear();
        self.values.extend(values.iter().map(|&value| if value.is_finite() { value } else { 0.0 }));
        &self.values
    }

    pub fn report(&self, input: &Recording) {
        if self.replaced > 0 {
            let values = count(self.replaced, "NaN or infinite value");
            input.warn(format_args!("{values} taken as zero"));
        }
    }
}
