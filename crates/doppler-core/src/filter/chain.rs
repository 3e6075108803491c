//! Two stages as one.

use super::{Rate, Stage};
use crate::Error;
use crate::error::check_room;

/// Runs `First` into `Second`, a tile at a time. [`Stage::then`] makes one.
///
/// It holds the `TILE` elements that lie between the two. Any of this crate's stages can come first.
/// So can your own, but without the feature `alloc` it must give no more than a tile for one input,
/// or for the end of its stream. If the second stage refuses a value, the first has already taken its input.
///
/// ```
/// use doppler_core::filter::{Stage, fir::Fir};
/// use doppler_core::wire::{Decoder, Format};
/// let mut chain = Decoder::new(Format::RI8).then(Fir::<f32, 2>::new(&[1.0, 1.0])?);
/// let mut output = [0.0; 2];
/// chain.process(&[64, 32], &mut output)?;
/// assert_eq!(output, [0.5, 0.75]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Chain<First: Stage, Second, const TILE: usize = 256> {
    first: First,
    second: Second,
    tile: [First::Output; TILE],
}

impl<First: Stage, Second, const TILE: usize> Chain<First, Second, TILE> {
    /// [`Stage::then`], with a choice of `TILE`.
    ///
    /// ```
    /// use doppler_core::filter::{Chain, Stage, fir::Fir};
    /// let twice = Fir::<f32, 1>::new(&[2.0])?;
    /// let (mut chain, mut output) = (Chain::<_, _, 16>::new(twice.clone(), twice), [0.0; 100]);
    /// chain.process(&[1.0; 100], &mut output)?;
    /// assert_eq!(output, [4.0; 100]);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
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

    /// Pours `input` through the first stage, and gives each piece to `pass` until that fails.
    fn pour_first(
        &mut self,
        input: Option<&[First::Input]>,
        mut pass: impl FnMut(&mut Second, &[First::Output]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut passed = Ok(());
        self.first.pour(input, &mut self.tile, &mut |piece| {
            passed = passed.and_then(|()| pass(&mut self.second, piece));
        })?;
        passed
    }
}

impl<First, Second, const TILE: usize> Chain<First, Second, TILE>
where
    First: Stage,
    Second: Stage<Input = First::Output>,
{
    fn pour_into(
        &mut self,
        input: Option<&[First::Input]>,
        output: &mut [Second::Output],
    ) -> Result<usize, Error> {
        let mut written = 0;
        self.pour_first(input, |second, piece| {
            second.process(piece, &mut output[written..]).map(|count| written += count)
        })?;
        Ok(written)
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
        input: &[First::Input],
        output: &mut [Second::Output],
    ) -> Result<usize, Error> {
        check_room(self.output_len(input.len()), output.len())?;
        self.pour_into(Some(input), output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        let before_end = self.first.output_len(input_len);
        let between = before_end + self.first.finish_len(input_len);
        self.second.output_len(between) - self.second.output_len(before_end)
            + self.second.finish_len(between)
    }

    fn finish(&mut self, output: &mut [Second::Output]) -> Result<usize, Error> {
        check_room(self.finish_len(0), output.len())?;
        let written = self.pour_into(None, output)?;
        Ok(written + self.second.finish(&mut output[written..])?)
    }

    fn pour(
        &mut self,
        input: Option<&[First::Input]>,
        tile: &mut [Second::Output],
        consume: &mut dyn FnMut(&[Second::Output]),
    ) -> Result<(), Error> {
        self.pour_first(input, |second, piece| second.pour(Some(piece), tile, consume))?;
        if input.is_none() { self.second.pour(None, tile, consume) } else { Ok(()) }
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
