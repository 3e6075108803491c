//! What happens at the output rate: when outputs are due, their collection, and the combs.

/// Passes `sum` through a cascade of combs, each of which subtracts its previous input.
#[inline(always)]
pub(crate) fn comb<const N: usize>(delays: &mut [u64; N], sum: u64) -> u64 {
    delays.iter_mut().fold(sum, |sum, delay| sum.wrapping_sub(core::mem::replace(delay, sum)))
}

/// A batch of the last integrators' values, I apart from Q. In this form combs vectorise.
pub(crate) struct Sums {
    channels: [[u64; Self::CAPACITY]; 2],
    len: usize,
}

impl Sums {
    pub(crate) const CAPACITY: usize = 64;

    #[inline(always)]
    pub(crate) const fn new() -> Self {
        Self { channels: [[0; Self::CAPACITY]; 2], len: 0 }
    }

    /// Empties the batch, and returns the function that adds to it.
    #[inline(always)]
    pub(crate) fn refill(&mut self) -> impl FnMut([u64; 2]) {
        self.len = 0;
        core::convert::identity(
            #[inline(always)]
            |[re, im]: [u64; 2]| {
                (self.channels[0][self.len], self.channels[1][self.len]) = (re, im);
                self.len += 1;
            },
        )
    }

    #[inline(always)]
    pub(crate) fn channels(&mut self) -> [&mut [u64]; 2] {
        let [re, im] = &mut self.channels;
        [&mut re[..self.len], &mut im[..self.len]]
    }
}

/// Where a stream stands between outputs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock {
    pub ratio: u32,
    /// Samples since the last output.
    pub phase: u32,
}

impl Clock {
    /// A clock that gives no output for longer than any tile.
    pub(crate) const SILENT: Self = Self { ratio: 1 << 31, phase: 0 };

    #[inline(always)]
    pub(super) fn until_output(&self) -> usize {
        (self.ratio - self.phase) as usize
    }

    /// Whether every output lies a whole number of leaps ahead. `len` is a power of two.
    #[inline(always)]
    pub(super) fn is_on_grid(&self, len: usize) -> bool {
        ((self.ratio | self.phase) as usize).is_multiple_of(len)
    }

    /// Moves on by at most [`Self::until_output`] samples, and says whether an output is due.
    #[inline(always)]
    pub(crate) fn tick(&mut self, samples: usize) -> bool {
        self.phase += samples as u32;
        let due = self.phase == self.ratio;
        if due {
            self.phase = 0;
        }
        due
    }
}
