//! The CIC with a settable word width, which doppler has after 0.75.

mod kernels;

use super::registers::{Body, CicState, STAGES, Word};
use super::{check_ratio, fir, look_ahead, output_len, split};
use crate::blob::require;
use crate::buffer::{Dst, Src};
use crate::compat::state::{Blob, BlobKind, Snapshot};
use crate::error::{check_range, check_room};
use crate::filter::{Rate, Stage};
use crate::fronts::DecimateRaw;
use crate::integrate::{Clock, Integrators, comb};
use crate::{Backend, Complex32, Error};

/// The settings of a [`WideCic`].
///
/// ```
/// use doppler_core::compat::cic::WideSettings;
/// let settings = WideSettings::new(2048, 64)?;
/// assert_eq!((settings.bits(), settings.full_scale()), (20, 4.0));
/// assert_eq!(settings.with_headroom_bits(0)?.step(), 2f32.powi(-19));
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct WideSettings {
    ratio: u32,
    precision: u32,
    headroom_bits: u32,
}

impl WideSettings {
    /// The greatest ratio.
    pub const MAX_RATIO: u32 = 2048;
    /// The most bits of headroom, which leave a 16-bit word one bit of fraction.
    pub const MAX_HEADROOM_BITS: u32 = 14;
    /// The precision that doppler starts with.
    pub const DEFAULT_PRECISION: u32 = 64;

    /// `ratio` is a power of two from 2 to 2048, and `precision` is 16, 32 or 64.
    ///
    /// ```
    /// use doppler_core::compat::cic::WideSettings;
    /// assert_eq!(WideSettings::new(8, 16)?.headroom_bits(), 1);
    /// assert!(WideSettings::new(8, 24).is_err());
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    #[inline]
    pub fn new(ratio: u32, precision: u32) -> Result<Self, Error> {
        check_ratio(ratio, Self::MAX_RATIO)?;
        if !matches!(precision, 16 | 32 | 64) {
            return Err(Error::Incompatible("the precision must be 16, 32 or 64"));
        }
        Ok(Self { ratio, precision, headroom_bits: Self::default_headroom_bits(precision) })
    }

    /// The headroom that a precision starts with.
    pub const fn default_headroom_bits(precision: u32) -> u32 {
        if precision == 16 { 1 } else { 2 }
    }

    /// The same settings, but clipping at 2^`headroom_bits`.
    #[inline]
    pub fn with_headroom_bits(self, headroom_bits: u32) -> Result<Self, Error> {
        check_range("the headroom", headroom_bits, 0, Self::MAX_HEADROOM_BITS)?;
        Ok(Self { headroom_bits, ..self })
    }

    /// The same settings at another ratio.
    pub fn with_ratio(self, ratio: u32) -> Result<Self, Error> {
        check_ratio(ratio, Self::MAX_RATIO).map(|()| Self { ratio, ..self })
    }

    /// Inputs for each output.
    pub const fn ratio(self) -> u32 {
        self.ratio
    }

    /// The most bits that an input word may have.
    pub const fn precision(self) -> u32 {
        self.precision
    }

    /// The bits of the word that lie above 1.0.
    pub const fn headroom_bits(self) -> u32 {
        self.headroom_bits
    }

    /// The bits of gain that the output drops: 4 log2 R.
    #[inline]
    pub const fn shift(self) -> u32 {
        STAGES as u32 * self.ratio.trailing_zeros()
    }

    /// The width of the input word: the precision, or what the gain leaves of 64 bits if that is less.
    #[inline]
    pub fn bits(self) -> u32 {
        self.precision.min(u64::BITS - self.shift())
    }

    /// The input level at which the filter clips.
    pub const fn full_scale(self) -> f32 {
        (1u32 << self.headroom_bits) as f32
    }

    /// The float that one code stands for.
    #[inline]
    pub fn step(self) -> f32 {
        1.0 / (1i64 << (self.bits() - 1 - self.headroom_bits)) as f32
    }

