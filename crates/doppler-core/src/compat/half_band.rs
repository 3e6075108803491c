//! doppler's Q15 half-band decimator, `hbdecim_q15`, bit for bit.

mod blob;
mod dot;
pub(crate) mod rings;
mod tile;

use crate::buffer::{Dst, Src};
use crate::error::check_room;
use crate::filter::{Rate, Stage};
use crate::fronts::{DecimateRaw, HalfBandFields};
use crate::{Backend, Complex, Error, float, kernel};
use rings::Position;
use rings::{Rings, Steps};

/// I and Q.
type Sample = [i16; 2];

/// A tap of 1.0. It is half of Q15's one, and is also the weight of the undelayed branch.
const UNIT: i16 = 1 << 14;
/// The bits that an output drops.
const SHIFT: u32 = 15;

/// Halves the rate of complex Q15 samples, in storage that the caller lends.
///
/// The T taps are those of the filter's FIR branch, which sees every other sample. They are taken
/// to be symmetric, so only the first K = T / 2 are read, and each becomes `c[k]`, the nearest
/// 16-bit integer to 16384 times it. With `e[m]` and `o[m]` for inputs 2m and 2m + 1:
///
/// ```text
/// T even:  a = 16384 o[m - K] + sum of c[k] (e[m - k]     + e[m - (T - 1 - k)])
/// T odd:   a = 16384 e[m - K] + sum of c[k] (o[m - 1 - k] + o[m - (T - 1 - k)])
/// ```
///
/// The sum is exact. Output m is a / 32768, rounded half up and saturated.
///
/// ```
/// use doppler_core::{Complex, compat::half_band::HalfBand};
/// let mut storage = [0; HalfBand::storage_len(4)];
/// let mut filter = HalfBand::new(&[-0.125, 0.625, 0.625, -0.125], &mut storage)?;
/// let mut output = [Complex::default(); 4];
/// assert_eq!(filter.decimate(&[Complex::new(32767, 0); 8], &mut output)?, 4);
/// assert_eq!(output.map(|y| y.re), [-2048, 8192, 32767, 32767]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug)]
pub struct HalfBand<'a> {
    rings: Rings<'a>,
    backend: Backend,
}

impl<'a> HalfBand<'a> {
    /// The most taps: with more, a state blob could not give its own size.
    pub const MAX_TAPS: usize = 1 << 27;

    /// The storage that a filter of `taps` taps needs, or 0 if there can be no such filter.
    pub const fn storage_len(taps: usize) -> usize {
        if taps == 0 || taps > Self::MAX_TAPS { 0 } else { taps / 2 + 8 * taps.next_power_of_two() }
    }

    /// A filter of 1 to [`MAX_TAPS`](Self::MAX_TAPS) taps, of which none that is read may be NaN.
    ///
    /// `storage` may hold anything, and must be at least [`storage_len`](Self::storage_len) long.
    ///
    /// ```
    /// use doppler_core::compat::half_band::HalfBand;
    /// let mut storage = [0; HalfBand::storage_len(4)];
    /// let filter = HalfBand::new(&[-0.125, 0.625, 0.625, -0.125], &mut storage)?;
    /// assert_eq!(filter.output_len(9), 4);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(taps: &[f32], storage: &'a mut [i16]) -> Result<Self, Error> {
        let needed = Self::storage_len(taps.len());
        if needed == 0 {
            let (value, max) = (taps.len() as f64, Self::MAX_TAPS as f64);
            return Err(Error::OutOfRange { setting: "the number of taps", value, min: 1.0, max });
        }
        let too_short = Error::LengthMismatch { expected: needed, actual: storage.len() };
        let (coefficients, rings) =
            storage.get_mut(..needed).ok_or(too_short)?.split_at_mut(taps.len() / 2);
        Self::quantize_taps(Src::from(&taps[..taps.len() / 2]), coefficients)?;
        rings.fill(0);
        let (even, odd) = halves(rings).into();
        let rings = [halves(even), halves(odd)];
        Ok(Self::from_fields(taps.len(), coefficients, rings, Position::default()))
    }

    /// The same filter on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Forgets all past input.
    pub fn reset(&mut self) {
        self.rings.fill_with(|| 0);
        // doppler leaves the last pending sample where it is, and blobs show it.
        let pending = self.position().pending;
        self.rings.set_position(Position { pending, ..Position::default() });
    }

    /// How many outputs the next `input_len` samples will give.
    #[inline(always)]
    pub const fn output_len(&self, input_len: usize) -> usize {
        input_len / 2 + (input_len & (self.rings.position().has_pending != 0) as usize)
    }

    /// Filters a block of any length, and returns how many outputs it wrote. A sample that is left
    /// over waits for the next block.
    ///
    /// `output` must have room for [`output_len`](Self::output_len) samples.
    pub fn decimate(
        &mut self,
        input: &[Complex<i16>],
        output: &mut [Complex<i16>],
    ) -> Result<usize, Error> {
        check_room(self.output_len(input.len()), output.len())?;
        Ok(self.decimate_raw(Src::from(input).cast(), Dst::from(output).cast()))
    }
}

