//! `doppler-iq formats`.

use crate::ui;
use anyhow::Result;
use doppler_core::wire::Format;
use doppler_recordings::support::text;
use doppler_recordings::{Container, names};

/// The extensions that stand for `format`, with their dots.
fn extensions_of(format: Format) -> impl Iterator<Item = String> {
    names::extensions(format).map(|extension| format!(".{extension}"))
}

pub fn list() -> Result<()> {
    let row = |name: &str, containers: &str, description: &str| {
        format!("{name:<13}{containers:<12}{description}")
    };
    let mut lines = vec![row("FORMAT", "ALSO IN", "EACH VALUE, AND EXTENSIONS OF RAW FILES")];
    for format in names::all_formats() {
        let containers = [Container::Sigmf, Container::Wav].into_iter();
        let containers = containers.filter(|&container| container.formats().any(|f| f == format));
        let kind = if format.is_complex() { "complex" } else { "real" };
        let mut description = format!("{kind}, {}", format.description());
        description.extend(extensions_of(format).map(|extension| format!(" {extension}")));
        lines.push(row(format.name(), &text::list(containers.map(Container::name)), &description));
    }
    ui::print(lines)
}
