//! The rate and the frequency in a file's name: what its writer meant, or nothing.
//!
//! Dots, commas, hyphens and underscores serve both between words and inside numbers, so the `92MHz`
//! of `433_92MHz` is a piece of a number, where that of `20240131_92MHz` is whole. The fixed patterns
//! of known programs are tried first. In any other name a number counts only if the digits before it
//! are plainly something else.

use crate::quantity::{MAX_HERTZ, scaled};
use doppler_core::wire::Format;
use std::path::Path;

/// Words that put a number after them, so that `f433_92M` is one number.
const LABELS: [&str; 10] = ["f", "fc", "cf", "freq", "at", "fs", "sr", "rate", "s", "bw"];
/// Words after which a number of hertz is not the centre.
const OTHER_HERTZ: [&str; 11] =
    ["bw", "bandwidth", "span", "if", "offset", "shift", "tone", "fs", "sr", "rate", "samplerate"];
const AUDIO_RATES: [f64; 9] = [11025.0, 16e3, 22050.0, 32e3, 44100.0, 48e3, 88200.0, 96e3, 192e3];
/// No radio is tuned below this, so such a number is a tone or a rate.
const LOWEST_CENTER: f64 = 9e3;
/// A rate is often rounded in a name: `4MHz` for 4.092 MS/s.
const RATE_TOLERANCE: f64 = 0.03;

/// What a name says besides its extension.
#[derive(Debug, Default, PartialEq)]
pub struct Tuning {
    /// The format, where the writer's pattern says more than the extension.
    pub format: Option<Format>,
    /// Samples a second.
    pub rate: Option<f64>,
    /// The centre, in hertz.
    pub frequency: Option<f64>,
}

impl Tuning {
    /// Reads the last component of `path`.
    pub fn of(path: &Path) -> Self {
        Self::given_rate(path, None)
    }

    /// The same for a recording whose rate is known. Many names put the rate before `Hz`.
    pub fn given_rate(path: &Path, rate: Option<f64>) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let tuning = of_gqrx(&name.to_ascii_lowercase())
            .or_else(|| of_urh(&name))
            .or_else(|| of_satdump(&name))
            .unwrap_or_else(|| {
                let tuning = of_quantities(&name, rate);
                Self { frequency: recorders_center(&name).or(tuning.frequency), ..tuning }
            });
        let is_possible = |&hertz: &f64| hertz > 0.0 && hertz <= MAX_HERTZ;
        let (rate, frequency) =
            (tuning.rate.filter(is_possible), tuning.frequency.filter(is_possible));
        Self { rate, frequency, ..tuning }
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn whole(digits: &str) -> Option<f64> {
    scaled(digits, "").filter(|_| is_digits(digits))
}

/// Whether `text` ends as `pattern` does, in which 9 is any digit and `-` any punctuation.
fn ends_like(text: &str, pattern: &str) -> bool {
    text.len() >= pattern.len()
        && text.bytes().rev().zip(pattern.bytes().rev()).all(|(byte, wanted)| match wanted {
            b'9' => byte.is_ascii_digit(),
            b'-' => byte.is_ascii_punctuation(),
            letter => byte == letter,
        })
}

/// `gqrx_20240131_120000_100000000_1800000_fc.raw`
fn of_gqrx(name: &str) -> Option<Tuning> {
    let fields: Vec<_> = name.split('_').collect();
    let [.., "gqrx", _date, _time, frequency, rate, last] = fields[..] else { return None };
    last.starts_with("fc.").then_some(Tuning {
        format: (last == "fc.raw").then_some(Format::CF32_LE),
        rate: Some(whole(rate)?),
        frequency: Some(whole(frequency)?),
    })
}

/// `RTL-SDR-20240131_120000-433_92MHz-2_048MSps-2MHz.complex16s`
fn of_urh(name: &str) -> Option<Tuning> {
    let value = |field: &str, unit: &str| {
        let (number, rest) = field.split_once(unit)?;
        let digits = number.trim_end_matches(['k', 'K', 'M', 'G']);
        let is_number =
            digits.splitn(2, '_').all(is_digits) && !rest.starts_with(char::is_alphanumeric);
        scaled(&digits.replace('_', "."), &number[digits.len()..]).filter(|_| is_number)
    };
    let fields: Vec<_> = name.split('-').collect();
    fields.array_windows().find_map(|[time, frequency, rate]| {
        let (frequency, rate) = (value(frequency, "Hz")?, value(rate, "Sps")?);
        let tuning = Tuning { format: None, rate: Some(rate), frequency: Some(frequency) };
        ends_like(time, "99999999-999999").then_some(tuning)
    })
}

/// `2024-01-31_12-00-00_6000000SPS_1701300000Hz.s16`, in which a real extension is complex.
fn of_satdump(name: &str) -> Option<Tuning> {
    let (before, after) = name.split_once("SPS_")?;
    let ((time, rate), (frequency, _)) = (before.rsplit_once('_')?, after.split_once("Hz")?);
    let real = super::format_called(&super::extension(Path::new(name))).filter(|f| !f.is_complex());
    let is_dated = time.split('_').any(|field| ends_like(field, "9999-99-99"));
    is_dated.then_some(Tuning {
        format: real.and_then(|real| real.with_complex(true)),
        rate: Some(whole(rate)?),
        frequency: Some(whole(frequency)?),
    })
}

/// The centre in `baseband_10000000Hz_08-15-00_03-02-2024.wav` (SDR++), or in
/// `SDRSharp_20240203_081500Z_1010000Hz_IQ.wav`, after which HDSDR and SDRuno name theirs.
fn recorders_center(name: &str) -> Option<f64> {
    let name = name.to_ascii_lowercase();
    let fields: Vec<_> = name.split('_').collect();
    let center = fields.array_windows().find_map(|fields| match *fields {
        ["baseband", center, time, _] if ends_like(time, "99-99-99") => Some(center),
        ["sdrsharp" | "hdsdr" | "sdruno", date, _, center] if is_digits(date) => Some(center),
        _ => None,
    })?;
    let (digits, prefix) = split_end(center.split_once("hz")?.0, char::is_alphabetic);
    scaled(digits, prefix).filter(|_| is_digits(digits))
}

/// How a number says what it is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Hertz,
    /// `sps` after it, or `sr` before it.
    Rate,
    BareK,
    BareM,
    /// Alone, the `40m` of a name is a band.
    SmallM,
}

