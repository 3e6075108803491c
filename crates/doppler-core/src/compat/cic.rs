//! doppler's CIC decimator, bit for bit. New code is better served by [`crate::filter::cic`].

mod fir;
mod look_ahead;
mod quantize;
mod registers;
mod release;
pub(crate) mod short;
mod wide;

pub use registers::{CicState, STAGES};
pub use release::Release;
use short::InPlace;
pub use wide::{WideCic, WideSettings};

use crate::blob::require;
use crate::buffer::{Dst, Src};
use crate::compat::state::{Blob, BlobKind, Snapshot};
use crate::error::{check_range, check_room};
use crate::filter::{Rate, Stage};
use crate::fronts::{CicFields, DecimateRaw};
use crate::{Backend, Complex32, Error};
use registers::{Body, OFFSET};

/// A four-stage CIC decimator for complex floats, with a ratio R that is a power of two.
///
/// Each component is scaled to 16 bits, clamped (which sets the sticky clip flag), truncated
/// toward zero and offset by 32768; NaN counts as 0. The registers wrap at 64 bits. Output k is
/// the filter's value at input `k R + R - 1`, floored to 16 bits.
///
/// Zeroed registers stand for a past input of minus full scale, so the first three outputs are a
/// spike even for silence.
///
/// ```
/// use doppler_core::{Complex32, compat::cic::Cic};
/// let mut cic = Cic::new(8)?;
/// let input = [Complex32::new(0.25, 0.0); 32];
/// let mut output = vec![Complex32::default(); cic.output_len(input.len())];
/// assert_eq!(cic.decimate(&input, &mut output)?, 4);
/// assert_eq!(output[0].im, -0.919_433_6);
/// assert_eq!(output[3], input[0]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Cic {
    state: CicState,
    ratio: u32,
    shift: u32,
    release: Release,
    backend: Backend,
}

impl Cic {
    /// The filter of doppler 0.37.3. `ratio` is a power of two from 2 to 4096.
    ///
    /// ```
    /// use doppler_core::compat::cic::Cic;
    /// assert_eq!(Cic::new(8)?.output_len(100), 12);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(ratio: u32) -> Result<Self, Error> {
        Self::with_release(ratio, Release::default())
    }

    /// The filter of any release up to 0.75.
    ///
    /// ```
    /// use doppler_core::compat::cic::Cic;
    /// assert_eq!(Cic::with_release(8, "0.57.0".parse()?)?.release().full_scale(), 2.0);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn with_release(ratio: u32, release: Release) -> Result<Self, Error> {
        Self::from_state(ratio, release, CicState::default())
    }

    /// A filter that carries on from `state`, whose phase must be below `ratio`.
    ///
    /// ```
    /// use doppler_core::compat::cic::{Cic, CicState, Release};
    /// let state = CicState { phase: 7, ..CicState::default() };
    /// assert_eq!(Cic::from_state(8, Release::V0_43, state)?.output_len(1), 1);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    #[inline]
    pub fn from_state(ratio: u32, release: Release, state: CicState) -> Result<Self, Error> {
        check_ratio(ratio, release.max_ratio())?;
        check_range("the phase", state.phase, 0, ratio - 1)?;
        let shift = STAGES as u32 * ratio.trailing_zeros();
        Ok(Self { state, ratio, shift, release, backend: Backend::AUTO })
    }

    /// The same filter on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The registers, the phase and the clip flag.
    #[inline]
    pub const fn state(&self) -> &CicState {
        &self.state
    }

    /// Inputs for each output.
    pub const fn ratio(&self) -> u32 {
        self.ratio
    }

    /// The release whose bits this gives.
    pub const fn release(&self) -> Release {
        self.release
    }

    /// The bits of gain that the output drops: 4 log2 R.
    #[inline]
    pub const fn shift(&self) -> u32 {
        self.shift
    }

    /// The gain at DC: R^4 / 2^shift.
    pub fn dc_gain(&self) -> f64 {
        u64::from(self.ratio).pow(STAGES as u32) as f64 / (1u64 << self.shift()) as f64
    }

    /// Whether any input has clipped since the last [`reset`](Self::reset).
    pub const fn clipped(&self) -> bool {
        self.state.clipped != 0
    }

    /// Zeroes the registers, the phase and the clip flag.
    pub fn reset(&mut self) {
        self.state = CicState::default();
    }

    /// Changes the ratio and resets.
    pub fn reconfigure(&mut self, ratio: u32) -> Result<(), Error> {
        *self = Self::with_release(ratio, self.release)?.with_backend(self.backend);
        Ok(())
    }

    /// How many outputs the next `input_len` samples will give.
    #[inline]
    pub const fn output_len(&self, input_len: usize) -> usize {
        output_len(self.ratio, self.state.phase, input_len)
    }

    /// Takes one sample, and gives an output if one is due.
    #[inline]
    pub fn step(&mut self, x: Complex32) -> Option<Complex32> {
        let (is_due, mut output) = (self.output_len(1) == 1, [Complex32::ZERO]);
        self.decimate_short(Src::from(&[x][..]), Dst::from(&mut output[..]));
        is_due.then_some(output[0])
    }

    /// Filters a block of any length, and returns how many outputs it wrote.
    ///
    /// `output` must have room for [`output_len`](Self::output_len) samples.
    #[inline]
    pub fn decimate(
        &mut self,
        input: &[Complex32],
        output: &mut [Complex32],
    ) -> Result<usize, Error> {
        check_room(self.output_len(input.len()), output.len())?;
        Ok(self.decimate_raw(input.into(), output.into()))
    }

    #[inline(always)]
    fn decimate_short(&mut self, input: Src<Complex32>, output: Dst<Complex32>) {
        let CicState { integrators, combs, phase, clipped } = &mut self.state;
        let (integrators, combs) = (integrators.each_mut(), combs.each_mut());
        let (ratio, shift, release) = (self.ratio, self.shift, self.release);
        let filter = InPlace { integrators, combs, phase, clipped, ratio, shift, release };
        filter.decimate(self.backend, input, output);
    }

    #[inline(never)]
    fn step_through(&mut self, mut input: Src<Complex32>, mut output: Dst<Complex32>) {
        while !input.is_empty() {
            let samples = input.take(InPlace::MAX_LEN);
            self.decimate_short(samples, output.take(self.output_len(samples.len())));
        }
    }

    #[inline(never)]
    fn decimate_long(&mut self, mut input: Src<Complex32>, mut output: Dst<Complex32>) {
        let backend = self.backend.resolved();
        while !input.is_empty() {
            let (head, body) =
                split(backend, self.ratio, self.shift, self.state.phase, input.len());
            if head > 0 {
                self.step_through(input.take(head), output.take(self.output_len(head)));
            }
            if body > 0 {
                let (input, output) = (input.take(body), output.take(self.output_len(body)));
                let Self { ref mut state, ratio, shift, release, .. } = *self;
                let body = Body { state, ratio, shift, word: release.word(), input, output };
                if ratio as usize <= fir::MAX_RATIO {
                    backend.run(fir::Fir(body));
                } else {
                    backend.run(look_ahead::LookAhead::<OFFSET>(body));
                }
            }
        }
    }
}

