//! Opens MIDAS BLUE, whose samples follow the header or lie in a `.det` file beside it.

use super::{Opened, Opener};
use crate::containers::blue::{HEADER_BYTES, Header};
use crate::input::inlet::{Inlet, open_file};
use crate::names::{self, Container};
use crate::recording::known;
use crate::support::text::count;
use anyhow::{Context, Result, ensure};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

const ORIGIN: &str = "BLUE header";

/// The header of the detached data at `path`, if it has one.
pub fn header_beside(path: &Path) -> Option<PathBuf> {
    let is_header = |header: &PathBuf| {
        let mut start = [0; 16];
        header.is_file()
            && File::open(header).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start.starts_with(b"BLUE")
            && start[12..] != [0; 4]
    };
    let extensions = ["hdr", "tmp", "prm", "blue"].into_iter();
    let mut headers = extensions.flat_map(|extension| names::in_either_case(path, extension));
    (names::extension(path) == "det").then(|| headers.find(is_header))?
}

impl Opener<'_> {
    pub(super) fn blue(&self, mut inlet: Inlet) -> Result<Opened> {
        let header = Header::read(&inlet.head(HEADER_BYTES)?)?;
        let mut extended = Vec::new();
        if let Inlet::File(file, _) = &mut inlet {
            file.seek(SeekFrom::Start(header.extended.start))?;
            file.take(header.extended.end - header.extended.start).read_to_end(&mut extended)?;
        }
        let frequency = header.frequency(&extended);
        if frequency.is_none() && extended.is_empty() && !header.extended.is_empty() {
            self.warn(["its extended header, which may hold the centre, is out of reach".into()]);
        }

        let (mut files, mut start) = (Vec::new(), header.data.start);
        if header.is_detached {
            ensure!(
                !names::is_standard_stream(self.path),
                "it is a BLUE header whose data is detached; name its file"
            );
            let [lower, upper] = names::in_either_case(self.path, "det");
            let path = if !lower.exists() && upper.exists() { upper } else { lower };
            let (file, handle) = open_file(&path)
                .with_context(|| format!("cannot open its detached data {}", path.display()))?;
            (inlet, files) = (Inlet::new(file, self.job)?, vec![handle]);
            // doppler reads from the first byte, whatever start its header gives.
            if matches!(inlet, Inlet::File(_, len) if len < header.data.end) {
                start = 0;
            }
        }
        let mut source = inlet.into_source();
        source.skip(start)?;
        let (size, rest) = (header.data.end - header.data.start, source.expected_bytes());
        if size == 0 && rest != Some(0) && (header.is_detached || header.extended.is_empty()) {
            self.warn(["its data size was never written; reading to the end".into()]);
        } else {
            if let Some(rest) = rest.filter(|&rest| rest < size) {
                let rest = count(rest, "byte");
                self.warn([format!("it is cut short, with {rest} of data out of {size}")]);
            }
            source.narrow(0, Some(size));
        }
        Ok(Opened {
            rate: known(header.rate, ORIGIN),
            frequency: known(frequency, ORIGIN),
            start_time: known(header.start_time, ORIGIN),
            files,
            ..Opened::new(Container::Blue, header.format, ORIGIN, source)
        })
    }
}
