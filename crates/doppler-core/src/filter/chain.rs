//! Two stages as one.

use super::{Rate, Stage};
use crate::Error;
use crate::error::check_room;

/// Runs `First` into `Second`, a tile at a time. [`Stage::then`] makes one.
///
/// It holds the `TILE` elements that lie between the two. One input of `First`, and the end of its
/// stream, must each give no more than that.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Chain<First: Stage, Second, const TILE: usize = 256> {
    first: First,
    second: Second,
    tile: [First::Output; TILE],
}

const TILE_TOO_SHORT: Error =
    Error::Incompatible("the chain's tile is too short for its first stage");

impl<First: Stage, Second, const TILE: usize> Chain<First, Second, TILE> {
    /// [`Stage::then`], with a choice of `TILE`.
    pub fn new(first: First, second: Second) -> Self {
        Self { first, second, tile: [First::Output::default(); TILE] }
    }

    /// The two stages.
    pub const fn stages(&self) -> (&First, &Second) {
        (&self.first, &self.second)
    }

    /// The two stages, to change.
    pub const fn stages_mut(&mut self) -> (&mut First, &mut Second) {
        (&mut self.first, &mut self.second)
    }

    /// About the most inputs, out of `len`, whose outputs fit the tile.
    fn inputs_that_fit(&self, mut len: usize) -> usize {
        loop {
            match self.first.output_len(len) {
                outputs if outputs <= TILE => return len,
                outputs => {
                    len = (len / outputs).saturating_mul(TILE).max(len / outputs.div_ceil(TILE))
                }
            }
        }
    }
}

impl<First, Second, const TILE: usize> Stage for Chain<First, Second, TILE>
where
    First: Stage,
    Second: Stage<Input = First::Output>,
{
    type Input = First::Input;
    type Output = Second::Output;

    fn output_len(&self, input_len: usize) -> usize {
        self.second.output_len(self.first.output_len(input_len))
    }

    fn process(
        &mut self,
        mut input: &[First::Input],
        output: &mut [Second::Output],
    ) -> Result<usize, Error> {
        check_room(self.output_len(input.len()), output.len())?;
        let rate = self.first.rate();
        if rate.outputs().div_ceil(rate.inputs()) > TILE as u64 {
            return Err(TILE_TOO_SHORT);
        }
        let mut written = 0;
        while !input.is_empty() {
            let now;
            (now, input) = input.split_at(self.inputs_that_fit(input.len()).max(1));
            let between = self.first.process(now, &mut self.tile)?;
            written += self.second.process(&self.tile[..between], &mut output[written..])?;
        }
        Ok(written)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        let before_end = self.first.output_len(input_len);
        let between = before_end + self.first.finish_len(input_len);
        self.second.output_len(between) - self.second.output_len(before_end)
            + self.second.finish_len(between)
    }

    fn finish(&mut self, output: &mut [Second::Output]) -> Result<usize, Error> {
        check_room(self.finish_len(0), output.len())?;
        if self.first.finish_len(0) > TILE {
            return Err(TILE_TOO_SHORT);
        }
        let between = self.first.finish(&mut self.tile)?;
        let written = self.second.process(&self.tile[..between], output)?;
        Ok(written + self.second.finish(&mut output[written..])?)
    }

    fn reset(&mut self) {
        self.first.reset();
        self.second.reset();
    }

    fn rate(&self) -> Rate {
        self.first.rate().then(self.second.rate())
    }

    fn delay(&self) -> f64 {
        let rate = self.first.rate();
        self.first.delay() + self.second.delay() * rate.inputs() as f64 / rate.outputs() as f64
    }
}
