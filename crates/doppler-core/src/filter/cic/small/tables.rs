//! Integrating PDM a byte at a time.
//!
//! When the ratio is a multiple of 8, the last integrator matters only at the ends of bytes. A bit
//! with `a` later ones in its byte has, `m` bytes on, the weight P(m) = C(a + 8 m + N - 1, N - 1)
//! there. That is a polynomial in `m`, and N integrators that step once a byte will draw any such
//! polynomial, if each starts from one of its backward differences at `m` = -1. So each byte adds a
//! row of a table to the integrators, before they take a step. Only the last keeps its usual meaning.

use super::Value;
use super::registers::Register;

/// For each byte, what it adds to each of `N` integrators.
const fn rows<const N: usize>(is_low_first: bool) -> [[i32; N]; 256] {
    let (mut rows, mut age) = ([[0; N]; 256], 0);
    while age < 8 {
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
        let (bit, mut at) = (if is_low_first { 7 - age } else { age }, 0);
        while at < 256 * N {
            let sample = ((at / N) >> bit & 1) as i32 * 2 - 1;
            rows[at / N][at % N] += sample * weights[at % N] as i32;
            at += 1;
        }
        age += 1;
    }
    rows
}

/// The same in half the room, which holds up to 4 stages.
const fn narrow<const N: usize>(rows: [[i32; N]; 256]) -> [[i16; N]; 256] {
    let (mut narrow, mut at) = ([[0; N]; 256], 0);
    while at < 256 * N {
        narrow[at / N][at % N] = rows[at / N][at % N] as i16;
        at += 1;
    }
    narrow
}

/// Takes the eight samples of `byte`.
#[inline(always)]
pub(super) fn integrate_byte<V: Value, W: Register, const N: usize>(sums: &mut [W; N], byte: V) {
    let (byte, mut before) = (usize::from(byte.raw() as u8), W::zeroed());
    for (stage, sum) in sums.iter_mut().enumerate() {
        let entry = if const { N <= 4 } {
            (const { &narrow(rows::<N>(V::IS_LOW_FIRST)) })[byte][stage].into()
        } else {
            (const { &rows::<N>(V::IS_LOW_FIRST) })[byte][stage]
        };
        before = sum.wrapping_add(&W::from(entry)).wrapping_add(&before);
        *sum = before;
    }
}
