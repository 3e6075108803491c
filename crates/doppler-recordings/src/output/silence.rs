//! Notices when a signal goes in and only zeros come out.

use crate::support::buffer::decode;
use anyhow::Result;
use doppler_core::wire::{Decoder, Layout};

pub struct Silence {
    input: Side,
    output: Side,
}

impl Silence {
    pub fn new(input: Layout, output: Layout) -> Self {
        let side = |layout| Side {
            layout,
            values: Vec::new(),
            has_bytes: false,
            has_signal: false,
            has_nan: false,
        };
        Self { input: side(input), output: side(output) }
    }

    /// Takes blocks that start on a group. It has nothing more to do once a signal has come out.
    pub fn watch(&mut self, input: &[u8], output: &[u8]) -> Result<()> {
        if !self.output.has_signal {
            self.output.watch(output)?;
        }
        if self.output.has_signal { Ok(()) } else { self.input.watch(input) }
    }

    pub fn has_swallowed_a_signal(&self) -> bool {
        // A filter spreads NaN, which an integer output then takes as zero.
        !self.input.has_nan
            && self.input.has_signal
            && self.output.has_bytes
            && !self.output.has_signal
    }
}

struct Side {
    layout: Layout,
    values: Vec<f64>,
    has_bytes: bool,
    has_signal: bool,
    /// Infinity counts too, since a filter turns it into NaN.
    has_nan: bool,
}

impl Side {
    fn watch(&mut self, mut block: &[u8]) -> Result<()> {
        if (self.has_signal && !self.layout.format().is_float()) || block.is_empty() {
            return Ok(());
        }
        self.has_bytes = true;
        let format = self.layout.format();
        // Silence repeats one group, and comparing is far cheaper than decoding.
        if let Some((group, rest)) = block.split_at_checked(format.group_bytes())
            && block.starts_with(rest)
        {
            block = group;
        }
        // The centre may lie between two codes.
        let zero = if format.is_float() { 0.0 } else { 0.75 / self.layout.full_scale() };
        let mut decoder = Decoder::new(self.layout);
        // Each of many outputs has a watch, so the pieces are small.
        for part in block.chunks(1024).map(Some).chain([None]) {
            let values = decode(&mut decoder, part, &mut self.values)?;
            self.has_signal |= values.iter().any(|value| value.abs() > zero || value.is_nan());
            self.has_nan |= values.iter().any(|value| !value.is_finite());
            if self.has_signal && !format.is_float() {
                break;
            }
        }
        Ok(())
    }
}
