//! An integrator or a comb of any width, and the wires between two widths.

use super::{Config, MAX_REGISTERS};
use crate::Round;
use crate::round::shift::Shift128;

/// The low `bits` of `value`, as a signed number.
pub(super) const fn wrap(value: i128, bits: u32) -> i128 {
    value << (i128::BITS - bits) >> (i128::BITS - bits)
}

/// A word of `from` bits as one of `to` bits with the same top bit.
pub(super) const fn align_top(value: i128, from: u32, to: u32, mode: Round) -> i128 {
    if to >= from {
        return value << (to - from);
    }
    wrap(Shift128::new(from - to, mode).apply(value), to)
}

#[derive(Debug, Clone, Copy)]
// C's allocators need not align to 16 bytes, as `i128` would ask.
#[repr(C, packed(8))]
pub(super) struct Register {
    /// The last sum or difference.
    result: i128,
    /// A comb's last input, and the one before.
    last: i128,
    before_last: i128,
    pub(super) bits: u32,
    is_pipelined: bool,
}

impl Register {
    /// A core's registers, cleared.
    pub(super) fn all(config: &Config) -> [Self; MAX_REGISTERS] {
        core::array::from_fn(|at| Self {
            result: 0,
            last: 0,
            before_last: 0,
            bits: config.widths.register_bits().get(at).copied().unwrap_or(0),
            is_pipelined: config.pipelined[at],
        })
    }

    pub(super) fn integrate(&mut self, input: i128) -> i128 {
        self.pass_on(input.wrapping_add(self.result))
    }

    pub(super) fn comb(&mut self, input: i128, delay: u32) -> i128 {
        let delayed = if delay == 1 { self.last } else { self.before_last };
        (self.before_last, self.last) = (self.last, input);
        self.pass_on(input.wrapping_sub(delayed))
    }

    /// All that it remembers.
    pub(super) fn words(&self) -> [i128; 3] {
        [self.result, self.last, self.before_last]
    }

    pub(super) fn set_words(&mut self, [result, last, before_last]: [i128; 3]) {
        (self.result, self.last, self.before_last) = (wrap(result, self.bits), last, before_last);
    }

    fn pass_on(&mut self, result: i128) -> i128 {
        let previous = self.result;
        self.result = wrap(result, self.bits);
        if self.is_pipelined { previous } else { self.result }
    }
}