    /// The delay of an output, in input samples.
    pub const fn group_delay(self) -> f64 {
        (self.ratio - 1) as f64
    }
}

/// doppler's four-stage CIC decimator with a word of up to 60 bits.
///
/// It was written from doppler's description, since no release that has it could be compared.
///
/// Each component is scaled to the word, clamped (which sets the sticky clip flag) and truncated
/// toward zero. NaN clips to the upper rail. No offset is added, so silence gives zeros from the start.
/// Output k is the filter's value at input `k R + R - 1`, floored to the word.
///
/// ```
/// use doppler_core::{Complex32, compat::cic::{WideCic, WideSettings}};
/// let mut cic = WideCic::new(WideSettings::new(8, 64)?);
/// let mut output = [Complex32::ZERO; 4];
/// cic.decimate(&[Complex32::ONE; 32], &mut output)?;
/// assert_eq!(output.map(|y| y.re), [0.08056640625, 0.6240234375, 0.98291015625, 1.0]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct WideCic {
    state: CicState,
    settings: WideSettings,
    backend: Backend,
}

impl WideCic {
    /// A filter whose past is silence.
    ///
    /// ```
    /// use doppler_core::{compat::cic::{WideCic, WideSettings}, filter::Stage};
    /// let cic = WideCic::new(WideSettings::new(16, 32)?);
    /// assert_eq!((cic.output_len(100), cic.delay()), (6, 15.0));
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(settings: WideSettings) -> Self {
        Self { state: CicState::default(), settings, backend: Backend::AUTO }
    }

    /// A filter that carries on from `state`, whose phase must be below the ratio.
    ///
    /// ```
    /// use doppler_core::compat::cic::{CicState, WideCic, WideSettings};
    /// let state = CicState { phase: 15, ..CicState::default() };
    /// assert_eq!(WideCic::from_state(WideSettings::new(16, 32)?, state)?.output_len(1), 1);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    #[inline]
    pub fn from_state(settings: WideSettings, state: CicState) -> Result<Self, Error> {
        check_range("the phase", state.phase, 0, settings.ratio - 1)?;
        Ok(Self { state, settings, backend: Backend::AUTO })
    }

    /// The same filter on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The ratio, the precision and the headroom.
    pub const fn settings(&self) -> WideSettings {
        self.settings
    }

    /// The registers, the phase and the clip flag.
    pub const fn state(&self) -> &CicState {
        &self.state
    }

    /// Whether any input has clipped since the last [`reset`](Self::reset).
    pub const fn clipped(&self) -> bool {
        self.state.clipped != 0
    }

    /// Zeroes the registers, the phase and the clip flag.
    pub fn reset(&mut self) {
        self.state = CicState::default();
    }

    /// How many outputs the next `input_len` samples will give.
    #[inline]
    pub const fn output_len(&self, input_len: usize) -> usize {
        output_len(self.settings.ratio, self.state.phase, input_len)
    }

    /// Filters a block of any length, and returns how many outputs it wrote.
    ///
    /// `output` must have room for [`output_len`](Self::output_len) samples.
    pub fn decimate(
        &mut self,
        input: &[Complex32],
        output: &mut [Complex32],
    ) -> Result<usize, Error> {
        check_room(self.output_len(input.len()), output.len())?;
        Ok(self.decimate_raw(input.into(), output.into()))
    }

