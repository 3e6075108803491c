//! `doppler-iq formats`, and the formats that each container holds.

use crate::names::{self, Container};
use crate::{sdriq, sigmf, text, wav};
use anyhow::{Context, Result};
use doppler_core::wire::{Format, Layout};

/// The formats that `container` can hold, from the narrowest to the widest.
pub fn held_by(container: Container) -> impl Iterator<Item = Format> {
    names::all_formats().filter(move |&format| match container {
        Container::Raw => true,
        Container::Wav | Container::Rf64 => wav::holds(format),
        Container::Sigmf | Container::SigmfArchive => sigmf::holds(format),
        Container::Sdriq => sdriq::FORMATS.contains(&format),
        // It is never written.
        Container::Blue => false,
    })
}

/// `format`, with whichever of its centre and full scale are given.
pub fn layout(format: Format, center: Option<f64>, full_scale: Option<f64>) -> Result<Layout> {
    let layout = Layout::new(format).with_center(center.unwrap_or(format.default_center()))?;
    layout.with_full_scale(full_scale.unwrap_or(format.default_full_scale())).context("full scale")
}

/// The extensions that stand for `format`, with their dots.
pub fn extensions_of(format: Format) -> impl Iterator<Item = String> {
    names::extensions(format).map(|extension| format!(".{extension}"))
}

pub fn list() -> Result<()> {
    let row = |name: &str, containers: &str, description: &str| {
        format!("{name:<13}{containers:<12}{description}")
    };
    let mut lines = vec![row("FORMAT", "ALSO IN", "EACH VALUE, AND EXTENSIONS OF RAW FILES")];
    for format in names::all_formats() {
        let containers = [Container::Sigmf, Container::Wav].into_iter();
        let containers = containers.filter(|&container| held_by(container).any(|f| f == format));
        let kind = if format.is_complex() { "complex" } else { "real" };
        let mut description = format!("{kind}, {}", format.description());
        description.extend(extensions_of(format).map(|extension| format!(" {extension}")));
        lines.push(row(format.name(), &text::list(containers.map(Container::name)), &description));
    }
    text::print(lines)
}
