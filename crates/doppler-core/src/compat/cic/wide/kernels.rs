//! The wide CIC's kernels for words of more than 16 bits.
//!
//! A [look-ahead update](crate::integrate::look_ahead) multiplies 16-bit codes. The filter is linear,
//! so a wider code is cut into *limbs*, and its moments are the sum of theirs, each at its own place:
//!
//! ```text
//! up to 32 bits:   code = high 2^16 + low + 2^15
//! up to 44 bits:   code = (high 2^16 + low + 2^15) 2^15 + rest
//! ```
//!
//! The multiply-add is signed, so `low` is the unsigned half less 2^15. The integrators add that
//! constant back as their offset. Below R = 32 an update would be too short to pay, and the filter steps.

use crate::Complex32;
use crate::backend::{Cpus, Task};
use crate::buffer::{Dst, Src};
use crate::compat::cic::look_ahead::{LONG_UPDATE, SHORT_UPDATE, STRETCH, updates};
use crate::compat::cic::quantize::UNIT;
use crate::compat::cic::registers::{Body, STAGES, Word, write_outputs};
use crate::integrate::moments::{self, Measured, Moments};
use crate::integrate::{Clock, Integrators};
use crate::kernel::Aligned;
use crate::simd::Simd;
use crate::tile::{DROP_IN_CODES, DROP_IN_SUMS, Tile};

const REST_BITS: u32 = 15;

/// Scales floats and clamps them to the word's rails, NaN to the upper one.
struct Clamp<S: Simd> {
    simd: S,
    scale: S::V,
    low: S::V,
    high: S::V,
    /// The bits that clamping has changed.
    changed: S::V,
}

impl<S: Simd> Clamp<S> {
    /// The results count units of 2^`unit_bits` codes.
    #[inline(always)]
    fn new(simd: S, word: Word, unit_bits: u32) -> Self {
        let ((low, high), unit) = (word.rails(), (1 << unit_bits) as f32);
        Self {
            simd,
            scale: simd.splat_f32(1.0 / word.step / unit),
            low: simd.splat_f32(low / unit),
            high: simd.splat_f32(high / unit),
            changed: simd.splat_i32(0),
        }
    }

    #[inline(always)]
    fn apply(&mut self, floats: S::V) -> S::V {
        let s = self.simd;
        let scaled = s.mul_f32(floats, self.scale);
        let clamped = s.max_f32(s.min_f32(scaled, self.high), self.low);
        self.changed = s.or(self.changed, s.xor(scaled, clamped));
        clamped
    }

    #[inline(always)]
    fn has_clipped(&self) -> bool {
        let s = self.simd;
        s.any(s.xor(s.eq_i32(self.changed, s.splat_i32(0)), s.splat_i32(-1)))
    }
}

/// Look-ahead updates on 2 or 3 limbs. The phase and the input's length are multiples of [`SHORT_UPDATE`].
pub(super) struct Limbs<'a, const LIMBS: usize>(pub Body<'a>);

impl<const LIMBS: usize> Task for Limbs<'_, LIMBS> {
    type Output = ();
    const AVX512: Cpus = Cpus::ALL_BUT_ZEN_4;

    fn scalar(self) {
        unreachable!("the scalar backend steps");
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        let Body { state, ratio, shift, word, mut input, mut output } = self.0;
        let mut clamp = Clamp::new(s, word, if LIMBS == 2 { 0 } else { REST_BITS });
        let (mut limbs, mut sums) =
            (Aligned([[0; LONG_UPDATE]; LIMBS]), Tile::<DROP_IN_SUMS>::new());
        let sums = sums.zeroed(input.len().min(STRETCH) / SHORT_UPDATE);
        while !input.is_empty() {
            let start = (state.integrators, Clock { ratio, phase: state.phase });
            let floats = input.take(STRETCH);
            let due;
            (state.integrators, state.phase, due) = if const { LIMBS == 2 } {
                updates::<{ 1 << 15 }, _>(
                    start,
                    floats,
                    sums,
                    #[inline(always)]
                    |block| measure(&mut clamp, block, &mut limbs),
                )
            } else {
                updates::<{ 1 << (15 + REST_BITS) }, _>(
                    start,
                    floats,
                    sums,
                    #[inline(always)]
                    |block| measure(&mut clamp, block, &mut limbs),
                )
            };
            write_outputs(s, state, &mut sums[..due], word, shift, &mut output);
        }
        state.clipped |= u8::from(clamp.has_clipped());
    }
}

