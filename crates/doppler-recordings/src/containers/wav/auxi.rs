//! The `auxi` chunk and Perseus's `rcvr`, which hold the centre frequency and the time.

use crate::quantity::MAX_HERTZ;
use crate::support::stream::field;
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use std::str::FromStr;

const BYTES: usize = 164;
const FREQUENCY_AT: usize = 32;

/// The centre frequency and the start time. HDSDR, SDRuno and SDRangel write a binary chunk, and
/// SDR Console writes XML under the same name.
pub fn read(body: &[u8]) -> (Option<f64>, Option<Timestamp>) {
    let (frequency, start) = if matches!(body, [0xff, 0xfe, ..] | [b'<', 0 | b'?', ..]) {
        (attribute(body, "RadioCenterFreq"), attribute(body, "UTCSeconds").and_then(unix_time))
    } else {
        let frequency = field(body, FREQUENCY_AT).map(u32::from_le_bytes);
        (frequency.map(f64::from), read_time(body))
    };
    (frequency.filter(|&hertz| hertz > 0.0 && hertz <= MAX_HERTZ), start)
}

/// A binary body. What is unknown is zero.
pub fn to_bytes(
    frequency: Option<u32>,
    start: Option<Timestamp>,
    stop: Option<Timestamp>,
) -> Vec<u8> {
    let times = [start, stop].map(|time| time.map_or([0; 8], time_fields));
    let mut body: Vec<_> =
        times.as_flattened().iter().flat_map(|word| word.to_le_bytes()).collect();
    body.extend(frequency.unwrap_or(0).to_le_bytes());
    body.resize(BYTES, 0);
    body
}

/// The same facts from a `rcvr` chunk: the centre, the index of the rate, and the time.
pub fn read_rcvr(body: &[u8]) -> (Option<f64>, Option<Timestamp>) {
    let word = |at| field(body, at).map(u32::from_le_bytes).filter(|&word| word > 0);
    (word(0).map(f64::from), word(8).map(i64::from).and_then(unix_time))
}

fn attribute<T: FromStr>(xml: &[u8], name: &str) -> Option<T> {
    let ascii: String = xml.iter().filter(|&&b| b != 0).map(|&b| char::from(b)).collect();
    ascii.split_once(&format!("{name}=\""))?.1.split_once('"')?.0.parse().ok()
}

fn unix_time(seconds: i64) -> Option<Timestamp> {
    Timestamp::from_second(seconds).ok().filter(|_| seconds > 0)
}

/// The chunk names no time zone, and is taken to be in UTC.
fn read_time(body: &[u8]) -> Option<Timestamp> {
    let word = |at: usize| field(body, 2 * at).map(i16::from_le_bytes);
    let small = |at| i8::try_from(word(at)?).ok();
    let (year, nanoseconds) = (word(0)?, i32::from(word(7)?).checked_mul(1_000_000)?);
    let time =
        DateTime::new(year, small(1)?, small(3)?, small(4)?, small(5)?, small(6)?, nanoseconds);
    Offset::UTC.to_timestamp(time.ok()?).ok().filter(|_| year > 1900)
}

fn time_fields(time: Timestamp) -> [i16; 8] {
    let time = Offset::UTC.to_datetime(time);
    let weekday = time.weekday().to_sunday_zero_offset();
    let [month, weekday, day, hour, minute, second] =
        [time.month(), weekday, time.day(), time.hour(), time.minute(), time.second()]
            .map(i16::from);
    [time.year(), month, weekday, day, hour, minute, second, time.millisecond()]
}
