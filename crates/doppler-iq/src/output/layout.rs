//! Chooses an output's sample format and scale.

use crate::cli::OutputOptions;
use crate::names::{self, Container};
use crate::recording::Recording;
use crate::{formats, magic, sdriq, text};
use anyhow::{Result, bail, ensure};
use doppler_core::wire::{Format, Layout};
use std::path::Path;

/// The layout of the output at `path`, which messages call `name`.
pub fn choose(
    path: &Path,
    name: &str,
    options: &OutputOptions,
    input: &Recording,
) -> Result<Layout> {
    let format = choose_format(path, name, options.to, input)?;
    let implied = match Container::of(path) {
        Container::Sdriq => Some(sdriq::full_scale(format)),
        Container::Sigmf if !options.fills_word => kept_full_scale(input, format),
        _ => None,
    };
    formats::layout(format, options.out_center, options.out_full_scale.or(implied))
}

/// The full scale that SigMF output of `format` takes from SDRangel's keys in the input.
pub fn kept_full_scale(input: &Recording, format: Format) -> Option<f64> {
    let metadata = input.metadata.as_ref()?;
    if format == input.stored.value {
        return metadata.full_scale();
    }
    (format == Format::CI32_LE && metadata.is_from_sdrangel()).then_some(sdriq::FULL_SCALE_24)
}

/// `--to`, or else the extension's format, or else the input's.
fn choose_format(path: &Path, name: &str, to: Option<Format>, input: &Recording) -> Result<Format> {
    let (container, from) = (Container::of(path), input.stored.value);
    let extension = names::extension(path);
    ensure!(
        container != Container::SigmfArchive,
        "SigMF archives are read but not written; name the output .sigmf-meta"
    );
    ensure!(container != Container::Blue, "BLUE is read but not written; doppler opens SigMF too");
    if let Some(what) = magic::foreign_extension(&extension) {
        bail!(
            "its name says that it is {what}, which is not written; name it .wav, .sigmf-meta or a raw format"
        );
    }
    let named =
        names::raw_format(path).filter(|_| container == Container::Raw).map(|named| named.0);
    let is_one_bit = from.bits() == 1;
    if is_one_bit && to.or(named).is_none() {
        text::note(
            name,
            format_args!("one bit would keep only each sample's sign; writing ri16_le"),
        );
    } else if container == Container::Raw && to.or(named).is_none() && !extension.is_empty() {
        let guess =
            names::nearest(&extension).map(|word| format!(" (is it .{word}?)")).unwrap_or_default();
        let likeness = if is_made_complex(input) { "" } else { ", as the input does" };
        text::note(
            name,
            format_args!(".{extension}{guess} names no format, so it holds raw {from}{likeness}"),
        );
    }
    let wanted = to.or(named).unwrap_or(if is_one_bit { Format::RI16_LE } else { from });
    if wanted.is_complex() != from.is_complex() {
        bail!(mismatch_of_kinds(input, wanted));
    }
    if let Some(named) = named.filter(|&named| named != wanted) {
        text::warn(name, format_args!("its name stands for {named}, but it will hold {wanted}"));
    }

    let held: Vec<_> =
        formats::held_by(container).filter(|f| f.is_complex() == from.is_complex()).collect();
    if held.contains(&wanted) {
        if container == Container::Sdriq
            && wanted.bits() == 32
            && input.layout.full_scale() > sdriq::FULL_SCALE_24
        {
            text::note(name, "sdriq keeps only the top 24 of the 32 bits");
        }
        return Ok(wanted);
    }
    let problem = format!("{} cannot hold {wanted}", container.name());
    ensure!(!held.is_empty(), "{problem}, or any real format");
    let bits = |format: Format| {
        if container == Container::Sdriq { format.bits().min(24) } else { format.bits() }
    };
    let loses_nothing = |f: &&Format| f.is_float() == from.is_float() && bits(**f) >= from.bits();
    let Some(&substitute) = held.iter().find(loses_nothing).filter(|_| to.is_none()) else {
        bail!("{problem}; give --to with one of {}", text::list(held));
    };
    text::note(name, format_args!("{problem}; writing {substitute}, which loses nothing"));
    Ok(substitute)
}

/// Whether real samples come in, and a shift makes them complex on their way out.
fn is_made_complex(input: &Recording) -> bool {
    input.stored.value.is_complex() && !input.format().is_complex()
}

fn mismatch_of_kinds(input: &Recording, wanted: Format) -> String {
    let from = input.stored.value;
    let kind = |format: Format| if format.is_complex() { "complex" } else { "real" };
    let mut message = if is_made_complex(input) {
        format!("{wanted} is real, but shifting the real {} makes it complex", input.name)
    } else {
        format!("{wanted} is {}, but {} is {} ({from})", kind(wanted), input.name, kind(from))
    };
    if let Some(twin) = wanted.with_complex(from.is_complex()) {
        message += &format!("; give --to {twin}");
    }
    if let Some(pairs) = from.with_complex(true).filter(|_| input.channels == 2 && from != wanted)
        && !from.is_complex()
    {
        message += &format!(", or --from {pairs} to read its two channels as I and Q");
    }
    message
}
