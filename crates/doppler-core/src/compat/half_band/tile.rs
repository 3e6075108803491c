//! The half-band on long blocks, many outputs at once.
//!
//! `madd_i16` multiplies adjacent 16-bit lanes by two weights and adds them. So the samples that go
//! through the taps, f0, f1, ..., are first laid out as *neighbours*, one for each output:
//!
//! ```text
//! neighbours[n] = I(fn) I(fn+1) Q(fn) Q(fn+1)
//! ```
//!
//! With f0 the oldest sample under the taps w0, w1, ... for output 0, output n is
//!
//! ```text
//! madd(neighbours[n], w0 w1) + madd(neighbours[n + 2], w2 w3) + ...
//! ```
//!
//! and a register loaded at n serves outputs n, n + 1, ... with no shuffle. The taps' symmetry is
//! of no use here, since the sum of two samples needs 17 bits.
//!
//! The sums of any useful filter fit 32 bits. For other taps each weight is split as 256 high + low,
//! the two halves are summed apart, and the low sum is shifted down before they are added.

use super::rings::{Position, Rings, Steps};
use super::{SHIFT, Sample, UNIT};
use crate::backend::{Backend, Cpus, Task};
use crate::buffer::{Dst, Src};
use crate::simd::Simd;
use crate::tile::{HALF_BAND_PAIRS, Tile};

/// Up to this many outputs, copying the rings to a tile and back costs more than the vectors save.
pub(super) const SHORT_LEN: usize = 11;
/// The most taps whose low halves, of up to 255, cannot overflow 32 bits.
const MAX_TAPS: usize = 256;
/// The pairs in a tile: the taps' history, new input, and two registers that loads may run into.
const TILE: usize = HALF_BAND_PAIRS / size_of::<[Sample; 2]>();
/// The registers of sums that share each load of a weight.
const SUMS: usize = 8;
const LOW_BITS: u32 = 8;

/// Two weights, as [`Simd::madd_i16`] takes them in each 32-bit lane.
type Weights = [i16; 2];
type Neighbours = [i16; 4];

/// Does what [`Steps`] would with input that just fills `output`, and returns where that ends.
#[inline(never)]
pub(super) fn decimate(
    backend: Backend,
    mut rings: Rings,
    mut input: Src<Sample>,
    mut output: Dst<Sample>,
) -> Position {
    if rings.position().has_pending != 0 {
        backend.run(Steps { rings: &mut rings, input: input.take(1), output: output.take(1) });
    }
    let fits_a_tile = rings.taps() <= MAX_TAPS && rings.is_mirrored();
    let steps = Steps { rings: &mut rings, input, output };
    if fits_a_tile {
        backend.run(Tiles(steps))
    } else {
        backend.run(steps)
    }
    rings.position()
}

/// Whole pairs, with no sample pending.
struct Tiles<'a, 'storage>(Steps<'a, 'storage>);

impl Task for Tiles<'_, '_> {
    type Output = ();
    /// It gains 1.35 on a Zen 5, and has 0.87 of AVX2's speed on Ice Lake.
    const AVX512: Cpus = Cpus::ALL_BUT_INTEL;

    #[inline(always)]
    fn scalar(self) {
        self.0.scalar();
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        let Steps { rings, input, mut output } = self.0;
        let (mut input, taps) = (input.cast::<[Sample; 2]>(), Taps::new(rings));
        let (history, lanes) = (rings.taps() - 1, outputs_in_register::<S>());
        let block = SUMS * lanes;
        let most = ((TILE - history - 2 * lanes) / block * block).min(input.len());
        let len = history + most.next_multiple_of(block) + 2 * lanes;
        let (mut pairs, mut neighbours) =
            (Tile::<HALF_BAND_PAIRS>::new(), Tile::<HALF_BAND_PAIRS>::new());
        let (pairs, neighbours) = (pairs.zeroed::<[Sample; 2]>(len), neighbours.zeroed(len));

        let ([even_i, even_q], [odd_i, odd_q]) = (rings.past(0), rings.past(1));
        for (age, pair) in pairs[..history].iter_mut().rev().enumerate() {
            *pair = [[even_i[age], even_q[age]], [odd_i[age], odd_q[age]]];
        }
        // Only the last pairs stay in the rings.
        rings.advance(input.len().saturating_sub(rings.capacity()));

        while !input.is_empty() {
            // The copy also lets the output replace the input.
            let count = most.min(input.len());
            Dst::from(&mut pairs[history..]).append(input.take(count));
            let kept = rings.capacity().saturating_sub(input.len()).min(count);
            pairs[history + count - kept..][..kept].iter().for_each(|&pair| rings.push(pair));

            let used = (history + count.next_multiple_of(block)).next_multiple_of(lanes);
            let filtered = &pairs.as_flattened()[rings.filtered_phase()..];
            find_neighbours(s, filtered, &mut neighbours[..used]);
            for at in (0..count).step_by(block) {
                let delayed = &pairs[at + history - taps.len..][..block];
                let outputs = taps.outputs(s, &neighbours[at..], delayed);
                if count - at >= block {
                    output.take(block).store(0, outputs);
                } else {
                    output.append(Src::from(&outputs[..]).cast::<Sample>().take(count - at));
                }
            }
            pairs.copy_within(count..count + history, 0);
        }
    }
}