/// Cuts a block into `limbs`, and then measures each. In one pass the sums would outnumber the registers.
#[inline(always)]
fn measure<S: Simd, const LIMBS: usize>(
    clamp: &mut Clamp<S>,
    block: Src<Complex32>,
    Aligned(limbs): &mut Aligned<[[u32; LONG_UPDATE]; LIMBS]>,
) -> [Moments; LIMBS] {
    let (s, registers) = (clamp.simd, block.len() / S::LANES_32);
    // Shown the count, the compiler would put off the search for clipping, and spill what it needs.
    for at in 0..core::hint::black_box(registers).min(registers) {
        let [a, b] = moments::floats_to_zip::<S>(block, at);
        let (a, b) = (clamp.apply(a), clamp.apply(b));
        let mut store =
            |limb: usize, codes| Dst::from(&mut limbs[limb][..]).store(at * S::LANES_32, codes);
        let [low, high] = if const { LIMBS == 2 } {
            halves(s, s.truncate(a), s.truncate(b))
        } else {
            let (a, b) = (cut(s, a), cut(s, b));
            store(0, s.zip_i32(a.1, b.1));
            halves(s, a.0, b.0)
        };
        store(LIMBS - 2, low);
        store(LIMBS - 1, high);
    }
    let mut measured = [Moments::ZERO; LIMBS];
    for (limb, measured) in limbs.iter().zip(&mut measured) {
        // Hidden from the compiler, which would merge the passes again.
        let codes = Src::from(&core::hint::black_box(limb)[..]);
        *measured = moments::of_zipped(
            s,
            block.len(),
            #[inline(always)]
            |at| codes.load(at * S::LANES_32),
        );
    }
    measured
}

/// The whole part of floats, and the first [`REST_BITS`] of their fraction. Both have the float's sign.
#[inline(always)]
fn cut<S: Simd>(s: S, floats: S::V) -> (S::V, S::V) {
    let whole = s.truncate(floats);
    let fraction = s.sub_f32(floats, s.i32_to_f32(whole));
    (whole, s.truncate(s.mul_f32(fraction, s.splat_f32((1 << REST_BITS) as f32))))
}

/// The low and the high limbs of two registers of 32-bit codes, [zipped](Simd::zip_i32).
#[inline(always)]
fn halves<S: Simd>(s: S, a: S::V, b: S::V) -> [S::V; 2] {
    let low = s.or(s.and(a, s.splat_i32(0xffff)), s.shl_i32(b, 16));
    let high = s.or(s.shr_u32(a, 16), s.and(b, s.splat_i32(!0xffff)));
    [s.xor(low, s.splat_i16(i16::MIN)), high]
}

/// The moments of each limb, lowest first.
impl<const LIMBS: usize> Measured for [Moments; LIMBS] {
    const ZERO: Self = [Moments::ZERO; LIMBS];

    #[inline(always)]
    fn moment(&self, stage: usize, channel: usize) -> i64 {
        let places = if LIMBS == 3 { [0, REST_BITS, REST_BITS + 16] } else { [0, 16, 0] };
        (0..LIMBS).map(|limb| self[limb].moment(stage, channel) << places[limb]).sum()
    }
}

/// Steps through clamped floats. The input starts a period, and its length is a multiple of [`UNIT`].
pub(super) struct Steps<'a>(pub Body<'a>);

impl Task for Steps<'_> {
    type Output = ();

    fn scalar(self) {
        unreachable!("the scalar backend steps without a tile");
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        /// As many samples as fill the sums at R = 2.
        const TILE: usize = DROP_IN_SUMS / size_of::<[u64; 2]>() * 2;
        let Body { state, ratio, shift, word, mut input, mut output } = self.0;
        let mut clamp = Clamp::new(s, word, 0);
        let (mut clamped, mut sums) = (Tile::<DROP_IN_CODES>::new(), Tile::<DROP_IN_SUMS>::new());
        let clamped = clamped.zeroed::<[[f32; 2]; UNIT]>(input.len().min(TILE) / UNIT);
        let sums = sums.zeroed::<[u64; 2]>(input.len().min(TILE) >> ratio.trailing_zeros());
        while !input.is_empty() {
            let floats = input.take(TILE).cast::<[f32; 2 * UNIT]>();
            let clamped = &mut clamped[..floats.len()];
            for (index, unit) in clamped.iter_mut().enumerate() {
                let (floats, mut unit) =
                    (floats.load::<[f32; 2 * UNIT]>(index), Dst::from(&mut unit[..]));
                for at in (0..UNIT).step_by(S::LANES_32 / 2) {
                    unit.store(at, clamp.apply(Src::from(&floats[..]).load(2 * at)));
                }
            }
            let (registers, clamped) = (&mut state.integrators, clamped.as_flattened());
            let sums = &mut sums[..clamped.len() >> ratio.trailing_zeros()];
            // SAFETY: every value has just been clamped to the rails, which lie within ±2^59.
            unsafe {
                match ratio {
                    2 => step_periods::<2>(registers, clamped, sums),
                    4 => step_periods::<4>(registers, clamped, sums),
                    8 => step_periods::<8>(registers, clamped, sums),
                    _ => step_periods::<16>(registers, clamped, sums),
                }
            }
            write_outputs(s, state, sums, word, shift, &mut output);
        }
        state.clipped |= u8::from(clamp.has_clipped());
    }
}

/// Writes the last integrators after each period to `sums`.
///
/// # Safety
/// Each value must be a number within the range of `i64`.
#[inline(never)]
unsafe fn step_periods<const R: usize>(
    registers: &mut [[u64; STAGES]; 2],
    samples: &[[f32; 2]],
    sums: &mut [[u64; 2]],
) {
    let mut integrators = Integrators::<STAGES, 2, 0> { registers: *registers };
    for (period, sum) in samples.as_chunks::<R>().0.iter().zip(sums) {
        for &[re, im] in period {
            // SAFETY: the caller's contract.
            integrators.step(unsafe { [re.to_int_unchecked(), im.to_int_unchecked()] });
        }
        *sum = integrators.last();
    }
    *registers = integrators.registers;
}
