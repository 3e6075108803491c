//! Floats to integer codes.

use super::Code;
use super::clipping::{FindNan, Peaks, quiet_blocks};
use crate::backend::Cpus;
use crate::blob::require;
use crate::buffer::{Dst, Src};
use crate::compat::state::{Blob, BlobKind, Snapshot};
use crate::float::{is_power_of_two, round_away};
use crate::fronts::{EncodeRaw, EncoderFields};
use crate::kernel::{self, Kernel, Stream};
use crate::round::short;
use crate::simd::{Simd, lanes};
use crate::{Backend, Complex32, Error, Round};
use core::marker::PhantomData;

/// doppler's `f32_to_*` converters.
///
/// For each sample `x`, in this order:
/// 1. `s = scale * x`, in `f32` (for [`I32`](super::I32), in `f64`).
/// 2. The sticky clip flag is set if `s` lies outside the code's range. So at the default scale
///    +1.0 sets it and -1.0 does not.
/// 3. `s` is clamped, and rounded to nearest with ties away from zero.
///
/// NaN gives the least value (for `I32`, zero) and does not set the flag. With `NAN_CLIPS` it
/// does set it, as is described for doppler's 16-bit encoders after 0.75.
///
/// ```
/// use doppler_core::compat::convert::{Encoder, Uq15};
/// let mut encoder = Encoder::<Uq15>::default();
/// let mut codes = [0; 3];
/// encoder.encode(&[-1.0, 0.0, 1.0], &mut codes)?;
/// assert_eq!(codes, [0, 32768, 65535]);
/// assert!(encoder.clipped());
///
/// let mut later = Encoder::<Uq15, true>::default();
/// assert_eq!((later.step(f32::NAN), later.clipped()), (0, true));
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Encoder<C: Code, const NAN_CLIPS: bool = false> {
    core: Encode<C>,
    backend: Backend,
}

impl<C: Code, const NAN_CLIPS: bool> Default for Encoder<C, NAN_CLIPS> {
    /// An encoder for which ±1.0 is full scale.
    fn default() -> Self {
        Self::from_fields(C::DEFAULT_SCALE, 0)
    }
}

impl<C: Code, const NAN_CLIPS: bool> Encoder<C, NAN_CLIPS> {
    /// An encoder that multiplies by `scale`, which must be positive and finite.
    ///
    /// ```
    /// use doppler_core::compat::convert::{Encoder, I8};
    /// assert_eq!(Encoder::<I8>::new(10.0)?.step(0.25), 3);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(scale: f32) -> Result<Self, Error> {
        let valid = scale > 0.0 && scale.is_finite();
        valid.then(|| Self::from_fields(scale, 0)).ok_or(Error::InvalidScale(scale.into()))
    }

    /// The fields of doppler's C struct: `scale` and `clipped`.
    #[inline]
    pub const fn fields(&self) -> (f32, u8) {
        (self.core.scale, self.core.clipped)
    }

    /// The same encoder on another backend.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The factor that samples are multiplied by.
    pub const fn scale(&self) -> f32 {
        self.core.scale
    }

    /// Whether any sample has clipped since the last [`reset`](Self::reset).
    pub const fn clipped(&self) -> bool {
        self.core.clipped != 0
    }

    /// Clears the clip flag.
    pub fn reset(&mut self) {
        self.core.clipped = 0;
    }

    /// Encodes one sample.
    #[inline]
    pub fn step(&mut self, x: f32) -> C::Word {
        self.core.clipped |= u8::from(NAN_CLIPS && (self.core.scale * x).is_nan());
        self.core.one(x)
    }

    /// Encodes a slice into one of the same length.
    #[inline]
    pub fn encode(&mut self, input: &[f32], output: &mut [C::Word]) -> Result<(), Error> {
        self.encode_raw(input.into(), output.into())
    }

    /// Encodes complex samples into twice as many codes, I before Q.
    pub fn encode_complex(
        &mut self,
        input: &[Complex32],
        output: &mut [C::Word],
    ) -> Result<(), Error> {
        self.encode(bytemuck::cast_slice(input), output)
    }
}

impl<C: Code, const NAN_CLIPS: bool> EncodeRaw<C::Word> for Encoder<C, NAN_CLIPS> {
    #[inline(always)]
    fn encode_raw(&mut self, input: Src<f32>, output: Dst<C::Word>) -> Result<(), Error> {
        // The output may overwrite the input, so this looks first.
        let nan_clips = NAN_CLIPS
            && !self.clipped()
            && self.backend.run(FindNan { floats: input, scale: self.core.scale });
        let after = kernel::run(self.backend, self.core, input, output)?;
        self.core.clipped = after.clipped | u8::from(nan_clips);
        Ok(())
    }
}

impl<C: Code, const NAN_CLIPS: bool> EncoderFields for Encoder<C, NAN_CLIPS> {
    #[inline]
    fn from_fields(scale: f32, clipped: u8) -> Self {
        Self { core: Encode { scale, clipped, code: PhantomData }, backend: Backend::AUTO }
    }
}

impl<C: Code, const NAN_CLIPS: bool> Snapshot for Encoder<C, NAN_CLIPS> {
    fn blob_kind(&self) -> BlobKind {
        BlobKind { magic: C::MAGIC, version: 1, bytes: 24 }
    }

