//! Signs that a recording's format is the wrong one.

use super::levels::Levels;
use anyhow::Result;
use doppler_core::wire::{Decoder, Format};
use doppler_recordings::Recording;
use doppler_recordings::support::buffer::decode;
use doppler_recordings::support::text::list;
use std::ops::Range;

/// Readings are compared over stretches of this many values, so that the quiet between bursts counts.
const STRETCH: usize = 256;
/// Misread values leap about: white noise over the whole range has a roughness of 2/3.
const SUSPICIOUS_ROUGHNESS: f64 = 0.25;
/// How much smoother another reading of a stretch must be.
const CONVINCING_RATIO: f64 = 0.3;
/// Floats that hold the codes of a 32-bit converter reach 2^32, and none should go far beyond.
const IMPOSSIBLE_FLOAT: f64 = 1e12;

/// `head` is the start of the recording's bytes.
pub fn find(input: &Recording, levels: &Levels, head: &[u8]) -> Result<Option<String>> {
    let format = input.format();
    if format.is_float() {
        return misread_floats(format, levels.peak * input.layout.full_scale(), head);
    }
    let values = values(format, head)?;
    // With the other sign, an overloaded signal that leaps from rail to rail would be smooth. So
    // would any whose low byte is empty, in the other byte order.
    let is_overloaded = stops_at_the_rails(&values);
    let has_empty_byte = levels.active_bits.as_ref().is_some_and(|bits| bits.start >= 8);
    let is_fair = |other: Format| {
        if other.is_big_endian() == format.is_big_endian() {
            !is_overloaded
        } else {
            !has_empty_byte
        }
    };
    if let Some(other) = smoother_format(input, head, is_fair)? {
        return Ok(Some(advice(format, other)));
    }
    let twin = alike(format).find(|other| other.is_big_endian() == format.is_big_endian());
    let twin = twin.filter(|_| format.bits() != 12);
    Ok(twin.filter(|_| has_wrong_sign(input, &values)).map(|twin| advice(format, twin)))
}

/// The formats that differ from `format` only in signedness, byte order or packing.
fn alike(format: Format) -> impl Iterator<Item = Format> {
    let shape = |f: Format| (f.bits(), f.stored_bits(), f.is_float(), f.is_complex());
    Format::ALL
        .iter()
        .copied()
        .filter(move |&other| other != format && shape(other) == shape(format))
}

fn values(format: Format, bytes: &[u8]) -> Result<Vec<f64>> {
    Ok(decode(&mut Decoder::new(format), Some(bytes), &mut Vec::new())?.into())
}

fn advice(format: Format, other: Format) -> String {
    let look = if other.is_big_endian() != format.is_big_endian() {
        if other.is_big_endian() { "big-endian" } else { "little-endian" }
    } else if other.is_offset_binary() == format.is_offset_binary() {
        "packed another way"
    } else if other.is_offset_binary() {
        "unsigned"
    } else {
        "signed"
    };
    format!("this looks {look}: try --from {other}")
}

/// `peak` is that of the whole recording.
fn misread_floats(format: Format, peak: f64, head: &[u8]) -> Result<Option<String>> {
    let is_sound = |format| anyhow::Ok(are_sound_floats(&values(format, head)?));
    if !is_sound(format)? {
        for other in alike(format) {
            if is_sound(other)? {
                return Ok(Some(advice(format, other)));
            }
        }
    } else if peak < IMPOSSIBLE_FLOAT {
        return Ok(None);
    }
    let sign = if peak < IMPOSSIBLE_FLOAT {
        "many values are NaN or next to zero".into()
    } else {
        format!("values reach {peak:.0e}")
    };
    let others = [Format::CI16_LE, Format::CU8, Format::CI8].into_iter();
    let others = list(others.filter_map(|other| other.with_complex(format.is_complex())));
    Ok(Some(format!(
        "{sign}, so this looks like the wrong format: try --from with one of {others}"
    )))
}

/// Other bytes read as floats have random exponents, or if they are small, the least and the greatest.
fn are_sound_floats(values: &[f64]) -> bool {
    let count = |is_it: fn(f64) -> bool| values.iter().filter(|value| is_it(value.abs())).count();
    let (tiny, nan) = (count(|x| x > 0.0 && x < 1e-36), count(f64::is_nan));
    let is_huge = |x: f64| x.is_finite() && x >= IMPOSSIBLE_FLOAT;
    count(is_huge) == 0 && tiny <= values.len() / 2 && tiny.min(nan) <= values.len() / 20
}

