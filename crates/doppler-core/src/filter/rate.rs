//! A change of sample rate, as an exact fraction.

use core::num::NonZeroU32;

/// So many output samples for so many input samples, in lowest terms.
///
/// ```
/// use core::num::NonZeroU32;
/// use doppler_core::filter::Rate;
/// let [up, down] = [10, 96].map(|n| NonZeroU32::new(n).unwrap());
/// let rate = Rate::up(up).then(Rate::down(down));
/// assert_eq!((rate.outputs(), rate.inputs()), (5, 48));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rate {
    outputs: u64,
    inputs: u64,
}

impl Rate {
    /// No change.
    pub const SAME: Self = Self { outputs: 1, inputs: 1 };

    /// One output for every `ratio` inputs.
    ///
    /// ```
    /// let rate = doppler_core::filter::Rate::down(core::num::NonZeroU32::new(4).unwrap());
    /// assert_eq!((rate.outputs(), rate.inputs()), (1, 4));
    /// ```
    pub const fn down(ratio: NonZeroU32) -> Self {
        Self { outputs: 1, inputs: ratio.get() as u64 }
    }

    /// `ratio` outputs for each input.
    ///
    /// ```
    /// let rate = doppler_core::filter::Rate::up(core::num::NonZeroU32::new(4).unwrap());
    /// assert_eq!((rate.outputs(), rate.inputs()), (4, 1));
    /// ```
    pub const fn up(ratio: NonZeroU32) -> Self {
        Self { outputs: ratio.get() as u64, inputs: 1 }
    }

    /// `up` outputs for `down` inputs, neither of which is 0.
    pub(crate) const fn of(up: u32, down: u32) -> Self {
        Self::of_terms(up as u64, down as u64)
    }

    pub(super) const fn of_terms(up: u64, down: u64) -> Self {
        Self { outputs: up, inputs: 1 }.then(Self { outputs: 1, inputs: down })
    }

    /// The change that undoes this one.
    pub(super) const fn inverse(self) -> Self {
        Self { outputs: self.inputs, inputs: self.outputs }
    }

    /// The fewest outputs that last as long as `inputs`.
    pub(super) fn outputs_for(self, inputs: u64) -> u64 {
        let outputs = (u128::from(inputs) * u128::from(self.outputs)).div_ceil(self.inputs.into());
        outputs.try_into().unwrap_or(u64::MAX)
    }

    /// This change, and then `next`. A term beyond 64 bits saturates.
    #[must_use]
    pub const fn then(self, next: Self) -> Self {
        let (first, second) = (gcd(self.outputs, next.inputs), gcd(next.outputs, self.inputs));
        Self {
            outputs: (self.outputs / first).saturating_mul(next.outputs / second),
            inputs: (self.inputs / second).saturating_mul(next.inputs / first),
        }
    }

    /// The output samples for every [`inputs`](Self::inputs).
    pub const fn outputs(self) -> u64 {
        self.outputs
    }

    /// The input samples for every [`outputs`](Self::outputs).
    pub const fn inputs(self) -> u64 {
        self.inputs
    }
}

const fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