    fn save(&self) -> Blob {
        self.blob_kind().start().with(self.core.scale).with(self.core.clipped)
    }

    fn restore(&mut self, blob: &[u8]) -> Result<(), Error> {
        let mut fields = self.blob_kind().open(blob)?;
        let scale: f32 = fields.next();
        require(scale.is_finite(), "its scale is not finite")?;
        self.core = Encode { scale, clipped: fields.next(), code: PhantomData };
        Ok(())
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Encode<C> {
    scale: f32,
    clipped: u8,
    code: PhantomData<C>,
}

impl<C: Code> Kernel<Src<'_, f32>, C::Word> for Encode<C> {
    const AVX512: Cpus = Cpus::ALL;
    const HAS_SHORT_FORM: bool = true;

    #[inline(always)]
    fn one(&mut self, x: f32) -> C::Word {
        if short::IS_PREFERRED && C::BITS < 32 {
            return self.one_in_f32(x);
        }
        let scaled = if C::BITS == 32 {
            let exact = f64::from(self.scale) * f64::from(x);
            if exact.is_nan() { 0.0 } else { exact }
        } else {
            f64::from(self.scale * x)
        };
        let (low, high) = (f64::from(C::MIN), f64::from(C::MAX));
        self.clipped |= u8::from((scaled < low) | (scaled > high));
        C::store(round_away(scaled, low, high) as i32)
    }

    #[inline(always)]
    fn vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<f32>, C::Word>) {
        if const { C::BITS == 32 } && !is_power_of_two(self.scale.into()) {
            // The product needs f64.
            return kernel::compiled_loop(
                stream,
                #[inline(always)]
                |x| self.one(x),
            );
        }
        if const { C::BITS < 32 } {
            quiet_blocks(
                s,
                stream,
                self.scale,
                C::MAX,
                #[inline(always)]
                |x| s.round_away(x),
                #[inline(always)]
                |codes, output| Self::store(s, codes, output),
            );
        }
        if stream.len() < Peaks::<S, 4>::BLOCK {
            return;
        }
        let (low, high) = (s.splat_f32(C::MIN as f32), s.splat_f32(C::MAX as f32));
        let mut peaks = Peaks::<S, 4>::new(s, self.scale);
        while let Some((input, mut output)) = stream.next(Peaks::<S, 4>::BLOCK) {
            let mut block = peaks.scale(input);
            for x in &mut block {
                *x = if C::BITS == 32 {
                    round_i32(s, *x)
                } else {
                    s.round_away(s.min_f32(s.max_f32(*x, low), high))
                };
            }
            if C::BITS == 32 {
                output.store(0, block);
            } else {
                Self::store(
                    s,
                    [s.pack_i32(block[0], block[1]), s.pack_i32(block[2], block[3])],
                    output,
                );
            }
        }
        self.note_clipping(&peaks);
    }

    #[inline(always)]
    fn short_vectors<S: Simd>(&mut self, s: S, stream: &mut Stream<Src<f32>, C::Word>) {
        if C::BITS < 32 {
            self.vectors(s, stream);
        } else if is_power_of_two(self.scale.into()) {
            let mut peaks = Peaks::<S, 1>::new(s, self.scale);
            while let Some((input, mut output)) = stream.next(S::LANES_32) {
                output.store(0, round_i32(s, peaks.scale(input)[0]));
            }
            self.note_clipping(&peaks);
        }
    }
}

impl<C: Code> Encode<C> {
    /// [`Kernel::one`] for up to 16 bits, where `f64` is slow.
    #[inline(always)]
    fn one_in_f32(&mut self, x: f32) -> C::Word {
        let scaled = self.scale * x;
        if (C::MIN as f32..=C::MAX as f32).contains(&scaled) {
            return C::store(short::halve(2.0 * scaled, Round::HalfAway));
        }
        kernel::rarely();
        self.clipped |= u8::from(!scaled.is_nan());
        C::store(if scaled > 0.0 { C::MAX } else { C::MIN })
    }

    #[inline(always)]
    fn note_clipping<S: Simd, const N: usize>(&mut self, peaks: &Peaks<S, N>) {
        // i32::MAX rounds up to an f32 that is already out of range.
        let high = if C::BITS == 32 { (C::MAX as f32).next_down() } else { C::MAX as f32 };
        self.clipped |= u8::from(peaks.exceed(C::MIN as f32, high));
    }

    /// Stores two registers of 16-bit values.
    #[inline(always)]
    fn store<S: Simd>(s: S, codes: [S::V; 2], mut output: Dst<C::Word>) {
        if C::BITS == 8 {
            return output.store(0, s.pack_i16(codes[0], codes[1]));
        }
        for values in codes {
            let values = lanes::<_, i16>(&values);
            kernel::fill(
                output.take(values.len()),
                #[inline(always)]
                |i| C::store(values[i].into()),
            );
        }
    }
}

/// Rounds half away over the whole `i32` range. Adding a full half would carry 0.49999997 to 1.
#[inline(always)]
fn round_i32<S: Simd>(s: S, x: S::V) -> S::V {
    let sign = s.and(x, s.splat_f32(-0.0));
    s.f32_to_i32(s.add_f32(x, s.or(sign, s.splat_f32(0.5f32.next_down()))))
}
