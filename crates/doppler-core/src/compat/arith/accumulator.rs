//! Running sums.

use super::Fraction;
use super::kernels::{Dot, Sum};
use crate::buffer::Src;
use crate::compat::state::{Blob, BlobKind, HEADER_BYTES, Snapshot};
use crate::fronts::AccumulateRaw;
use crate::kernel::{Kernel, reduce};
use crate::{Backend, Error};

/// doppler's `acc_q15`: sums `i16` in an `i64`.
///
/// ```
/// use doppler_core::compat::arith::AccQ15;
/// let mut energy = AccQ15::default();
/// energy.add_products(&[-32768; 4], &[-32768; 4])?;
/// assert_eq!(energy.get(), 1 << 32);
/// # Ok::<(), doppler_core::Error>(())
/// ```
pub type AccQ15 = Accumulator<i16>;
/// doppler's `acc_q8`: sums `i8` in an `i32`.
///
/// ```
/// use doppler_core::compat::arith::AccQ8;
/// let mut total = AccQ8::default();
/// total.add_slice(&[100, 100, -1]);
/// assert_eq!(total.get(), 199);
/// ```
pub type AccQ8 = Accumulator<i8>;

/// A wrapping sum of samples, or of their unscaled products.
///
/// ```
/// use doppler_core::compat::arith::AccQ15;
/// let mut sum = AccQ15::new(100);
/// sum.add_slice(&[1, 2, 3]);
/// sum.add_products(&[10], &[-5])?;
/// assert_eq!((sum.dump(), sum.get()), (56, 0));
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Accumulator<T: Fraction> {
    sum: T::Sum,
    backend: Backend,
}

impl<T: Fraction> Accumulator<T> {
    /// An accumulator that starts at `sum`.
    ///
    /// ```
    /// use doppler_core::compat::arith::AccQ8;
    /// let mut total = AccQ8::new(i32::MAX);
    /// total.step(1);
    /// assert_eq!(total.get(), i32::MIN);
    /// ```
    #[inline]
    pub const fn new(sum: T::Sum) -> Self {
        Self { sum, backend: Backend::AUTO }
    }

    /// The same accumulator on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The sum.
    #[inline]
    pub const fn get(&self) -> T::Sum {
        self.sum
    }

    /// Replaces the sum.
    pub fn set(&mut self, sum: T::Sum) {
        self.sum = sum;
    }

    /// Returns the sum, and zeroes it.
    pub fn dump(&mut self) -> T::Sum {
        core::mem::take(&mut self.sum)
    }

    /// Zeroes the sum, whatever it started at.
    pub fn reset(&mut self) {
        self.dump();
    }

    /// Adds one sample.
    #[inline]
    pub fn step(&mut self, x: T) {
        let mut sum = Sum(self.sum.into());
        Kernel::<Src<T>, ()>::one(&mut sum, x);
        self.sum = T::wrap_sum(sum.0);
    }

    /// Adds every sample.
    #[inline]
    pub fn add_slice(&mut self, input: &[T]) {
        self.add_raw(input.into());
    }

    /// Adds the products of two slices of the same length.
    #[inline]
    pub fn add_products(&mut self, a: &[T], b: &[T]) -> Result<(), Error> {
        self.add_products_raw(a.into(), b.into())
    }
}

impl<T: Fraction> AccumulateRaw<T> for Accumulator<T> {
    #[inline(always)]
    fn add_raw(&mut self, input: Src<T>) {
        // One buffer cannot differ in length from itself.
        if let Ok(sum) = reduce(self.backend, Sum(self.sum.into()), input) {
            self.sum = T::wrap_sum(sum.0);
        }
    }

    #[inline(always)]
    fn add_products_raw(&mut self, a: Src<T>, b: Src<T>) -> Result<(), Error> {
        self.sum = T::wrap_sum(reduce(self.backend, Dot(self.sum.into()), (a, b))?.0);
        Ok(())
    }
}

impl<T: Fraction> Snapshot for Accumulator<T> {
    fn blob_kind(&self) -> BlobKind {
        let bytes = HEADER_BYTES + size_of::<T::Sum>();
        BlobKind { magic: T::ACCUMULATOR_MAGIC, version: 1, bytes }
    }

    fn save(&self) -> Blob {
        self.blob_kind().start().with(self.sum)
    }

    fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.sum = self.blob_kind().open(blob)?.next();
        Ok(())
    }
}
