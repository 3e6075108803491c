//! A model of an analogue-to-digital converter.

use crate::backend::Cpus;
use crate::blob::require;
use crate::buffer::{Dst, Src};
use crate::compat::state::{Blob, BlobKind, Snapshot};
use crate::error::check_range;
use crate::fronts::EncodeRaw;
use crate::kernel::{self, Kernel, Stream};
use crate::simd::Simd;
use crate::{Backend, Error, float};

const SEED: u32 = 0x1234_5678;
const TWO_POW_63: f64 = (1u64 << 63) as f64;

/// doppler's `adc`: floats to codes of 1 to 64 bits, with optional dither.
///
/// For each sample, in `f64`: multiply by the scale; add the dither, which spans ±1 code; set the
/// sticky clip flag if the result is beyond a rail; round with ties away from zero; clamp.
/// NaN gives the lower rail and does not set the flag.
///
/// ```
/// use doppler_core::compat::convert::Adc;
/// let mut adc = Adc::with_dbfs(8, 0.0, true, f64::exp)?;
/// let mut codes = [0; 4];
/// adc.encode(&[1.0 / 512.0; 4], &mut codes)?;
/// assert_eq!(codes, [0, 1, 1, 0]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Adc {
    state: AdcState,
    backend: Backend,
}

/// The fields of doppler's `adc_state_t`.
///
/// ```
/// use doppler_core::compat::convert::{Adc, AdcState};
/// let AdcState { clip_min, clip_max, .. } = *Adc::new(12, 2048.0, false)?.state();
/// assert_eq!((clip_min, clip_max), (-2048, 2047));
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct AdcState {
    /// Codes for an input of 1.0.
    pub scale: f64,
    /// The upper rail.
    pub clip_max: i64,
    /// The lower rail.
    pub clip_min: i64,
    /// The width of a code.
    pub bits: i32,
    /// The input level that reaches full scale, in dB. It is kept for the caller only.
    pub dbfs: f32,
    /// Not 0 if dither is added.
    pub dithering: i32,
    /// Not 0 once a sample has clipped.
    pub clipped: u8,
    /// The state of the dither's generator.
    pub rng: u32,
}

impl Adc {
    /// A converter of `bits` bits whose full scale is an input of `dbfs` dB.
    ///
    /// doppler's scale comes from the C library's `exp`, whose last bit no other implementation
    /// is sure to match. So pass `f64::exp`, which calls it, or without `std` the best you have.
    ///
    /// ```
    /// use doppler_core::compat::convert::Adc;
    /// assert_eq!(Adc::with_dbfs(16, -20.0, false, f64::exp)?.step(0.05), 16384);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn with_dbfs(
        bits: u32,
        dbfs: f32,
        dither: bool,
        exp: impl FnOnce(f64) -> f64,
    ) -> Result<Self, Error> {
        let full_scale = -(lower_rail(bits)? as f64);
        let gain = exp(f64::from(dbfs) * -0.05 * core::f64::consts::LN_10);
        Self::with_any_finite_scale(bits, full_scale * gain, dbfs, dither)
    }

    /// A converter of `bits` bits that multiplies by `scale`, which must be positive and finite.
    ///
    /// ```
    /// use doppler_core::compat::convert::Adc;
    /// assert_eq!(Adc::new(8, 100.0, false)?.step(2.0), 127);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(bits: u32, scale: f64, dither: bool) -> Result<Self, Error> {
        if scale <= 0.0 {
            return Err(Error::InvalidScale(scale));
        }
        let dbfs = 20.0 * libm::log10(-(lower_rail(bits)? as f64) / scale);
        Self::with_any_finite_scale(bits, scale, dbfs as f32, dither)
    }

    fn with_any_finite_scale(
        bits: u32,
        scale: f64,
        dbfs: f32,
        dither: bool,
    ) -> Result<Self, Error> {
        if !scale.is_finite() {
            return Err(Error::InvalidScale(scale));
        }
        let clip_min = lower_rail(bits)?;
        Ok(Self::from_state(AdcState {
            scale,
            clip_max: !clip_min,
            clip_min,
            bits: bits as i32,
            dbfs,
            dithering: dither.into(),
            clipped: 0,
            rng: SEED,
        }))
    }

    /// A converter with the fields of doppler's C struct, whatever they hold.
    ///
    /// ```
    /// use doppler_core::compat::convert::{Adc, AdcState};
    /// let state = *Adc::new(8, 100.0, false)?.state();
    /// assert_eq!(Adc::from_state(AdcState { scale: 10.0, ..state }).step(2.0), 20);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    #[inline]
    pub const fn from_state(state: AdcState) -> Self {
        Self { state, backend: Backend::AUTO }
    }

    /// The settings, the clip flag and the dither's state.
    #[inline]
    pub const fn state(&self) -> &AdcState {
        &self.state
    }

    /// The same converter on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Whether any sample has clipped since the last [`reset`](Self::reset).
    pub const fn clipped(&self) -> bool {
        self.state.clipped != 0
    }

    /// Clears the clip flag and starts the dither again.
    pub fn reset(&mut self) {
        (self.state.clipped, self.state.rng) = (0, SEED);
    }

    /// Converts one sample.
    #[inline]
    pub fn step(&mut self, x: f32) -> i64 {
        self.state.one(x)
    }

    /// Converts a slice into one of the same length.
    #[inline]
    pub fn encode(&mut self, input: &[f32], output: &mut [i64]) -> Result<(), Error> {
        self.encode_raw(input.into(), output.into())
    }
}

