//! The bit-true models of pruned CIC cores.

use crate::cic::Design;
use crate::refused;
use crate::stream::{self, Channel, Stream};
use crate::wire::named;
use doppler_core::Error;
use doppler_core::filter::cic::pruned::{self, Config, Decimator, Interpolator};
use doppler_core::filter::{Resumable, Stage};
use doppler_core::fronts::{Dst, ProcessRaw, RestorePickled, Src};
use pyo3::prelude::*;

const CODE_BYTES: usize = size_of::<i64>();

macro_rules! channels {
    ($($model:ty),*) => {$(
        impl Channel for $model {
            fn output_len(&self, len: Option<usize>) -> usize {
                Stage::output_len(self, len.unwrap_or(0) / CODE_BYTES).saturating_mul(CODE_BYTES)
            }

            fn process(&mut self, input: Option<Src<u8>>, output: Dst<u8>) -> Result<usize, Error> {
                let codes = input.unwrap_or(Src::from(&[][..])).cast::<i64>();
                self.process_raw(codes, output.cast::<i64>()).map(|_| 0)
            }

            fn reset(&mut self) {
                Stage::reset(self);
            }

            fn save(&self) -> Result<Vec<u8>, Error> {
                stream::saved(self)
            }

            fn duplicate(&self) -> Box<dyn Channel> {
                Box::new(self.clone())
            }

            fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
                self.restore_state(blob)
            }

            fn restore_version_1(&mut self, blob: &[u8]) -> Result<(), Error> {
                self.restore_pickled(blob)
            }
        }
    )*};
}

channels!(Decimator<i64>, Interpolator<i64>);

/// The widths of a core's input, full result, registers and output.
#[pyclass(frozen, module = "doppler_ffi._native")]
pub struct Widths(pruned::Widths);

#[pymethods]
impl Widths {
    #[new]
    fn new(
        input_bits: u32,
        full_bits: u32,
        register_bits: Vec<u32>,
        output_bits: u32,
    ) -> PyResult<Self> {
        pruned::Widths::new(input_bits, full_bits, &register_bits, output_bits)
            .map(Self)
            .map_err(refused)
    }

    /// Hogenauer's widths, as the constructor's arguments.
    #[staticmethod]
    fn hogenauer(
        design: &Design,
        is_decimator: bool,
        input_bits: u32,
        output_bits: Option<u32>,
    ) -> PyResult<(u32, u32, Vec<u32>, u32)> {
        let widths = if is_decimator {
            let all = input_bits.saturating_add(design.0.bit_growth());
            design.0.decimator_widths(input_bits, output_bits.unwrap_or(all))
        } else {
            design.0.interpolator_widths(input_bits, output_bits)
        };
        let widths = widths.map_err(refused)?;
        Ok((input_bits, widths.full_bits(), widths.register_bits().to_vec(), widths.output_bits()))
    }

    /// The mean and the deviation, and then Hogenauer's figures for them.
    fn error(&self, design: &Design, is_decimator: bool) -> PyResult<(f64, f64, f64, f64)> {
        let error = if is_decimator {
            design.0.decimator_error(&self.0)
        } else {
            design.0.interpolator_error(&self.0)
        };
        let error = error.map_err(refused)?;
        Ok((error.mean, error.deviation, error.hogenauer_mean, error.hogenauer_deviation))
    }

    /// A stream, and its gain.
    fn open(
        &self,
        design: &Design,
        is_decimator: bool,
        channels: usize,
        rounding: (String, String),
        phase: Option<u32>,
        pipeline: Option<Vec<bool>>,
    ) -> PyResult<(Stream, f64)> {
        let plain = Config::new(design.0, self.0).map_err(refused)?;
        let mut config = plain.with_rounding(named(&rounding.0)?, named(&rounding.1)?);
        if let Some(phase) = phase {
            config = config.with_phase(phase).map_err(refused)?;
        }
        if let Some(pipeline) = pipeline {
            config = config.with_pipeline(&pipeline).map_err(refused)?;
        }
        if is_decimator {
            let model = Decimator::<i64>::new(config).map_err(refused)?;
            let gain = model.gain();
            Ok((Stream::new(&model, channels, 0)?, gain))
        } else {
            let model = Interpolator::<i64>::new(config).map_err(refused)?;
            let gain = model.gain();
            Ok((Stream::new(&model, channels, 0)?, gain))
        }
    }
}
