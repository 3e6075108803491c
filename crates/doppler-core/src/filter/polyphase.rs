//! A FIR that changes the rate.

mod band;
pub(super) mod bank;
mod fractional;
mod product;
pub(super) mod shape;

use super::floats::WIDEST;
use super::{FloatSample, Rate, Stage};
use crate::error::{check_range, check_room};
use crate::{Backend, Error};
use bank::{Bank, Cut, Places};
use core::marker::PhantomData;
use shape::{ALIGN, Shape, TILE};

/// Interpolates by `up`, filters and decimates by `down`, computing only what it keeps.
///
/// `T` is `f32` or [`Complex32`](crate::Complex32), and `S` is the storage: an array, a slice or a
/// `Vec`. The taps run at `up` times the input's rate, and their sum is the gain at DC: output k is
/// `up` times the sum of `taps[k down - j up] x[j]`.
///
/// ```
/// use doppler_core::filter::{LowPass, Polyphase, Stage};
/// let taps: Vec<f32> = LowPass::new(0.4 / 3.0, 0.6 / 3.0, 80.0)?.taps().collect();
/// let storage = vec![0.0; Polyphase::<f32>::storage_len(2, 3, &taps)?];
/// let mut two_thirds = Polyphase::new(2, 3, &taps, storage)?;
/// let mut output = [0.0f32; 200];
/// assert_eq!(two_thirds.process(&[1.0; 300], &mut output)?, 200);
/// assert!((output[199] - 1.0).abs() < 1e-3);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Polyphase<T, S = &'static mut [f32]> {
    bank: Bank,
    storage: S,
    cut: Cut,
    /// Where the outputs wait in the state.
    tile: usize,
    delay: f64,
    backend: Backend,
    sample: PhantomData<fn(T)>,
}

impl<T: FloatSample<Real = f32>, S: AsMut<[f32]>> Polyphase<T, S> {
    const CHANNELS: usize = T::FORMAT.values_per_sample();

    /// The floats of storage that [`new`](Self::new) needs.
    pub fn storage_len(up: u32, down: u32, taps: &[f32]) -> Result<usize, Error> {
        let shape = Self::shape(up, down, taps)?;
        let state_len = ALIGN + shape.state_len(Self::CHANNELS) + shape::tile_len(Self::CHANNELS);
        Ok(shape.table_len(Self::CHANNELS).saturating_add(state_len))
    }

    /// A filter with `up` and `down` from 1 to 65536, and at least one finite tap.
    pub fn new(up: u32, down: u32, taps: &[f32], mut storage: S) -> Result<Self, Error> {
        let (shape, floats) = (Self::shape(up, down, taps)?, storage.as_mut());
        let table_len = shape.table_len(Self::CHANNELS);
        let cut = Cut::new(floats, table_len, Self::storage_len(up, down, taps)?)?;
        let (table, state) = cut.apply(floats);
        shape.fill_table(Self::CHANNELS, (taps, up as f32), table);
        let (mut places, backend) = (Places::default(), Backend::AUTO);
        let mut bank = Bank::new(shape, Self::CHANNELS, &mut places);
        bank.start_at(0, state);
        let delay = super::fir::centre_of_energy(taps) / f64::from(up);
        Ok(Self {
            bank,
            storage,
            cut,
            tile: places.state + WIDEST,
            delay,
            backend,
            sample: PhantomData,
        })
    }

    /// The same filter on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    fn shape(up: u32, down: u32, taps: &[f32]) -> Result<Shape, Error> {
        check_range("the interpolation", up, 1, 65536)?;
        check_range("the decimation", down, 1, 65536)?;
        check_range("the number of taps", taps.len().try_into().unwrap_or(u32::MAX), 1, 1 << 26)?;
        if !taps.iter().all(|tap| tap.is_finite()) {
            return Err(Error::Incompatible("a tap is not finite"));
        }
        Ok(Shape::new(up, down, taps.len()))
    }
}

#[cfg(feature = "alloc")]
impl<T: FloatSample<Real = f32>> Polyphase<T, alloc::vec::Vec<f32>> {
    /// [`new`](Self::new), with storage of its own.
    pub fn owning(up: u32, down: u32, taps: &[f32]) -> Result<Self, Error> {
        Self::new(up, down, taps, alloc::vec![0.0; Self::storage_len(up, down, taps)?])
    }
}

impl<T: FloatSample<Real = f32>, S: AsMut<[f32]>> Stage for Polyphase<T, S> {
    type Input = T;
    type Output = T;

    fn output_len(&self, input_len: usize) -> usize {
        self.bank.outputs_from(input_len as u64).try_into().unwrap_or(usize::MAX)
    }

    fn process(&mut self, input: &[T], output: &mut [T]) -> Result<usize, Error> {
        check_room(self.output_len(input.len()), output.len())?;
        let mut written = 0;
        self.pour(Some(input), &mut [], &mut |made| {
            output[written..][..made.len()].copy_from_slice(made);
            written += made.len();
        })?;
        Ok(written)
    }

    fn pour(
        &mut self,
        input: Option<&[T]>,
        _: &mut [T],
        consume: &mut dyn FnMut(&[T]),
    ) -> Result<(), Error> {
        let (tables, state) = self.cut.apply(self.storage.as_mut());
        let mut input = input.unwrap_or_default();
        while !input.is_empty() {
            if self.bank.room() < input.len() {
                self.bank.make_room(state);
            }
            let now = input.split_off(..input.len().min(self.bank.tidy_room())).unwrap_or_default();
            let values: &[f32] = bytemuck::cast_slice(now);
            state[self.bank.end()..][..values.len()].copy_from_slice(values);
            self.bank.accept(now.len());
            while let count @ 1.. = self.bank.outputs_from(0).min(TILE as u64) as usize {
                self.bank.run(self.backend, (tables, state), self.tile, count);
                consume(bytemuck::cast_slice(&state[self.tile..][..count * Self::CHANNELS]));
            }
        }
        Ok(())
    }

    fn reset(&mut self) {
        self.bank.start_at(0, self.cut.apply(self.storage.as_mut()).1);
    }

    fn rate(&self) -> Rate {
        Rate::of_terms(self.bank.shape.up, self.bank.shape.down)
    }

    /// The centre of the taps' energy, which for a linear phase is their middle.
    fn delay(&self) -> f64 {
        self.delay
    }
}