impl EncodeRaw<i64> for Adc {
    #[inline(always)]
    fn encode_raw(&mut self, input: Src<f32>, output: Dst<i64>) -> Result<(), Error> {
        let after = kernel::run(self.backend, self.state, input, output)?;
        (self.state.clipped, self.state.rng) = (after.clipped, after.rng);
        Ok(())
    }
}

fn lower_rail(bits: u32) -> Result<i64, Error> {
    check_range("the ADC's bits", bits, 1, 64).map(|()| i64::MIN >> (64 - bits))
}

impl AdcState {
    /// The sum of two uniform values, each within half a code.
    #[inline(always)]
    fn next_dither(&mut self) -> f64 {
        self.rng ^= self.rng << 13;
        self.rng ^= self.rng >> 17;
        self.rng ^= self.rng << 5;
        let second = self.rng.wrapping_mul(2_654_435_761);
        (i64::from(self.rng as i32) + i64::from(second as i32)) as f64 / (1u64 << 32) as f64
    }

    /// Whether the rails are within reach of [`float::round_away`].
    #[inline(always)]
    fn is_narrow(&self) -> bool {
        const LIMIT: u64 = 1 << 50;
        let [low, high] =
            [self.clip_min, self.clip_max].map(|rail| LIMIT.wrapping_add_signed(rail));
        low <= high && high <= 2 * LIMIT
    }

    /// Hands the compiler the settings that it can make vector code of.
    #[inline(always)]
    fn vectorise<S: Simd, const IS_SHORT: bool>(&mut self, stream: &mut Stream<Src<f32>, i64>) {
        // Each dither value depends on the one before.
        if self.dithering != 0 || !self.is_narrow() {
            return;
        }
        let (scale, low, high) = (self.scale, self.clip_min as f64, self.clip_max as f64);
        let mut clipped = false;
        let one = core::convert::identity(
            #[inline(always)]
            |x: f32| {
                let scaled = f64::from(x) * scale;
                clipped |= (scaled < low) | (scaled > high);
                float::round_away(scaled, low, high)
            },
        );
        if IS_SHORT {
            kernel::short_blocks::<S, _, _>(stream, one)
        } else {
            kernel::compiled_loop(stream, one)
        }
        self.clipped |= u8::from(clipped);
    }
}

impl Kernel<Src<'_, f32>, i64> for AdcState {
    const AVX512: Cpus = Cpus::ALL;
    const HAS_SHORT_FORM: bool = true;

    #[inline(always)]
    fn one(&mut self, x: f32) -> i64 {
        let mut scaled = f64::from(x) * self.scale;
        if self.dithering != 0 {
            scaled += self.next_dither();
        }
        let (low, high) = (self.clip_min as f64, self.clip_max as f64);
        self.clipped |= u8::from((scaled < low) | (scaled > high));
        if self.is_narrow() {
            return float::round_away(scaled, low, high);
        }
        // At 64 bits the upper rail rounds up to 2^63, which is itself out of range.
        self.clipped |= u8::from(scaled >= TWO_POW_63);
        let rounded = float::clamp(scaled, low, high) + 0.5f64.next_down().copysign(scaled);
        if scaled.is_nan() { self.clip_min } else { (rounded as i64).min(self.clip_max) }
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Src<f32>, i64>) {
        self.vectorise::<S, false>(stream);
    }

    #[inline(always)]
    fn short_vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<Src<f32>, i64>) {
        self.vectorise::<S, true>(stream);
    }
}

impl Snapshot for Adc {
    fn blob_kind(&self) -> BlobKind {
        BlobKind { magic: *b"ADC ", version: 1, bytes: 64 }
    }

    fn save(&self) -> Blob {
        let state = &self.state;
        let blob =
            self.blob_kind().start().with(state.scale).with([state.clip_max, state.clip_min]);
        let blob = blob.with(state.bits).with(state.dbfs).with(state.dithering);
        blob.with([state.clipped, 0, 0, 0]).with(state.rng)
    }

    fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        let mut fields = self.blob_kind().open(blob)?;
        let state = AdcState {
            scale: fields.next(),
            clip_max: fields.next(),
            clip_min: fields.next(),
            bits: fields.next(),
            dbfs: fields.next(),
            dithering: fields.next(),
            clipped: fields.next::<[u8; 4]>()[0],
            rng: fields.next(),
        };
        require(state.scale.is_finite(), "its scale is not finite")?;
        require(state.dithering >= 0, "its dithering is negative")?;
        let rails = lower_rail(state.bits as u32).map(|low| (low, !low));
        require(rails == Ok((state.clip_min, state.clip_max)), "its bits and rails disagree")?;
        self.state = state;
        Ok(())
    }
}