impl DecimateRaw<Sample> for HalfBand<'_> {
    #[inline(always)]
    fn decimate_raw(&mut self, mut input: Src<Sample>, mut output: Dst<Sample>) -> usize {
        let stored = self.output_len(input.len()).min(output.len());
        if stored > 0 {
            let used = input.take(2 * stored - usize::from(self.position().has_pending != 0));
            let output = output.take(stored);
            let rings = &mut self.rings;
            if stored == 1 && self.backend.has_vectors() {
                // Knowing the length, the compiler leaves out the loop.
                Backend::run_baseline(Steps { rings, input: used, output: { output }.take(1) });
            } else if stored <= tile::SHORT_LEN && self.backend.has_vectors() {
                Backend::run_baseline(Steps { rings, input: used, output });
            } else {
                kernel::rarely();
                let position = tile::decimate(self.backend, self.rings.reborrow(), used, output);
                self.rings.set_position(position);
            }
        }
        if !input.is_empty() {
            self.rings.hold(input.load(0));
        }
        stored
    }
}

impl<'a> HalfBandFields<'a> for HalfBand<'a> {
    fn quantize_taps(taps: Src<f32>, coefficients: &mut [i16]) -> Result<(), Error> {
        if (0..taps.len()).any(|k| taps.load::<f32>(k).is_nan()) {
            return Err(Error::Incompatible("a half-band's taps must not be NaN"));
        }
        for (k, coefficient) in (0..taps.len()).zip(coefficients) {
            let scaled = f64::from(taps.load::<f32>(k)) * f64::from(UNIT);
            *coefficient = float::round_away(scaled, i16::MIN.into(), i16::MAX.into()) as i16;
        }
        Ok(())
    }

    #[inline(always)]
    fn from_fields(
        taps: usize,
        coefficients: &'a [i16],
        rings: [[&'a mut [i16]; 2]; 2],
        position: Position,
    ) -> Self {
        Self { rings: Rings::new(taps, coefficients, rings, position), backend: Backend::AUTO }
    }

    #[inline(always)]
    fn position(&self) -> Position {
        self.rings.position()
    }
}

impl Stage for HalfBand<'_> {
    type Input = Complex<i16>;
    type Output = Complex<i16>;

    fn output_len(&self, input_len: usize) -> usize {
        self.output_len(input_len)
    }

    fn process(
        &mut self,
        input: &[Self::Input],
        output: &mut [Self::Output],
    ) -> Result<usize, Error> {
        self.decimate(input, output)
    }

    fn reset(&mut self) {
        self.reset();
    }

    fn rate(&self) -> Rate {
        Rate::of(1, 2)
    }

    fn delay(&self) -> f64 {
        (self.rings.taps() - 1) as f64
    }
}

fn halves(values: &mut [i16]) -> [&mut [i16]; 2] {
    values.split_at_mut(values.len() / 2).into()
}
