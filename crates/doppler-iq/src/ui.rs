//! All that the tool prints.

pub mod usage;

use anyhow::{Context, Result};
use doppler_recordings::support::wait;
use doppler_recordings::{Blocks, Level, Notice};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::fmt::Display;
use std::io;
use std::sync::{Mutex, PoisonError};

/// Spells out control and invisible characters, which could drive a terminal or break an SVG.
pub fn escape(text: &str) -> String {
    const HARMLESS: [char; 3] = ['\\', '\'', '"'];
    let escape_piece = |piece: &str| {
        let body = piece.trim_end_matches(HARMLESS);
        format!("{}{}", body.escape_debug(), &piece[body.len()..])
    };
    text.split_inclusive(HARMLESS).map(escape_piece).collect()
}

/// Writes one escaped line to standard error.
pub fn tell(level: &str, message: impl Display) {
    // A message that cannot be delivered is no reason to abandon the work.
    let line = format!("doppler-iq: {level}: {}\n", escape(&message.to_string()));
    _ = wait::write_all(&mut io::stderr(), line.as_bytes());
}

/// Writes notices to standard error. Many outputs make the same remark on their input, which shows once.
pub fn show_once() -> impl Fn(Notice) + Send + Sync {
    const REMEMBERED: usize = 64;
    let shown = Mutex::new(Vec::new());
    move |notice| {
        let mut shown = shown.lock().unwrap_or_else(PoisonError::into_inner);
        if !shown.contains(&notice) {
            tell(if notice.level == Level::Note { "note" } else { "warning" }, &notice);
            shown.truncate(REMEMBERED);
            shown.push(notice);
        }
    }
}

/// Writes escaped lines to standard output.
pub fn print(lines: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
    let text: String = lines.into_iter().map(|line| escape(line.as_ref()) + "\n").collect();
    wait::write_all(&mut io::stdout(), text.as_bytes()).context("standard output")
}

/// Shows a bar while the blocks are read, if standard error is a terminal.
pub fn show_progress(blocks: &mut Blocks) {
    let (bar, template) = match blocks.expected_bytes() {
        Some(bytes) => (
            ProgressBar::new(bytes),
            "{wide_bar} {percent:>3}% of {total_bytes}, {bytes_per_sec}, {eta} left",
        ),
        None => (ProgressBar::no_length(), "{spinner} {bytes}, {bytes_per_sec}"),
    };
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
    blocks.on_progress(move |bytes| bar.inc(bytes));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_cannot_be_seen_is_escaped() {
        assert_eq!(escape("\x1b[2J\n\u{9b}\u{202e}"), r"\u{1b}[2J\n\u{9b}\u{202e}");
        let ordinary = "C:\\Zoe\u{308}'s \"信号\"";
        assert_eq!(escape(ordinary), ordinary);
    }
}
