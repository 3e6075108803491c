//! One output's sum over the taps, for calls too short for a tile and filters too long for one.
//!
//! Each window is twice as long as the coefficients, which apply from both of its ends inwards.

use crate::buffer::Src;
use crate::compat::arith::ProductSum;
use crate::kernel::keep_loop_as_written;
use crate::simd::Simd;

/// The specification.
#[inline(always)]
pub(super) fn scalar(coefficients: &[i16], [i, q]: [&[i16]; 2]) -> [i64; 2] {
    let (mut sums, mut windows) = ([0; 2], [i, &q[..i.len()]]);
    for &coefficient in coefficients {
        let [[i, inner_i @ .., last_i], [q, inner_q @ .., last_q]] = windows else { break };
        sums[0] += i64::from(coefficient) * (i64::from(*i) + i64::from(*last_i));
        sums[1] += i64::from(coefficient) * (i64::from(*q) + i64::from(*last_q));
        windows = [inner_i, inner_q];
        keep_loop_as_written();
    }
    sums
}

#[inline(always)]
pub(super) fn vector<S: Simd>(s: S, coefficients: &[i16], [i, q]: [&[i16]; 2]) -> [i64; 2] {
    let (lanes, len) = (S::LANES_16, coefficients.len());
    if len < lanes {
        return scalar(coefficients, [i, q]);
    }
    let (mut sums, mut windows) = ([ProductSum::new(s); 2], [i, &q[..i.len()]]);
    let mut blocks = coefficients.chunks_exact(lanes);
    for weights in &mut blocks {
        let forwards: S::V = Src::from(weights).load(0);
        let mut backwards = [forwards];
        bytemuck::cast_slice_mut::<_, i16>(&mut backwards).reverse();
        for (sum, window) in sums.iter_mut().zip(&mut windows) {
            let (front, rest) = window.split_at(lanes);
            let (inner, back) = rest.split_at(rest.len() - lanes);
            sum.add(Src::from(front).load(0), forwards);
            sum.add(Src::from(back).load(0), backwards[0]);
            *window = inner;
        }
    }
    let (rest, products) = (scalar(blocks.remainder(), windows), len / lanes * lanes * 2);
    [sums[0].total(products) + rest[0], sums[1].total(products) + rest[1]]
}