/// How many values lie `depth` 256ths of the range from its bottom, and from its top.
fn at_depth(values: &[f64], depth: u8) -> [usize; 2] {
    let count =
        |level| values.iter().filter(|&&value| (128.0 * (value + 1.0)) as u8 == level).count();
    [depth, !depth].map(count)
}

/// Whether the rails stand out from codes that are otherwise evenly filled.
fn stops_at_the_rails(values: &[f64]) -> bool {
    let [on_rails, beside_rails, midway] =
        [0, 1, 64].map(|depth| at_depth(values, depth).iter().sum::<usize>());
    on_rails > 10 * beside_rails && beside_rails < 3 * midway
}

/// The wrong sign moves zero to both ends of the range. An overloaded signal lies there too, but it
/// stops dead at the rails, where one that was misread runs smoothly up to them.
fn has_wrong_sign(input: &Recording, values: &[f64]) -> bool {
    // The emptier end counts, since a quiet capture has many exact zeros.
    let [on_rail, beside_rail] = [0, 1].map(|depth| at_depth(values, depth)).map(|[a, b]| a.min(b));
    values.len() >= STRETCH
        && beside_rail > values.len() / 1000
        && (wraps_round(values, input.values_per_frame())
            || (on_rail < 3 * beside_rail && fills_the_corners(input.format(), values)))
}

/// Misread noise gathers in the corners, outside the circle that I and Q of a real signal fill.
fn fills_the_corners(format: Format, values: &[f64]) -> bool {
    let (radius, share) = if format.is_complex() { (1.02f64, 0.3) } else { (0.75, 0.6) };
    let samples = values.chunks_exact(format.values_per_sample());
    let is_outside = |sample: &&[f64]| sample.iter().map(|x| x * x).sum::<f64>() > radius.powi(2);
    samples.clone().filter(is_outside).count() as f64 > share * samples.len() as f64
}

/// A misread slow signal leaps from end to end at each zero crossing, and makes no lesser leaps.
fn wraps_round(values: &[f64], lanes: usize) -> bool {
    let leaps =
        |sizes: Range<f64>| steps(values, lanes).filter(|step| sizes.contains(step)).count();
    leaps(1.5..2.0) > 10 * (1 + leaps(0.5..1.5))
}

fn steps(values: &[f64], lanes: usize) -> impl Iterator<Item = f64> {
    values.iter().zip(values.iter().skip(lanes)).map(|(a, b)| (a - b).abs())
}

/// The like format, if any, in which the signal is far smoother.
fn smoother_format(
    input: &Recording,
    head: &[u8],
    is_fair: impl Fn(Format) -> bool,
) -> Result<Option<Format>> {
    let (format, lanes) = (input.format(), input.values_per_frame());
    let stretches_won = |winner: &[f64], loser: &[f64]| {
        let wins = |&(&winner, &loser): &(&f64, &f64)| {
            loser > SUSPICIOUS_ROUGHNESS && winner < CONVINCING_RATIO * loser
        };
        winner.iter().zip(loser).filter(wins).count()
    };
    let (own, mut candidates) = (roughness(format, head, lanes)?, Vec::new());
    for other in alike(format).filter(|&other| is_fair(other)) {
        let rough = roughness(other, head, lanes)?;
        let (won, lost) = (stretches_won(&rough, &own), stretches_won(&own, &rough));
        if won > own.len() / 10 && won > 3 * lost {
            candidates.push((other, rough.iter().sum::<f64>()));
        }
    }
    Ok(candidates.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(other, _)| other))
}

/// The mean step from one sample to the next in each stretch, when `bytes` are read as `format`.
fn roughness(format: Format, bytes: &[u8], lanes: usize) -> Result<Vec<f64>> {
    let steps: Vec<_> = steps(&values(format, bytes)?, lanes).collect();
    Ok(steps
        .chunks_exact(STRETCH)
        .map(|steps| steps.iter().sum::<f64>() / STRETCH as f64)
        .collect())
}
