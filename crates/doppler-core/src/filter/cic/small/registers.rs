//! One channel's integrators and combs, in either width.

use bytemuck::Pod;
use core::ops::Shl;
use num_traits::{WrappingAdd, WrappingSub};

/// A loop over up to 8 stages, written out. Optimising for size, the compiler would keep the loop,
/// and so keep the stages in memory.
macro_rules! each_stage {
    ($stage:ident in $count:expr => $body:block) => {
        each_stage!($stage in $count => $body, 0 1 2 3 4 5 6 7)
    };
    ($stage:ident in $count:expr => $body:block, $($each:literal)*) => {{
        $(if let $stage @ 0..8usize = $each && $stage < $count $body)*
    }};
}

pub(crate) use each_stage;

/// `i32` or `i64`. Sums wrap, which the combs undo.
pub trait Register:
    Pod + From<i32> + Into<i64> + WrappingAdd + WrappingSub + Shl<u32, Output = Self>
{
    /// The low word of `self >> bits`.
    fn shifted(self, bits: u32) -> i32;
}

impl Register for i32 {
    #[inline(always)]
    fn shifted(self, bits: u32) -> i32 {
        self.wrapping_shr(bits)
    }
}

impl Register for i64 {
    #[inline(always)]
    fn shifted(self, bits: u32) -> i32 {
        self.wrapping_shr(bits) as i32
    }
}

/// The integrators, and the combs' delays for each of two turns. Stages beyond those in use are
/// integrated too and never read, so one loop of a fixed length serves several filters.
pub(super) type Channel<W, const ROOM: usize> = [[W; ROOM]; 3];

/// Views `memory` as one set of registers for each channel.
#[inline(always)]
pub(super) fn channels_in<W: Register, const ROOM: usize>(
    memory: &mut [i64],
) -> &mut [Channel<W, ROOM>] {
    bytemuck::cast_slice_mut::<_, W>(memory).as_chunks_mut().0.as_chunks_mut().0
}

/// Adds `sample` to the first integrator, and each to the next.
#[inline(always)]
pub(super) fn integrate<W: Register, const ROOM: usize>(sums: &mut [W; ROOM], mut sample: W) {
    let mut add = |sum: &mut W| {
        sample = sum.wrapping_add(&sample);
        *sum = sample;
    };
    // More stages than this would not fit the CPU's registers, so unrolling them gains nothing.
    if const { size_of::<[W; ROOM]>() > 32 } {
        return sums.iter_mut().for_each(add);
    }
    each_stage!(stage in ROOM => { add(&mut sums[stage]) });
}

/// The last of `stages` integrators. Taking a copy lets the others stay in the CPU's registers.
#[inline(always)]
pub(super) fn last<W: Register, const ROOM: usize>(sums: [W; ROOM], stages: usize) -> W {
    sums[stages.wrapping_sub(1) % ROOM]
}

/// Passes `value` through `stages` combs.
#[inline(always)]
pub(crate) fn comb<W: Register, const ROOM: usize>(
    delays: &mut [W; ROOM],
    stages: usize,
    mut value: W,
) -> W {
    let mut subtract =
        |delay: &mut W| value = value.wrapping_sub(&core::mem::replace(delay, value));
    if const { ROOM > 5 } {
        delays.iter_mut().take(stages).for_each(subtract);
    } else {
        each_stage!(stage in stages.min(ROOM) => { subtract(&mut delays[stage]) });
    }
    value
}