    /// A sample at a time: the specification, and the way of short calls and the ends of long ones.
    #[inline(never)]
    fn step_through(&mut self, word: Word, input: Src<Complex32>, mut output: Dst<Complex32>) {
        let (state, shift) = (&mut self.state, self.settings.shift());
        let mut integrators = Integrators::<STAGES, 2, 0> { registers: state.integrators };
        let mut clock = Clock { ratio: self.settings.ratio, phase: state.phase };
        let (scale, (low, high)) = (1.0 / word.step, word.rails());
        for at in 0..input.len() {
            integrators.step(input.load::<[f32; 2]>(at).map(|x| {
                let scaled = x * scale;
                if (low..=high).contains(&scaled) {
                    // SAFETY: it is a number between the rails, which lie within ±2^59.
                    return unsafe { scaled.to_int_unchecked() };
                }
                state.clipped = 1;
                if scaled < low { low as i64 } else { high as i64 }
            }));
            if clock.tick(1) {
                let mut part = |part: usize| {
                    word.value(comb(&mut state.combs[part], integrators.last()[part]), shift)
                };
                output.push(Complex32::new(part(0), part(1)));
            }
        }
        (state.integrators, state.phase) = (integrators.registers, clock.phase);
    }
}

impl DecimateRaw<Complex32> for WideCic {
    fn decimate_raw(&mut self, mut input: Src<Complex32>, mut output: Dst<Complex32>) -> usize {
        let stored = self.output_len(input.len()).min(output.len());
        let (backend, settings) = (self.backend.resolved(), self.settings);
        let (ratio, shift) = (settings.ratio, settings.shift());
        let word = Word { bits: settings.bits(), step: settings.step(), is_wide: true };
        while !input.is_empty() {
            let (head, body) = split(backend, ratio, shift, self.state.phase, input.len());
            if head > 0 {
                self.step_through(word, input.take(head), output.take(self.output_len(head)));
            }
            if body > 0 {
                let (input, output) = (input.take(body), output.take(self.output_len(body)));
                let body = Body { state: &mut self.state, ratio, shift, word, input, output };
                match (ratio as usize, word.bits) {
                    (..=fir::MAX_RATIO, 16) => backend.run(fir::Fir(body)),
                    (..=fir::MAX_RATIO, _) => backend.run(kernels::Steps(body)),
                    (_, 16) => backend.run(look_ahead::LookAhead::<0>(body)),
                    (_, ..=32) => backend.run(kernels::Limbs::<2>(body)),
                    _ => backend.run(kernels::Limbs::<3>(body)),
                }
            }
        }
        stored
    }
}

impl Stage for WideCic {
    type Input = Complex32;
    type Output = Complex32;

    fn output_len(&self, input_len: usize) -> usize {
        self.output_len(input_len)
    }

    fn process(&mut self, input: &[Complex32], output: &mut [Complex32]) -> Result<usize, Error> {
        self.decimate(input, output)
    }

    fn reset(&mut self) {
        self.reset();
    }

    fn rate(&self) -> Rate {
        Rate::of(1, self.settings.ratio)
    }

    fn delay(&self) -> f64 {
        self.settings.group_delay()
    }
}

/// Restoring takes the blob's settings too.
impl Snapshot for WideCic {
    fn blob_kind(&self) -> BlobKind {
        BlobKind { magic: *b"CIC_", version: 5, bytes: 161 }
    }

    fn save(&self) -> Blob {
        let WideSettings { ratio, precision, headroom_bits } = self.settings;
        let CicState { integrators, combs, phase, clipped } = self.state;
        let blob = self.blob_kind().start().with([ratio, precision, headroom_bits]);
        blob.with(integrators).with(combs).with(phase).with(clipped)
    }

    fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        let mut fields = self.blob_kind().open(blob)?;
        let [ratio, precision, headroom_bits] = fields.next();
        let settings = WideSettings::new(ratio, precision)
            .and_then(|settings| settings.with_headroom_bits(headroom_bits))
            .map_err(|_| Error::InvalidBlob("its settings are invalid"))?;
        let state = CicState {
            integrators: fields.next(),
            combs: fields.next(),
            phase: fields.next(),
            clipped: fields.next(),
        };
        require(state.phase < ratio, "its phase is not below its ratio")?;
        (self.settings, self.state) = (settings, state);
        Ok(())
    }
}
