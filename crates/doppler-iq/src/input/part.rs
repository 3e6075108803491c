//! `--start` and `--duration`: narrows a recording, and what is known about it, to a part.

use super::rework::Rework;
use super::source::Source;
use crate::cli::InputOptions;
use crate::quantity::Extent;
use crate::recording::{FILE_NAME, Known, Recording, known};
use crate::text::{self, count, si};
use crate::time;
use anyhow::{Context, Result, ensure};

/// Returns the unpacking that is needed if the part begins or ends inside a packed group, or if
/// channels of 12 bits share one.
pub fn choose(
    input: &mut Recording,
    source: &mut Source,
    options: &InputOptions,
) -> Result<Option<Rework>> {
    let (start, len) = measure(input, options)?;
    input.duration = len;
    let len = len.filter(|&len| input.expected_samples.is_none_or(|all| len < all - start));
    let (format, channels) = (input.format(), input.channels as u64);
    let group = format.group_samples() as u64;
    let lead = start % group;
    let bytes = |samples: u64| {
        let bytes = samples.checked_mul(channels).and_then(|samples| format.bytes_for(samples));
        bytes.context("--start or --duration is beyond any recording")
    };
    let whole_groups = len.map(|len| bytes((lead + len).next_multiple_of(group))).transpose()?;
    if start > 0 || len.is_some() {
        if source.narrow(bytes(start - lead)?, whole_groups) {
            text::note(&input.name, "only a part is read, so its `core:sha512` is not checked");
        }
        follow(input, start, len);
    }
    let is_shared = channels > 1 && format.stored_bits() == 12;
    if !is_shared && lead == 0 && len.is_none_or(|len| len.is_multiple_of(group)) {
        return Ok(None);
    }
    Rework::unpacking(&mut input.layout, input.channels, lead, len).map(Some)
}

/// The first sample, and how many to read.
fn measure(input: &Recording, options: &InputOptions) -> Result<(u64, Option<u64>)> {
    let rate = input.rate.map(|rate| rate.value);
    let start = options.start.map_or(Ok(0), |start| start.in_samples(rate, "--start"))?;
    let len = options.duration.map(|len| len.in_samples(rate, "--duration")).transpose()?;
    ensure!(len != Some(0), "--duration is shorter than a sample");
    if let Some(Known { value, origin: FILE_NAME }) = input.rate
        && [options.start, options.duration]
            .iter()
            .any(|extent| matches!(extent, Some(Extent::Seconds(_))))
    {
        text::note(
            &input.name,
            format_args!("counting seconds at its file name's {}", si(value, "S/s")),
        );
    }
    if let Some(all) = input.expected_samples {
        ensure!(start == 0 || start < all, "--start is sample {start}, but it has only {all}");
    }
    Ok((start, len))
}

/// Makes the facts those of the part.
fn follow(input: &mut Recording, start: u64, len: Option<u64>) {
    let (rate, old_time) = (input.rate.map(|rate| rate.value), input.start_time);
    input.start = start;
    input.expected_samples = input.expected_samples.map(|all| len.unwrap_or(all - start));
    if start > 0 {
        input.start_time =
            old_time.and_then(|old| known(time::after(old.value, start, rate?), old.origin));
    }
    if let Some(metadata) = &mut input.metadata {
        let annotations = metadata.annotation_count();
        metadata.trim(start, len, rate);
        input.start_time = known(metadata.start_time(), super::container::SIGMF);
        if input.frequency.is_some_and(|frequency| frequency.origin == super::container::SIGMF) {
            input.frequency = known(metadata.frequency(), super::container::SIGMF);
        }
        if let outside @ 1.. = annotations - metadata.annotation_count() {
            let annotations = count(outside as u64, "annotation");
            text::note(&input.name, format_args!("the chosen part leaves out {annotations}"));
        }
    }
    if old_time.is_some() && input.start_time.is_none() {
        text::warn(&input.name, "the time at --start is unknown, so it is dropped");
    }
}
