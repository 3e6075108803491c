//! `doppler-iq convert`.

use super::options::Files;
use crate::ui;
use anyhow::Result;
use doppler_recordings::{Converter, Job, open};

pub fn run(files: &Files, job: &Job) -> Result<()> {
    let (input, mut blocks) = open(&files.input, &files.reading.to_library(), job)?;
    let name = input.name.clone();
    let mut output = Converter::create(&files.output, &files.writing.to_library(), input)?;
    ui::show_progress(&mut blocks);
    let mut copy = || {
        while let Some(block) = blocks.next_block()? {
            output.write(block)?;
        }
        Ok(())
    };
    if let Err(error) = copy() {
        return Err(output.abandon(error));
    }
    blocks.finish()?.verified(&name)?;
    output.finish()
}
