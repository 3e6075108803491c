//! Which of the programs that people open an I/Q WAV with will get it wrong.

use doppler_core::wire::Format;

/// The warning for a WAV file of `format`, if one is due.
pub fn caution(format: Format) -> Option<String> {
    let problem = match format.name() {
        "cf32_le" => "SDR++ will misread it unless set to floats, and SDRangel will refuse it",
        "cu8" | "ci32_le" => "SDR++ will misread it, and SDRangel will refuse it",
        "ci24_le" | "cf64_le" => "SDR++ will misread it, and SDRangel and SatDump will refuse it",
        _ => return None,
    };
    Some(format!("as it holds {format}, {problem}"))
}
