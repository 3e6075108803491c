//! Integrating PDM a byte at a time.
//!
//! When the ratio is a multiple of 8, the last integrator matters only at the ends of bytes. A bit
//! with `a` later ones in its byte has, `m` bytes on, the weight P(m) = C(a + 8 m + N - 1, N - 1)
//! there. That is a polynomial in `m`, and N integrators that step once a byte will draw any such
//! polynomial, if each starts from one of its backward differences at `m` = -1. So each byte adds a
//! row of a table to the integrators, before they take a step. Only the last integrator then holds
//! the value that it would have had a bit at a time.

use super::Value;
use super::registers::{Register, each_stage};
use core::marker::PhantomData;

/// What a one with `age` later bits in its byte adds to each of `N` integrators.
const fn weights<const N: usize>(age: i64) -> [i64; N] {
    // P(-1), P(-2) and so on, and then their differences, with the highest first.
    let (mut weights, mut stage) = ([1i64; N], 0);
    while stage < N {
        let (start, mut factor) = (age - 8 * (N - stage) as i64, 1);
        while factor < N as i64 {
            weights[stage] = weights[stage] * (start + factor) / factor;
            factor += 1;
        }
        stage += 1;
    }
    while stage > 1 {
        let mut at = 0;
        while at + 1 < stage {
            weights[at] = weights[at + 1] - weights[at];
            at += 1;
        }
        stage -= 1;
    }
    weights
}

/// For each byte, what it adds to each of `N` integrators. The compiler runs this slowly, so it
/// takes few steps: each bit splits the rows so far into those where it is 0 and those where it is 1.
const fn rows<const N: usize>(is_low_first: bool) -> [[i32; N]; 256] {
    let (mut rows, mut bit) = ([[0; N]; 256], 0);
    while bit < 8 {
        let (weights, mut stage) = (weights::<N>(if is_low_first { 7 - bit } else { bit }), 0);
        while stage < N {
            let (weight, made, mut byte) = (weights[stage] as i32, 1 << bit, 0);
            while byte < made {
                rows[byte + made][stage] = rows[byte][stage] + weight;
                rows[byte][stage] -= weight;
                byte += 1;
            }
            stage += 1;
        }
        bit += 1;
    }
    rows
}

/// Up to this many stages, a row fits two words.
const MOST_PACKED: usize = 5;

/// The word, first bit and width of a stage's entry. Up to 4 stages, all fit the first word.
#[inline(always)]
const fn field(stages: usize, stage: usize) -> (usize, u32, u32) {
    match stages {
        ..=4 => [(0, 0, 8), (0, 8, 9), (0, 17, 7), (0, 24, 8)][(stages - 1 - stage) % 4],
        _ => [(0, 0, 8), (0, 16, 16), (1, 0, 16), (1, 16, 16), (0, 8, 8)][stage % 5],
    }
}

/// The rows as words. To fit, an earlier stage counts in a larger unit: a power of two that divides
/// all its entries.
struct Packed<const N: usize, const WORDS: usize> {
    words: [[i32; WORDS]; 256],
    unit_bits: [u32; N],
}

/// The compiler makes a constant even for a branch that is never taken, so an unused table is left empty.
const fn pack<const N: usize, const WORDS: usize>(
    rows: &[[i32; N]; 256],
    is_used: bool,
) -> Packed<N, WORDS> {
    let (mut words, mut unit_bits, mut stage) = ([[0; WORDS]; 256], [0; N], 0);
    while stage < N && is_used {
        let (mut all, mut byte) = ((stage == N - 1) as i32, 0);
        while byte < 256 {
            (all, byte) = (all | rows[byte][stage], byte + 1);
        }
        unit_bits[stage] = all.trailing_zeros();
        let (word, start, width) = field(N, stage);
        while byte > 0 {
            byte -= 1;
            let entry = rows[byte][stage] >> unit_bits[stage];
            assert!(entry.abs() < 1 << (width - 1), "an entry does not fit its field");
            words[byte][word] |= (entry & ((1 << width) - 1)) << start;
        }
        stage += 1;
    }
    Packed { words, unit_bits }
}

/// The tables for `V`'s order of bits. As constants of a type, they are made once for all registers.
struct Tables<V, const N: usize>(PhantomData<V>);

impl<V: Value, const N: usize> Tables<V, N> {
    const ROWS: &[[i32; N]; 256] = &rows(V::IS_LOW_FIRST);
    const IN_ONE_WORD: &Packed<N, 1> = &pack(Self::ROWS, N < MOST_PACKED);
    const IN_TWO_WORDS: &Packed<N, 2> = &pack(Self::ROWS, N == MOST_PACKED);
}

/// Takes the eight samples of `byte`.
#[inline(always)]
pub(crate) fn integrate_byte<V: Value, W: Register, const N: usize>(sums: &mut [W; N], byte: V) {
    let byte = usize::from(byte.raw() as u8);
    if const { N > MOST_PACKED } {
        let (row, mut before) = (&Tables::<V, N>::ROWS[byte], W::zeroed());
        return each_stage!(stage in N => {
            before = sums[stage].wrapping_add(&row[stage].into()).wrapping_add(&before);
            sums[stage] = before;
        });
    }
    let (words, unit_bits) = if const { N == MOST_PACKED } {
        let packed = Tables::<V, N>::IN_TWO_WORDS;
        (packed.words[byte], packed.unit_bits)
    } else {
        let packed = Tables::<V, N>::IN_ONE_WORD;
        ([packed.words[byte][0], 0], packed.unit_bits)
    };
    each_stage!(stage in N => {
        let (word, start, width) = field(N, stage);
        let entry = words[word] << (32 - start - width) >> (32 - width);
        sums[stage] = sums[stage].wrapping_add(&entry.into());
        if let Some(before) = stage.checked_sub(1) {
            let carried = sums[before] << (unit_bits[before] - unit_bits[stage]);
            sums[stage] = sums[stage].wrapping_add(&carried);
        }
    });
}

/// The rows of a filter whose stages are set at run time, in little room: a byte's row is
/// the sum of one for each of its halves.
#[derive(Debug)]
pub struct Table {
    /// For each stage, what the high half adds, and what the low half does.
    halves: &'static [[[i32; 16]; 2]],
}

const fn halves<const N: usize>() -> [[[i32; 16]; 2]; N] {
    let (rows, mut halves, mut at) = (rows::<N>(false), [[[0; 16]; 2]; N], 0);
    while at < 16 * N {
        let (stage, half) = (at / 16, at % 16);
        halves[stage][0][half] = rows[half << 4][stage];
        halves[stage][1][half] = rows[half][stage] - rows[0][stage];
        at += 1;
    }
    halves
}

impl Table {
    /// The table of `N` stages. Only those that a program names are linked.
    #[inline(always)]
    pub const fn of<const N: usize>() -> &'static Self {
        const { &Self { halves: &const { halves::<N>() } } }
    }

    /// The stages that it is for.
    #[inline]
    pub const fn stages(&self) -> usize {
        self.halves.len()
    }

    /// Takes the eight samples of `byte`.
    #[inline(always)]
    pub(super) fn integrate_byte<V: Value, W: Register>(&self, sums: &mut [W], byte: V) {
        let (byte, mut before) = (byte.raw() as u8, W::zeroed());
        let byte = usize::from(if V::IS_LOW_FIRST { byte.reverse_bits() } else { byte });
        for (sum, [high, low]) in sums.iter_mut().zip(self.halves) {
            let entry = high[byte >> 4].wrapping_add(low[byte & 15]);
            before = sum.wrapping_add(&entry.into()).wrapping_add(&before);
            *sum = before;
        }
    }
}
