//! `doppler-iq plot`. Each kind of plot makes a [`Figure`], which is then drawn.

mod cic;
mod figure;
mod quantization;
mod spectrum;
mod welch;

use crate::cli::{PictureOptions, PlotKind};
use crate::names;
use crate::output::{Destination, publish};
use anyhow::{Context, Result, bail};
use figure::Figure;
use same_file::Handle;

pub fn run(kind: &PlotKind) -> Result<()> {
    match kind {
        PlotKind::Spectrum(args) => spectrum::run(args),
        PlotKind::Cic(args) => cic::run(args),
        PlotKind::Quantization(args) => quantization::run(args),
    }
}

/// A picture file, claimed before the work so that a bad name is refused at once.
struct Picture {
    file: Destination,
    render: fn(&Figure) -> Result<Vec<u8>>,
}

impl Picture {
    fn create(options: &PictureOptions, inputs: &[Handle]) -> Result<Self> {
        let render = match names::extension(&options.output).as_str() {
            "png" => Figure::to_png,
            "svg" => Figure::to_svg,
            _ => bail!("{}: a picture's name must end in .png or .svg", options.output.display()),
        };
        Ok(Self { file: Destination::create(&options.output, options.force, inputs)?, render })
    }

    fn save(mut self, figure: &Figure) -> Result<()> {
        self.file.write(&(self.render)(figure).context("cannot draw the plot")?)?;
        publish([self.file])
    }
}