/// A spelled-out unit beats a bare `M` or `k`. Numbers of one kind must agree.
fn of_quantities(name: &str, known_rate: Option<f64>) -> Tuning {
    let mut numbers = numbers(name);
    // A frequency, a rate and a bandwidth.
    if let [(Mark::Hertz, _), (Mark::Rate, _), (Mark::Hertz, _)] = numbers[..] {
        numbers.pop();
    }
    // The outer option says whether there is any such number, and the inner whether it is sure.
    let agreed = |mark: Mark, is_other: &dyn Fn(f64) -> bool| {
        let values = numbers.iter().filter(|number| number.0 == mark).map(|number| number.1);
        let values = values.filter(|value| !value.is_some_and(is_other));
        values.reduce(|a, b| a.filter(|_| a == b))
    };
    let is_zero = |value| value == 0.0;
    let rate = agreed(Mark::Rate, &is_zero).or_else(|| agreed(Mark::BareK, &is_zero)).flatten();
    let is_no_center = |hertz: f64| {
        let is_near = |rate: f64| (hertz / rate - 1.0).abs() <= RATE_TOLERANCE;
        hertz < LOWEST_CENTER
            || AUDIO_RATES.contains(&hertz)
            || rate.into_iter().chain(known_rate).any(is_near)
    };
    let frequency = agreed(Mark::Hertz, &is_no_center)
        .or_else(|| agreed(Mark::BareM, &is_no_center))
        .or_else(|| rate.and_then(|_| agreed(Mark::SmallM, &is_no_center)));
    Tuning { format: None, rate, frequency: frequency.flatten() }
}

fn split_end(text: &str, belongs: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.trim_end_matches(belongs).len())
}

fn split_digits(text: &str) -> (&str, &str) {
    split_end(text, |c| c.is_ascii_digit())
}

/// The letters at the end of `text`, in lower case.
fn last_letters(text: &str) -> String {
    split_end(text, char::is_alphabetic).1.to_lowercase()
}

/// Each number that has a unit, with its value if that is sure.
fn numbers(name: &str) -> Vec<(Mark, Option<f64>)> {
    let ends = name.match_indices(|c: char| !c.is_alphanumeric()).map(|(at, _)| at);
    ends.chain([name.len()]).filter_map(|end| number_between(name.split_at(end))).collect()
}

