//! Signs that a recording is not what it was taken for.

use super::levels::Levels;
use super::misread;
use anyhow::Result;
use doppler_recordings::Recording;
use doppler_recordings::support::text::decimal;

const NOTABLE_CLIPPED_SHARE: f64 = 0.001;
const LEAST_OFFSET_CODES: f64 = 0.25;

/// `head` is the start of the recording's bytes.
pub fn find(input: &Recording, levels: &Levels, head: &[u8]) -> Result<Vec<String>> {
    if levels.is_constant {
        return Ok(vec!["every sample is the same, so there is no signal".into()]);
    }
    if input.stored.value.bits() == 1 {
        return Ok(Vec::new());
    }
    // Under the wrong format the other findings would be artefacts.
    if let Some(hint) = misread::find(input, levels, head)? {
        return Ok(vec![hint]);
    }
    let dc = two_centers(input, levels).or_else(|| off_center(input, levels));
    let hints = [narrow_word(input, levels), dc, too_loud(input, levels)];
    Ok(hints.into_iter().flatten().collect())
}

fn narrow_word(input: &Recording, levels: &Levels) -> Option<String> {
    let (format, active) = (input.format(), levels.active_bits.clone()?);
    let (bits, stored) = (format.bits(), format.stored_bits());
    if format.is_float() {
        let used = active.len();
        return (used <= 16).then(|| format!("these floats were integers of {used} bits"));
    }
    if active.end > bits {
        return Some(format!(
            "some codes need more than {format}'s {bits} bits: try --from ci16_le"
        ));
    }
    if active.start > 0 {
        let (unused, used) = (active.start, bits - active.start);
        return Some(format!("{used} bits in {stored}: the lowest {unused} are always zero"));
    }
    // A weak signal does not reach its converter's top bit, so this names the next common width.
    let width = [12, 14, 16, 24].into_iter().find(|&width| width >= active.end)?;
    let is_default_scale = input.layout.full_scale() == format.default_full_scale();
    (width < bits && is_default_scale).then(|| {
        let full_scale = 1u32 << (width - 1);
        format!("{width} bits in {stored}, or a weak signal: try --full-scale {full_scale}")
    })
}

/// I and Q come from two converters, each with an offset of its own.
fn two_centers(input: &Recording, levels: &Levels) -> Option<String> {
    let (layout, &[i, q]) = (input.layout, &levels.dc[..]) else { return None };
    // Noise alone seldom moves a mean this far.
    let chance = 4.0 * levels.peak / (levels.frames as f64).sqrt();
    let least = chance.max(LEAST_OFFSET_CODES / layout.full_scale());
    let is_code = layout.format().is_complex() && !layout.format().is_float();
    let [i_code, q_code] =
        [i, q + input.q_offset].map(|dc| decimal(layout.center() + dc * layout.full_scale(), 1));
    (is_code && i_code != q_code && i.abs().max(q.abs()) > least).then(|| {
        format!("the mean codes are {i_code} and {q_code}: --center {i_code},{q_code} would remove the DC")
    })
}

fn off_center(input: &Recording, levels: &Levels) -> Option<String> {
    let layout = input.layout;
    let dc = levels.dc.iter().sum::<f64>() / levels.dc.len() as f64;
    let offset = dc * layout.full_scale();
    let is_shared = levels.dc.iter().all(|lane| (lane - dc).abs() < dc.abs() / 2.0);
    let is_known_bias =
        layout.format().is_offset_binary() && (LEAST_OFFSET_CODES..1.0).contains(&offset.abs());
    if is_shared && !layout.format().is_float() && (is_known_bias || dc.abs() > levels.peak / 4.0) {
        let mean = decimal(layout.center() + offset, 1);
        return Some(format!("the mean code is {mean}: --center {mean} would remove the DC"));
    }
    let is_large = levels.dc.iter().any(|lane| lane.abs() > levels.peak / 4.0);
    is_large.then(|| "DC is a large part of this signal".into())
}

fn too_loud(input: &Recording, levels: &Levels) -> Option<String> {
    if input.format().is_float() {
        let peak = decimal(levels.peak, 3);
        return (levels.peak > 1.0).then(|| {
            format!("values reach {peak} times full scale: integer output needs --full-scale")
        });
    }
    let percent = decimal(100.0 * levels.clipped_share, 1);
    (levels.clipped_share > NOTABLE_CLIPPED_SHARE)
        .then(|| format!("{percent}% of the values lie on the rails: the gain was too high"))
}