#[inline]
fn check_ratio(ratio: u32, max: u32) -> Result<(), Error> {
    let is_valid = ratio.is_power_of_two() && (2..=max).contains(&ratio);
    if is_valid { Ok(()) } else { Err(Error::RatioNotPowerOfTwo { ratio, max }) }
}

#[inline]
const fn output_len(ratio: u32, phase: u32, input_len: usize) -> usize {
    let ratio = ratio as usize;
    let completes_one = (input_len & (ratio - 1)) + phase as usize >= ratio;
    (input_len >> ratio.trailing_zeros()) + completes_one as usize
}

/// How many of `len` samples are stepped through first, and how many a vector kernel then takes.
#[inline]
fn split(backend: Backend, ratio: u32, shift: u32, phase: u32, len: usize) -> (usize, usize) {
    let (ratio, phase) = (ratio as usize, phase as usize);
    let head = phase.wrapping_neg() & (ratio.min(look_ahead::SHORT_UPDATE) - 1);
    let rest = len.saturating_sub(head);
    let has_unit_gain = shift == STAGES as u32 * ratio.trailing_zeros();
    let body = match ratio {
        _ if backend.vector_bytes() == 0 => 0,
        ..=fir::MAX_RATIO if has_unit_gain && rest >= fir::MIN_LEN => {
            rest.min(fir::MAX_LEN) / quantize::UNIT * quantize::UNIT
        }
        ..=fir::MAX_RATIO => 0,
        _ => rest / look_ahead::SHORT_UPDATE * look_ahead::SHORT_UPDATE,
    };
    if body == 0 { (len, 0) } else { (head, body) }
}

impl DecimateRaw<Complex32> for Cic {
    #[inline(always)]
    fn decimate_raw(&mut self, input: Src<Complex32>, output: Dst<Complex32>) -> usize {
        let stored = self.output_len(input.len()).min(output.len());
        if input.len() <= InPlace::MAX_LEN {
            self.decimate_short(input, output);
        } else {
            self.decimate_long(input, output);
        }
        stored
    }
}

impl CicFields for Cic {
    #[inline]
    fn with_shift(self, shift: u32) -> Result<Self, Error> {
        check_range("the shift", shift, 0, 63).map(|()| Self { shift, ..self })
    }
}

impl Stage for Cic {
    type Input = Complex32;
    type Output = Complex32;

    fn output_len(&self, input_len: usize) -> usize {
        self.output_len(input_len)
    }

    fn process(&mut self, input: &[Complex32], output: &mut [Complex32]) -> Result<usize, Error> {
        self.decimate(input, output)
    }

    /// The past is then minus full scale, not silence.
    fn reset(&mut self) {
        self.reset();
    }

    fn rate(&self) -> Rate {
        Rate::of(1, self.ratio)
    }

    /// Each stage delays by half a period, and an output is due at its period's last input.
    fn delay(&self) -> f64 {
        (STAGES as f64 / 2.0 - 1.0) * f64::from(self.ratio - 1)
    }
}

/// The receiving filter keeps its own ratio. A version 1 blob has no clip flag, and leaves it alone.
impl Snapshot for Cic {
    fn blob_kind(&self) -> BlobKind {
        let (version, bytes) = if self.release == Release::V0_37 { (1, 148) } else { (2, 149) };
        BlobKind { magic: *b"CIC_", version, bytes }
    }

    fn save(&self) -> Blob {
        let (kind, state) = (self.blob_kind(), &self.state);
        let blob = kind.start().with(state.integrators).with(state.combs).with(state.phase);
        if kind.version == 1 { blob } else { blob.with(state.clipped) }
    }

    fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        let kind = self.blob_kind();
        let mut fields = kind.open(blob)?;
        let state = CicState {
            integrators: fields.next(),
            combs: fields.next(),
            phase: fields.next(),
            clipped: if kind.version == 1 { self.state.clipped } else { fields.next() },
        };
        require(state.phase < self.ratio, "its phase is not below this filter's ratio")?;
        self.state = state;
        Ok(())
    }
}
