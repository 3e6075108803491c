//! Chooses an output's sample format and scale.

use super::{Treatment, WriteOptions};
use crate::containers::{magic, sdriq};
use crate::input::layout;
use crate::names::{self, Container};
use crate::recording::Recording;
use crate::support::text;
use anyhow::{Result, bail, ensure};
use doppler_core::wire::{Format, Layout};
use std::path::Path;

/// What is chosen for an output.
pub struct Choice {
    pub layout: Layout,
    /// Whether it is floats that become 16-bit integers at the end, if those hold the signal.
    pub may_narrow: bool,
}

/// For the output at `path`, which messages call `name`.
pub fn choose(
    path: &Path,
    name: &str,
    options: &WriteOptions,
    input: &Recording,
    treatment: Treatment,
) -> Result<Choice> {
    let (container, stored) = (Container::of(path), input.stored.value);
    check_is_written(path)?;
    let from = match treatment {
        Treatment::Filtered { is_complex: true } => {
            stored.with_complex(true).unwrap_or(Format::CF32_LE)
        }
        _ => stored,
    };
    let named =
        names::raw_format(path).filter(|_| container == Container::Raw).map(|named| named.0);
    let chooser = Chooser { name, container, input, from };
    let (format, may_narrow) = match options.format.or(named) {
        Some(wanted) => (chooser.checked(wanted, named)?, false),
        None => chooser.default(&names::extension(path), options, treatment)?,
    };
    if container == Container::Sdriq
        && format.bits() == 32
        && input.layout.full_scale() > sdriq::FULL_SCALE_24
    {
        input.job.note(name, "sdriq keeps only the top 24 of the 32 bits");
    }
    let implied = match container {
        Container::Sdriq => Some(sdriq::full_scale(format)),
        Container::Sigmf if treatment != Treatment::Codes => kept_full_scale(input, format),
        _ => None,
    };
    Ok(Choice {
        layout: layout(format, options.center, options.full_scale.or(implied))?,
        may_narrow,
    })
}

/// The full scale that SigMF output of `format` takes from SDRangel's keys in the input.
pub fn kept_full_scale(input: &Recording, format: Format) -> Option<f64> {
    if format == input.stored.value {
        return input.sdrangel_full_scale;
    }
    (format == Format::CI32_LE && input.is_from_sdrangel).then_some(sdriq::FULL_SCALE_24)
}

fn check_is_written(path: &Path) -> Result<()> {
    let container = Container::of(path);
    ensure!(
        container != Container::SigmfArchive,
        "SigMF archives are read but not written; name the output .sigmf-meta"
    );
    ensure!(container != Container::Blue, "BLUE is read but not written; doppler opens SigMF too");
    if let Some(what) = magic::foreign_extension(&names::extension(path)) {
        bail!(
            "its name says that it is {what}, which is not written; name it .wav, .sigmf-meta or a raw format"
        );
    }
    Ok(())
}

struct Chooser<'a> {
    name: &'a str,
    container: Container,
    input: &'a Recording,
    /// The input's stored format, or its complex twin if a shift makes it complex.
    from: Format,
}

