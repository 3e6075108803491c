//! Opens GNU Radio's metadata files: `NAME` with its headers inline, or beside them in `NAME.hdr`.

use super::{Opened, Opener};
use crate::containers::gnuradio;
use crate::input::inlet::{Inlet, open_file};
use crate::input::source::Source;
use crate::names::{self, Container};
use crate::recording::known;
use anyhow::{Context, Result, bail};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

const ORIGIN: &str = "GNU Radio header";

/// The file with the headers of the samples at `path`, if there is one.
pub fn header_beside(path: &Path) -> Option<PathBuf> {
    let is_header = |header: &PathBuf| {
        let mut start = [0; 16];
        header.is_file()
            && File::open(header).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && gnuradio::is_header(&start)
    };
    let mut headers =
        ["hdr", "HDR"].into_iter().map(|extension| path.with_added_extension(extension));
    (!names::is_standard_stream(path)).then(|| headers.find(is_header))?
}

impl Opener<'_> {
    pub(super) fn gnuradio(&self, inlet: Inlet) -> Result<Opened> {
        let Inlet::File(mut file, _) = inlet else {
            bail!("it has GNU Radio's headers, which cannot be read from a pipe; name its file");
        };
        let (found, data, files) = if names::extension(self.path) == "hdr" {
            let path = self.path.with_extension("");
            let (data, handle) = open_file(&path)
                .with_context(|| format!("cannot open its samples {}", path.display()))?;
            (gnuradio::read(file, Some(data.metadata()?.len()))?, data, vec![handle])
        } else if gnuradio::is_detached(&mut file)? {
            bail!(
                "it holds GNU Radio's detached headers; name it NAME.hdr, beside the samples in NAME"
            );
        } else {
            (gnuradio::read(&file, None)?, file, Vec::new())
        };
        if let Some(change) = found.rate_change.filter(|_| !self.has_rate) {
            bail!("{change}; give --rate to take it all at one rate, or with --start for a part");
        }
        self.warn(found.warnings);
        let source = Source::of_spans(Box::new(data), found.spans);
        Ok(Opened {
            channels: found.channels,
            rate: known(found.rate, ORIGIN),
            frequency: known(found.metadata.frequency(), ORIGIN),
            start_time: known(found.metadata.start_time(), ORIGIN),
            metadata: Some(found.metadata),
            files,
            ..Opened::new(Container::GnuRadio, found.format, ORIGIN, source)
        })
    }
}