#[inline(always)]
const fn outputs_in_register<S: Simd>() -> usize {
    S::BYTES / size_of::<Neighbours>()
}

/// Fills `neighbours` from every other one of `samples`.
#[inline(always)]
fn find_neighbours<S: Simd>(s: S, samples: &[Sample], neighbours: &mut [Neighbours]) {
    let (group_iq, lanes) = (s.iq_grouper(), outputs_in_register::<S>());
    let is_first = s.repeat(bytemuck::cast([-1i32, 0, -1, 0]));
    let (firsts, seconds) = (samples.chunks_exact(2 * lanes), samples[1..].chunks_exact(2 * lanes));
    for (register, (first, second)) in neighbours.chunks_exact_mut(lanes).zip(firsts.zip(seconds)) {
        let both = s.select(is_first, Src::from(first).load(0), Src::from(second).load(0));
        Dst::from(register).store(0, group_iq(both));
    }
}

/// All the taps, two by two.
struct Taps {
    len: usize,
    /// The whole weights, or if `is_split` their high halves.
    high: [Weights; MAX_TAPS / 2],
    low: [Weights; MAX_TAPS / 2],
    /// The weights of the delayed pair's even and odd sample, on the scale of `high`.
    delayed: Weights,
    is_split: bool,
}

impl Taps {
    #[inline(always)]
    fn new(rings: &Rings) -> Self {
        let coefficients = rings.coefficients();
        let half: i32 = coefficients.iter().map(|&c| i32::from(c).abs()).sum();
        // With samples of up to 2^15, weights that total less than 2^16 leave room to round.
        let is_split = 2 * half + i32::from(UNIT) >= 1 << 16;
        let (len, bits) = (coefficients.len(), if is_split { LOW_BITS } else { 0 });
        let zeros = [[0; 2]; MAX_TAPS / 2];
        let mut taps = Self { len, high: zeros, low: zeros, delayed: [0; 2], is_split };
        taps.delayed[1 - rings.filtered_phase()] = UNIT >> bits;
        let (high, low) = (taps.high.as_flattened_mut(), taps.low.as_flattened_mut());
        for (k, &coefficient) in coefficients.iter().enumerate() {
            for at in [k, 2 * len - 1 - k] {
                (high[at], low[at]) = (coefficient >> bits, coefficient & ((1 << bits) - 1));
            }
        }
        taps
    }

    /// A block of outputs.
    #[inline(always)]
    fn outputs<S: Simd>(
        &self,
        s: S,
        neighbours: &[Neighbours],
        delayed: &[[Sample; 2]],
    ) -> [S::V; SUMS / 2] {
        let (mut sums, mut shift) = ([s.splat_i32(1 << (SHIFT - 1)); SUMS], SHIFT);
        if self.is_split {
            add_products(s, &mut sums, &self.low[..self.len], neighbours);
            for sum in &mut sums {
                *sum = s.shr_i32(*sum, LOW_BITS);
            }
            shift -= LOW_BITS;
        }
        add_products(s, &mut sums, &self.high[..self.len], neighbours);
        let (group_iq, weights) = (s.iq_grouper(), s.splat_i32(bytemuck::cast(self.delayed)));
        for (i, sum) in sums.iter_mut().enumerate() {
            let pairs = Src::from(delayed).load(i * outputs_in_register::<S>());
            *sum = s.shr_i32(s.add_i32(*sum, s.madd_i16(group_iq(pairs), weights)), shift);
        }
        let mut outputs = [sums[0]; SUMS / 2];
        for (i, output) in outputs.iter_mut().enumerate() {
            *output = s.pack_i32(sums[2 * i], sums[2 * i + 1]);
        }
        outputs
    }
}

#[inline(always)]
fn add_products<S: Simd>(
    s: S,
    sums: &mut [S::V; SUMS],
    taps: &[Weights],
    neighbours: &[Neighbours],
) {
    let lanes = outputs_in_register::<S>();
    for (at, &weights) in taps.iter().enumerate() {
        let window = Src::from(&neighbours[2 * at..2 * at + SUMS * lanes]);
        let weights = s.splat_i32(bytemuck::cast(weights));
        for (i, sum) in sums.iter_mut().enumerate() {
            *sum = s.add_i32(*sum, s.madd_i16(window.load(i * lanes), weights));
        }
    }
}
