//! A borrowed or a boxed stage is a stage.

use super::{Rate, Stage};
use crate::Error;

macro_rules! forward {
    ($pointer:ty) => {
        impl<S: Stage + ?Sized> Stage for $pointer {
            type Input = S::Input;
            type Output = S::Output;

            fn output_len(&self, input_len: usize) -> usize {
                S::output_len(self, input_len)
            }

            fn process(
                &mut self,
                input: &[S::Input],
                output: &mut [S::Output],
            ) -> Result<usize, Error> {
                S::process(self, input, output)
            }

            fn finish_len(&self, input_len: usize) -> usize {
                S::finish_len(self, input_len)
            }

            fn finish(&mut self, output: &mut [S::Output]) -> Result<usize, Error> {
                S::finish(self, output)
            }

            fn pour(
                &mut self,
                input: Option<&[S::Input]>,
                tile: &mut [S::Output],
                consume: &mut dyn FnMut(&[S::Output]),
            ) -> Result<(), Error> {
                S::pour(self, input, tile, consume)
            }

            fn reset(&mut self) {
                S::reset(self);
            }

            fn rate(&self) -> Rate {
                S::rate(self)
            }

            fn delay(&self) -> f64 {
                S::delay(self)
            }
        }
    };
}

forward!(&mut S);
#[cfg(feature = "alloc")]
forward!(alloc::boxed::Box<S>);
