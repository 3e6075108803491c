//! The interpolator on a stream of bytes.

use super::engine::Engine;
use crate::buffer::Src;
use crate::error::check_room;
use crate::filter::cic::output::sink::{Form, Sink, put};
use crate::filter::cic::{Design, FloatWord};
use crate::filter::{Rate, Resumable, Stage};
use crate::fronts::{ByteCic, Output, Tail};
use crate::wire::Layout;
use crate::{Complex32, Error, Losses};

/// [`Interpolator`](super::Interpolator) for any wire format. Real input gives outputs whose Q is zero.
#[derive(Debug, Clone)]
pub struct WireInterpolator {
    engine: Engine,
}

impl WireInterpolator {
    /// Integers with another centre or full scale than their format's are treated as floats.
    pub fn with_float_word(
        design: Design,
        layout: Layout,
        word: Option<FloatWord>,
    ) -> Result<Self, Error> {
        Engine::new(design, layout, word).map(|engine| Self { engine })
    }

    /// The raw output that stands for 1.0.
    pub fn raw_full_scale(&self) -> f64 {
        self.engine.raw_full_scale()
    }

    /// Input values that clipped or were NaN since the last reset.
    pub const fn input_losses(&self) -> Losses {
        self.engine.losses
    }

    /// Filters `input`, or ends the stream if there is none, which gives `written` samples.
    fn run(
        &mut self,
        input: Option<Src<u8>>,
        written: usize,
        output: Output,
    ) -> Result<usize, Error> {
        check_room(written, output.len())?;
        let (scale, backend) = (self.engine.scale(), self.engine.backend);
        let Sink { form, adds_q } = output.into_sink(self.engine.decoder.layout().format());
        match form {
            Form::Float(mut room) if adds_q => self.engine.run(input, &mut |sums, fine| {
                let value =
                    |(at, &sum): (usize, &i64)| scale.of(sum, fine.get(at).copied().unwrap_or(0));
                put(&mut room, true, sums.iter().enumerate().map(value));
            }),
            Form::Float(mut room) => self.engine.run(input, &mut |sums, fine| {
                scale.apply(backend, sums, fine, room.take(sums.len()));
            }),
            Form::Raw(mut room) => {
                self.engine.run(input, &mut |sums, _| put(&mut room, adds_q, sums.iter().copied()))
            }
            Form::Q15(..) => Err(Error::Incompatible("the interpolator has no Q15 output")),
        }?;
        Ok(written)
    }
}

impl ByteCic for WireInterpolator {
    fn check_input(&self, input: Src<u8>) -> Result<(), Error> {
        self.engine.check_input(Some(input))
    }

    fn process_to(&mut self, input: Src<u8>, output: Output) -> Result<usize, Error> {
        self.run(Some(input), self.output_len(input.len()), output)
    }

    fn finish_to(&mut self, output: Output) -> Result<Tail, Error> {
        let written = self.run(None, self.finish_len(0), output)?;
        Ok(Tail { written, dropped_bytes: self.engine.decoder.dropped_bytes() })
    }
}

impl Stage for WireInterpolator {
    type Input = u8;
    type Output = Complex32;

    fn output_len(&self, input_len: usize) -> usize {
        self.engine.outputs_from(self.engine.decoder.output_len(input_len))
    }

    fn process(&mut self, input: &[u8], output: &mut [Complex32]) -> Result<usize, Error> {
        self.process_to(input.into(), Output::Float(output.into()))
    }

    fn finish_len(&self, input_len: usize) -> usize {
        self.engine.outputs_from(self.engine.decoder.finish_len(input_len))
    }

    fn finish(&mut self, output: &mut [Complex32]) -> Result<usize, Error> {
        self.run(None, self.finish_len(0), Output::Float(output.into()))
    }

    fn reset(&mut self) {
        self.engine.start_at(0);
    }

    fn rate(&self) -> Rate {
        self.engine.rate()
    }

    fn delay(&self) -> f64 {
        self.engine.delay()
    }
}

impl Resumable for WireInterpolator {
    fn warm_up_len(&self) -> u64 {
        self.engine.warm_up_len()
    }

    fn start_period(&self) -> u64 {
        self.engine.decoder.layout().format().group_samples() as u64
    }

    fn start_at(&mut self, index: u64) -> u64 {
        self.engine.start_at(index)
    }

    fn state_len(&self) -> usize {
        self.engine.state_len()
    }

    fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error> {
        self.engine.save_state(blob)
    }

    fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.engine.restore_state(blob, self.engine.decoder.layout().format().group_bytes() - 1)
    }
}