/// The number whose unit ends `text`, which `after` follows.
fn number_between((text, after): (&str, &str)) -> Option<(Mark, Option<f64>)> {
    let (text, unit) = split_end(text, char::is_alphabetic);
    let (mut before, mut digits) = split_digits(text);
    // With no unit to close it, as in `sr2_4M`, a number may go on.
    let goes_on = unit.is_empty() && after.chars().nth(1).is_some_and(|c| c.is_ascii_digit());
    let mut is_sure = !goes_on || digits.len() > 3;
    if digits.is_empty() || (goes_on && after.starts_with('.')) {
        return None;
    }
    if let Some((rest, integer)) = before.strip_suffix('.').map(split_digits)
        && !integer.is_empty()
        && !is_counter(rest, integer)
    {
        (before, digits) = (rest, &text[rest.len()..]);
        // In `rec.2.250k` and `rec_2024.250k` the dot may as well separate.
        let is_rate = unit.eq_ignore_ascii_case("k") || unit.eq_ignore_ascii_case("ksps");
        let may_be_year = is_rate && integer.starts_with("20") && !before.ends_with("M_");
        let longest = 5 - usize::from(is_rate) - usize::from(may_be_year);
        is_sure &= integer.len() <= longest
            && !before.ends_with('.')
            && !ends_in_stamp(&text[..rest.len() + integer.len()]);
    }
    let label = last_letters(before);
    let lower = unit.to_ascii_lowercase();
    let (mark, prefix) = match (lower.strip_suffix("hz"), lower.strip_suffix("sps"), unit) {
        (hertz, sps, _) if label == "sr" => (Mark::Rate, hertz.or(sps).unwrap_or(unit)),
        (Some(prefix), ..) => (Mark::Hertz, prefix),
        (_, Some(prefix), _) => (Mark::Rate, prefix),
        (.., "k" | "K") => (Mark::BareK, unit),
        (.., "M") => (Mark::BareM, unit),
        (.., "m") => (Mark::SmallM, unit),
        _ => return None,
    };
    let word_before = last_letters(before.trim_end_matches(|c: char| !c.is_alphanumeric()));
    let is_glued = !label.is_empty() && label != "sr";
    if is_glued || (mark == Mark::Hertz && OTHER_HERTZ.contains(&&*word_before)) {
        return None;
    }
    let is_bare = mark != Mark::Hertz && mark != Mark::Rate;
    is_sure &= label == "sr" || stands_apart(before, digits, prefix, is_bare);
    Some((mark, Some(scaled(digits, prefix)?).filter(|_| is_sure)))
}

/// Whether `digits`, which follow `before`, count files: `g001`, `run_07` or rtl_433's `g123`.
fn is_counter(before: &str, digits: &str) -> bool {
    let follows_digits = ends_like(before, "9-");
    (digits.len() > 1 && digits.starts_with('0') && !follows_digits) || last_letters(before) == "g"
}

/// Whether `text` ends in a date or a time.
fn ends_in_stamp(text: &str) -> bool {
    // The three fields must be all that one separator joins, or `01-31-10` may end in a number.
    let has_three_fields = |separator: char| {
        let joined = split_end(text, |c| c == separator || c.is_ascii_digit()).1;
        let widths: Vec<_> =
            joined.trim_start_matches(separator).split(separator).map(str::len).collect();
        matches!(widths[..], [2 | 4, 2, 2] | [2, 2, 4])
    };
    ["99999999", "99999999-999999", "99999999T999999"]
        .iter()
        .any(|pattern| ends_like(text, pattern))
        || "-_.:".chars().any(has_three_fields)
}