impl Chooser<'_> {
    /// The container's formats of the right kind, real or complex.
    fn held(&self) -> impl Iterator<Item = Format> {
        self.container.formats().filter(|format| format.is_complex() == self.from.is_complex())
    }

    fn note(&self, text: impl std::fmt::Display) {
        self.input.job.note(self.name, text);
    }

    /// `wanted`, if it can be written in a file whose name stands for the `named` format.
    fn checked(&self, wanted: Format, named: Option<Format>) -> Result<Format> {
        ensure!(
            wanted.is_complex() == self.from.is_complex(),
            mismatch_of_kinds(self.input, self.from, wanted)
        );
        if let Some(named) = named.filter(|&named| named != wanted) {
            self.input.job.warn(
                self.name,
                format_args!("its name stands for {named}, but it will hold {wanted}"),
            );
        }
        let (problem, held) =
            (format!("{} cannot hold {wanted}", self.container.name()), text::list(self.held()));
        ensure!(!held.is_empty(), "{problem}, or any real format");
        ensure!(
            self.held().any(|format| format == wanted),
            "{problem}; give --to with one of {held}"
        );
        Ok(wanted)
    }

    /// The format where none is asked for, and whether it may be narrowed. It neither clips nor
    /// rounds a weak signal away, as far as the container allows.
    fn default(
        &self,
        extension: &str,
        options: &WriteOptions,
        treatment: Treatment,
    ) -> Result<(Format, bool)> {
        let (from, is_filtered) = (self.from, matches!(treatment, Treatment::Filtered { .. }));
        if self.container == Container::Raw {
            return Ok((self.unnamed_raw(extension, is_filtered)?, false));
        }
        let has_own_scale = options.center.or(options.full_scale).is_some();
        // A centre or a full scale of the user's moves the values off the input's codes.
        let is_moved = self.input.is_rescaled || self.container == Container::Npy;
        let needs_floats =
            is_moved && treatment == Treatment::Copied && !from.is_float() && !has_own_scale;
        if !is_filtered && !needs_floats {
            return Ok((self.lossless()?, false));
        }
        ensure!(
            !has_own_scale || from.is_float(),
            "--out-center and --out-full-scale count codes, so give their format with --to"
        );
        let real = if !is_filtered && from.bits() > f32::MANTISSA_DIGITS {
            Format::RF64_LE
        } else {
            Format::RF32_LE
        };
        let floats = real.with_complex(from.is_complex()).unwrap_or(real);
        let is_wav = |container| matches!(container, Container::Wav | Container::Rf64);
        // Whoever has a finer WAV can read one.
        let is_finer_wav = is_wav(self.input.container) && from.bits() > 16;
        Ok(match self.container {
            Container::Sdriq => {
                (self.checked(if from.is_complex() { Format::CI32_LE } else { from }, None)?, false)
            }
            container => (
                floats,
                is_wav(container) && floats.bits() == 32 && !is_finer_wav && !has_own_scale,
            ),
        })
    }

    /// Nothing records the format of a pipe, or of a name such as `.bin`, so it stays the input's.
    fn unnamed_raw(&self, extension: &str, is_filtered: bool) -> Result<Format> {
        let (from, stored) = (self.from, self.input.stored.value);
        let guess =
            names::nearest(extension).map(|word| format!(" (is it .{word}?)")).unwrap_or_default();
        let problem = match extension {
            "" => "nothing names its format".into(),
            _ => format!(".{extension}{guess} names no format"),
        };
        ensure!(
            !is_filtered || stored.is_float(),
            "{problem}, and after a filter {stored} could clip or bury a weak signal; give --to {}, or the format that its reader needs",
            if from.is_complex() { Format::CF32_LE } else { Format::RF32_LE }
        );
        if from.bits() == 1 {
            return self.lossless();
        }
        if !extension.is_empty() {
            let likeness = if from == stored { ", as the input does" } else { "" };
            self.note(format_args!("{problem}, so it holds raw {from}{likeness}"));
        }
        Ok(from)
    }

    /// The input's format, or else the narrowest that has all its values.
    fn lossless(&self) -> Result<Format> {
        let (from, container) = (self.from, self.container);
        if from.bits() == 1 {
            self.note("one bit would keep only each sample's sign; writing ri16_le");
            return self.checked(Format::RI16_LE, None);
        }
        // Few programs read a WAV of 8 bits.
        let least = if matches!(container, Container::Wav | Container::Rf64) { 16 } else { 0 };
        let bits = |format: Format| {
            if container == Container::Sdriq { format.bits().min(24) } else { format.bits() }
        };
        let loses_nothing =
            |f: &Format| f.is_float() == from.is_float() && bits(*f) >= from.bits().max(least);
        let is_held = self.held().any(|format| format == from);
        match self.held().find(loses_nothing).filter(|_| !is_held || from.bits() < least) {
            Some(wider) if is_held => Ok(wider),
            Some(wider) => {
                self.note(format_args!(
                    "{} cannot hold {from}; writing {wider}, which loses nothing",
                    container.name()
                ));
                Ok(wider)
            }
            None => self.checked(from, None),
        }
    }
}

fn mismatch_of_kinds(input: &Recording, from: Format, wanted: Format) -> String {
    let kind = |format: Format| if format.is_complex() { "complex" } else { "real" };
    let mut message = if from != input.stored.value {
        format!("{wanted} is real, but shifting the real {} makes it complex", input.name)
    } else {
        format!("{wanted} is {}, but {} is {} ({from})", kind(wanted), input.name, kind(from))
    };
    if let Some(twin) = wanted.with_complex(from.is_complex()) {
        message += &format!("; give --to {twin}");
    }
    if let Some(pairs) =
        from.with_complex(true).filter(|_| input.facts.channels == 2 && from != wanted)
        && !from.is_complex()
    {
        message += &format!(", or --from {pairs} to read its two channels as I and Q");
    }
    message
}
