//! What the user may say about an output.

use anyhow::Result;
use doppler_core::Round;
use doppler_core::wire::{Encoder, Format, Layout, Transcoder};

/// How to write a recording. Its name chooses the container.
#[derive(Debug, Clone, Default)]
pub struct WriteOptions {
    /// The format of the samples. Without it, that is the extension's, or one that loses nothing.
    pub format: Option<Format>,
    /// The code that stands for zero.
    pub center: Option<f64>,
    /// The codes from zero to 1.0.
    pub full_scale: Option<f64>,
    /// How values become codes.
    pub round: Round,
    /// The seed of triangular dither of one code.
    pub dither: Option<u64>,
    /// Whether a file that exists is replaced.
    pub force: bool,
}

impl WriteOptions {
    /// An encoder with this rounding and dither.
    pub fn encoder(&self, to: Layout) -> Encoder {
        self.dither
            .into_iter()
            .fold(Encoder::new(to).with_rounding(self.round), Encoder::with_dither)
    }

    pub(super) fn transcoder(&self, from: Layout, to: Layout) -> Result<Transcoder> {
        let plain = Transcoder::new(from, to)?.with_rounding(self.round);
        Ok(self.dither.into_iter().fold(plain, Transcoder::with_dither))
    }
}
