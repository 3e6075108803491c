//! Opens NumPy's `.npy`.

use super::{Opened, Opener};
use crate::Container;
use crate::containers::npy::{self, Header};
use crate::input::inlet::Inlet;
use crate::support::text::count;
use anyhow::Result;

impl Opener<'_> {
    pub(super) fn npy(&self, mut inlet: Inlet) -> Result<Opened> {
        let header_len = npy::header_len(&inlet.head(npy::PREFIX_BYTES)?)?;
        let Header { format, channels, samples } = Header::read(&inlet.head(header_len)?)?;
        let mut source = inlet.into_source();
        source.skip(header_len as u64)?;
        let size = samples.saturating_mul(channels * format.group_bytes() as u64);
        match source.expected_bytes().map(|rest| (rest, count(rest, "byte"))) {
            Some((rest, bytes)) if rest < size => {
                self.warn([format!("it is cut short, with {bytes} of data out of {size}")]);
            }
            Some((rest, bytes)) if rest > size => {
                self.warn([format!(
                    "reading only its first array, which has {size} of its {bytes}"
                )]);
            }
            _ => {}
        }
        source.narrow(0, Some(size));
        Ok(Opened { channels, ..Opened::new(Container::Npy, format, "NumPy header", source) })
    }
}
