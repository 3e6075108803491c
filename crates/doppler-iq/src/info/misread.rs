//! Signs that a recording's format is the wrong one.

use super::levels::Levels;
use crate::buffer::decode;
use crate::recording::Recording;
use anyhow::Result;
use doppler_core::wire::{Decoder, Format};

/// Readings are compared over stretches of this many values, so that the quiet between bursts counts.
const STRETCH: usize = 256;
/// Misread values leap about: white noise over the whole range has a roughness of 2/3.
const SUSPICIOUS_ROUGHNESS: f64 = 0.25;
/// The same for floats, which may have any scale. Bytes in the wrong order give huge ones.
const SUSPICIOUS_FLOAT_ROUGHNESS: f64 = 1e12;
/// How much smoother another reading of a stretch must be.
const CONVINCING_RATIO: f64 = 0.3;
/// Floats that hold the codes of a 32-bit converter reach 2^32, and none should go far beyond.
const IMPOSSIBLE_FLOAT: f64 = 1e12;

/// `head` is the start of the recording's bytes.
pub fn find(input: &Recording, levels: &Levels, head: &[u8]) -> Result<Option<String>> {
    let format = input.format();
    let values = values(format, head)?;
    // A signal that leaps from rail to rail would be smooth with the other sign, but it is overloaded.
    let is_overloaded = !format.is_float() && stops_at_the_rails(&values);
    if let Some(other) = smoother_format(input, head)?
        && !(is_overloaded && other.is_big_endian() == format.is_big_endian())
    {
        return Ok(Some(advice(format, other)));
    }
    if format.is_float() {
        return Ok(not_floats(format, levels.peak * input.layout.full_scale(), &values));
    }
    let is_twin = |other: &Format| {
        shape(*other) == shape(format)
            && other.is_big_endian() == format.is_big_endian()
            && other.is_offset_binary() != format.is_offset_binary()
    };
    let twin = Format::ALL.iter().copied().find(is_twin).filter(|_| format.bits() != 12);
    Ok(twin.filter(|_| piles_up_at_both_ends(format, &values)).map(|twin| advice(format, twin)))
}

fn shape(format: Format) -> (u32, u32, bool, bool) {
    (format.bits(), format.stored_bits(), format.is_float(), format.is_complex())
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

/// Integers read as floats have random exponents, or if they are small, those of NaN and of
/// subnormal numbers.
fn not_floats(format: Format, peak: f64, values: &[f64]) -> Option<String> {
    let nan = values.iter().filter(|value| value.is_nan()).count();
    let subnormal = values.iter().filter(|&&value| (value as f32).is_subnormal()).count();
    let sign = match peak {
        IMPOSSIBLE_FLOAT.. => format!("values reach {peak:.0e}"),
        _ if nan.min(subnormal) > values.len() / 20 => "many values are NaN or subnormal".into(),
        _ => return None,
    };
    let others = [Format::CI16_LE, Format::CU8, Format::CI8];
    let others = others.into_iter().filter_map(|other| other.with_complex(format.is_complex()));
    Some(format!(
        "{sign}, so this looks like the wrong format: try --from {}",
        crate::text::list(others)
    ))
}

/// How many values lie `depth` 256ths of the range from its nearer end.
fn at_depth(values: &[f64], depth: u8) -> usize {
    values
        .iter()
        .filter(|&&value| [depth, !depth].contains(&((128.0 * (value + 1.0)) as u8)))
        .count()
}

/// Whether the rails stand out from codes that are otherwise evenly filled.
fn stops_at_the_rails(values: &[f64]) -> bool {
    let [on_rails, beside_rails, midway] = [0, 1, 64].map(|depth| at_depth(values, depth));
    on_rails > 10 * beside_rails && beside_rails < 3 * midway
}

/// The wrong sign moves zero to both ends of the range, so I and Q gather in the corners, outside
/// the circle that a real signal fills. An overloaded signal reaches the corners too, but it stops
/// dead at the rails, where one that was misread runs smoothly up to them.
fn piles_up_at_both_ends(format: Format, values: &[f64]) -> bool {
    let [on_rails, beside_rails] = [0, 1].map(|depth| at_depth(values, depth));
    let (radius, share) = if format.is_complex() { (1.02f64, 0.3) } else { (0.75, 0.6) };
    let samples = values.chunks_exact(format.values_per_sample());
    let is_outside = |sample: &&[f64]| sample.iter().map(|x| x * x).sum::<f64>() > radius.powi(2);
    values.len() >= STRETCH
        && beside_rails > values.len() / 500
        && on_rails < 2 * beside_rails
        && samples.clone().filter(is_outside).count() as f64 > share * samples.len() as f64
}

/// Tries the formats that differ only in signedness or byte order.
fn smoother_format(input: &Recording, head: &[u8]) -> Result<Option<Format>> {
    let (format, lanes) = (input.format(), input.values_per_frame());
    let suspicious =
        if format.is_float() { SUSPICIOUS_FLOAT_ROUGHNESS } else { SUSPICIOUS_ROUGHNESS };
    let stretches_won = |winner: &[f64], loser: &[f64]| {
        let wins = |&(&winner, &loser): &(&f64, &f64)| {
            loser > suspicious && winner < CONVINCING_RATIO * loser
        };
        winner.iter().zip(loser).filter(wins).count()
    };
    let (own, mut candidates) = (roughness(format, head, lanes)?, Vec::new());
    for &other in Format::ALL.iter().filter(|&&other| shape(other) == shape(format)) {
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
    let values = values(format, bytes)?;
    let steps = values.iter().zip(values.iter().skip(lanes)).map(|(a, b)| (a - b).abs());
    let steps: Vec<_> = steps.map(|step| if step.is_finite() { step } else { 0.0 }).collect();
    Ok(steps
        .chunks_exact(STRETCH)
        .map(|steps| steps.iter().sum::<f64>() / STRETCH as f64)
        .collect())
}