/// Whether the number `digits` is whole, and not the end of one that starts in `before`.
fn stands_apart(before: &str, digits: &str, prefix: &str, is_bare: bool) -> bool {
    let mut earlier = before.chars();
    let Some(separator) = earlier.next_back() else { return true };
    let earlier = earlier.as_str();
    let (rest, piece) = split_digits(earlier);
    if piece.is_empty() {
        // Neither a sign, a leading point nor an exponent.
        let starts_number = "-.,".contains(separator) && !earlier.ends_with(char::is_alphanumeric);
        let mantissa = earlier.strip_suffix(['e', 'E']).filter(|_| "+-".contains(separator));
        return !starts_number && !mantissa.is_some_and(|text| ends_like(text, "9"));
    }
    let has_leading_zero = digits.starts_with('0') && !digits.starts_with("0.");
    if !"_-. ".contains(separator) || has_leading_zero {
        return false;
    }
    let word = last_letters(rest);
    // As in `ch1_433MHz` and `test2_250k`, but not `rec2_4Msps`.
    let is_numbered_word = !word.is_empty()
        && !LABELS.contains(&&*word)
        && piece.len() <= 2
        && (is_bare || digits.len() >= 3);
    // A number has one point at most, and no fraction of a hertz has four digits.
    let cannot_be_fraction = digits.contains('.') || (prefix.is_empty() && digits.len() > 3);
    is_counter(rest, piece)
        || (separator != '.' && (ends_in_stamp(earlier) || is_numbered_word || cannot_be_fraction))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_tunings(rows: &[(&str, Option<f64>, Option<f64>)]) {
        for &(name, rate, frequency) in rows {
            let tuning = Tuning::of(Path::new(name));
            assert_eq!((tuning.rate, tuning.frequency), (rate, frequency), "{name}");
        }
    }

    #[test]
    fn names_give_their_tuning() {
        assert_tunings(&[
            ("g001_433.92M_250k.cu8", Some(250e3), Some(433.92e6)),
            ("G001_868.3M_1024K.CU8", Some(1024e3), Some(868.3e6)),
            ("g001_433.92m_250k.cu8", Some(250e3), Some(433.92e6)),
            ("g001.250k.cu8", Some(250e3), None),
            ("x_2.4Msps_915MHz.cs8", Some(2.4e6), Some(915e6)),
            ("x_10M_7100kHz_48ksps.cs8", Some(48e3), Some(7.1e6)),
            ("gqrx_20240131_120000_100000000_1800000_fc.raw", Some(1.8e6), Some(100e6)),
            ("SDRSharp_20240131_120000Z_106300000Hz_IQ.wav", None, Some(106.3e6)),
            ("HDSDR_20240131_120000Z_8500kHz_RF.wav", None, Some(8.5e6)),
            ("name.sr21M.fc32", Some(21e6), None),
            ("name.sr2.4M.fc32", Some(2.4e6), None),
            ("folder_250k/40m_band_ask4k_0k.cu8", None, None),
            ("g123_315M_250k.cu8", Some(250e3), Some(315e6)),
            ("ch1_433MHz_2024-01-31_2Msps.cu8", Some(2e6), Some(433e6)),
            ("baseband_137100000Hz_12-00-00_31-01-2024.wav", None, Some(137.1e6)),
            (
                "RTL-SDR-20240101_120000-868_3MHz-2_4MSps-2_4MHz.complex16s",
                Some(2.4e6),
                Some(868.3e6),
            ),
            ("HackRF-20240101_120000-2_45GHz-250KSps-2MHz.complex", Some(250e3), Some(2.45e9)),
            ("HackRF-433.92MHz-1MSps-2MHz.complex", Some(1e6), Some(433.92e6)),
            ("2023-08-05_18-02-45_8000000SPS_2284000000Hz.s16", Some(8e6), Some(2284e6)),
        ]);
    }

    #[test]
    fn a_piece_of_a_number_is_never_a_value() {
        for name in [
            "x_433,92MHz_2,048Msps.cu8",
            "rec.20240131.250k.cu8",
            "rec_2024.250k.cu8",
            "x_433_92M_2_048Msps.cu8",
            "f433.92MHz_fs2.4Msps.cu8",
            "f433_92MHz_rec2_4Msps.cu8",
            "x_433 920 000Hz_1'024ksps.cu8",
            "x_1,090.5MHz_1.024.000sps.cu8",
            "fm_88-108MHz_2e+6sps.cu8",
            "x_-600kHz_.5Msps.cu8",
            "433_92MHz_2MHz.cu8",
            "x.sr2_4M.cu8",
            "2024-01-31.1kHz.cu8",
        ] {
            assert_tunings(&[(name, None, None)]);
        }
    }

    #[test]
    fn other_hertz_are_not_the_center() {
        assert_tunings(&[
            ("tone-44100Hz.wav", None, None),
            ("beep_440Hz.wav", None, None),
            ("x_100MHz_433MHz.cu8", None, None),
            ("x_bw_2MHz_433MHz.cu8", None, Some(433e6)),
            ("x_2MHz_2Msps.cu8", Some(2e6), None),
        ]);
        let given = |name, rate| Tuning::given_rate(Path::new(name), Some(rate)).frequency;
        assert_eq!(given("L1_20211202_4MHz_IQ.bin", 4.092e6), None);
        assert_eq!(given("1575.42MHz_4MHz.bin", 4e6), Some(1575.42e6));
    }

    #[test]
    fn a_known_recorder_always_names_the_center() {
        for (name, hertz) in [
            ("baseband_10000000Hz_08-15-00_03-02-2024.wav", 10e6),
            ("baseband_48000Hz_08-15-00_03-02-2024.wav", 48e3),
            ("SDRSharp_20240203_081500Z_1010000Hz_IQ.wav", 1.01e6),
            ("HDSDR_20240203_081500Z_192kHz_RF.wav", 192e3),
            ("SDRuno_20240203_081500Z_2000kHz.wav", 2e6),
        ] {
            assert_eq!(Tuning::given_rate(Path::new(name), Some(hertz)).frequency, Some(hertz));
        }
    }
}
