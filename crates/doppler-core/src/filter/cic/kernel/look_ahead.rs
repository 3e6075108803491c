//! The integrators by [look-ahead updates](crate::integrate::look_ahead), on words of 8 to 32 bits.
//!
//! A period is some updates of full length, and a shorter one for the rest. The work goes in batches
//! of periods. First vectors *measure* the moments of each update, and then scalars *apply* them, a
//! channel at a time. Neither loop has anything to decide, and only the first is compiled for each
//! instruction set.
//!
//! A 32-bit word is its high half times 2^16 plus its low half, and so is each of its moments. Bytes
//! are widened as they are loaded.

use super::cascade::{Cascade, first};
use crate::backend::{Backend, Cpus, Task};
use crate::buffer::Src;
use crate::filter::cic::plan::{
    Kernel, LEAST_WIDE_LOOK_AHEAD_BYTES, MOST_STAGES_FOR_BYTES, overlap_avx512,
};
use crate::integrate::look_ahead::{excess, output, set_lagging, update, update_less_excess};
use crate::integrate::moments::{self, Moments};
use crate::integrate::tables::{lags, longest_update};
use crate::integrate::{Integrators, MAX_STAGES};
use crate::simd::Simd;
use crate::tile::{CIC_MOMENTS, Tile};
use bytemuck::Pod;

/// The most updates in a batch.
const MAX_BATCH: usize = 64;

/// Consecutive stretches of input of equal length: either whole periods, or one partial period.
#[derive(Clone, Copy)]
struct Batch {
    count: usize,
    /// The updates of full length in each, and the samples left for a shorter one.
    full: usize,
    rest: usize,
}

/// The [`Moments`] that one update takes in the tile.
#[inline(always)]
const fn stride<W>(stages: usize) -> usize {
    stages.div_ceil(4) * if size_of::<W>() == 4 { 2 } else { 1 }
}

impl Cascade {
    /// Integrates what it can from the front of `input`, and returns how many `sums` it wrote. Bytes
    /// are signed once the bits of `flip` are inverted.
    #[inline(never)]
    pub(super) fn look_ahead<W: Pod>(
        &mut self,
        kernel: Kernel,
        backend: Backend,
        (input, flip): (&mut Src<W>, i8),
        mut sums: &mut [i64],
    ) -> usize {
        // The unit must be that of the registers that do the work.
        let backend = backend.resolved();
        let (stages, shift, ratio) = (self.stages, self.channels - 1, self.clock.ratio as usize);
        let unit = (backend.vector_bytes() / size_of::<i16>()) >> shift;
        let longest = longest_update(stages);
        // An update reads on to a whole register.
        let spare = if unit > longest { unit } else { 0 };
        let (mut left, room) = ((input.len() >> shift).saturating_sub(spare), sums.len());
        let most =
            MAX_BATCH.min((CIC_MOMENTS / size_of::<Moments>()) >> stride::<W>(stages).ilog2());
        let mut tile = Tile::<CIC_MOMENTS>::new();
        // On average an update takes a period, or half of the longest update.
        let updates = if kernel == Kernel::OverlappedLookAhead { 1 } else { most };
        let updates = updates.min((left >> (ratio.min(longest / 2)).ilog2()) + 1);
        let tile = tile.zeroed::<Moments>(updates * stride::<W>(stages));
        self.set_lagging(true);
        while unit > 0 && left >= unit {
            let stretch = self.clock.until_output().min(left & !(unit - 1)).min(most * longest);
            let (full, rest) = (stretch >> longest.ilog2(), stretch & (longest - 1));
            let mut batch = Batch { count: 1, full, rest };
            let is_due = self.clock.tick(stretch);
            if stretch == ratio {
                let after_first = left - ((ratio + unit - 1) & !(unit - 1));
                batch.count += (after_first as u32 / self.clock.ratio) as usize;
            }
            let block = (*input, flip);
            if stretch == ratio && kernel == Kernel::OverlappedLookAhead {
                self.overlap(backend, block, &mut sums[..batch.count << shift]);
            } else {
                let each = full + usize::from(rest > 0);
                if batch.count * each > most {
                    batch.count = (most as u32 / each as u32) as usize;
                }
                self.measure(backend, block, batch, tile);
                let sums = if is_due { &mut sums[..batch.count << shift] } else { &mut [0; 2] };
                by_stages!(stages, N => self.apply::<W, N>(batch, tile, sums));
            }
            sums = &mut sums[if is_due { batch.count << shift } else { 0 }..];
            input.take((batch.count * stretch) << shift);
            left -= batch.count * stretch;
        }
        self.set_lagging(false);
        room - sums.len()
    }

    #[inline(always)]
    fn set_lagging(&mut self, is_lagging: bool) {
        #[inline(never)]
        fn shift(cascade: &mut Cascade, is_lagging: bool) {
            for stages in &mut cascade.integrators[..cascade.channels] {
                by_stages!(cascade.stages, N => set_lagging::<N>(first(stages), is_lagging), 5 6 7, MAX_STAGES);
            }
        }
        if lags(self.stages) {
            shift(self, is_lagging);
        }
    }

    #[inline(always)]
    fn measure<W: Pod>(
        &self,
        backend: Backend,
        block: (Src<W>, i8),
        batch: Batch,
        tile: &mut [Moments],
    ) {
        if const { size_of::<W>() == 1 } {
            by_stages!(self.stages, N => backend.run(Measure::<W, N, 2>::new(block, batch, tile)), 1 2 3 4 5, MOST_STAGES_FOR_BYTES)
        } else if self.channels == 1 {
            by_stages!(self.stages, N => backend.run(Measure::<W, N, 1>::new(block, batch, tile)))
        } else {
            by_stages!(self.stages, N => backend.run(Measure::<W, N, 2>::new(block, batch, tile)))
        }
    }

    /// Makes a whole period's update for each sample of `sums`.
    #[inline(always)]
    fn overlap<W: Pod>(&mut self, backend: Backend, block: (Src<W>, i8), sums: &mut [i64]) {
        if const { size_of::<W>() == 4 } {
            unreachable!("the plan overlaps only narrow words");
        } else if const { size_of::<W>() == 2 } && self.channels == 1 {
            backend.run(Overlap::<W, 1> { cascade: self, block, sums });
        } else {
            backend.run(Overlap::<W, 2> { cascade: self, block, sums });
        }
    }

    /// Makes the updates whose moments are in `tile`, and writes a sum after each stretch.
    #[inline(always)]
    fn apply<W, const N: usize>(&mut self, batch: Batch, tile: &[Moments], sums: &mut [i64]) {
        for channel in 0..self.channels {
            let (stages, sums) = (first(&mut self.integrators[channel]), &mut sums[channel..]);
            if const { size_of::<W>() == 4 } {
                apply::<i32, N>(stages, batch, tile, (channel, self.channels), sums);
            } else {
                apply::<i16, N>(stages, batch, tile, (channel, self.channels), sums);
            }
        }
    }
}

#[inline(never)]
fn apply<W, const N: usize>(
    stored: &mut [u64; N],
    Batch { count, full, rest }: Batch,
    tile: &[Moments],
    (channel, channels): (usize, usize),
    sums: &mut [i64],
) {
    let (stride, mut stages) = (stride::<W>(N), *stored);
    let (updates, rests) = tile.split_at(count * full * stride);
    let (mut updates, mut rests) = (updates.chunks_exact(stride), rests.chunks_exact(stride));
    let moment = core::convert::identity(
        #[inline(always)]
        |moments: &[Moments], len: usize, j: usize| {
            let of = |half: usize| moments[half * stride / 2 + j / 4][j % 4][channel & 1];
            match size_of::<W>() {
                4 => moments::join_halves(of(0), of(1), N, j, len),
                _ => of(0).into(),
            }
        },
    );
    let held_back = |stages: &[u64; N]| if N == 4 { excess(stages) } else { 0 };
    let longest = const { longest_update(N) };
    stages[N - 1] = stages[N - 1].wrapping_sub(held_back(&stages));
    for at in 0..count {
        for _ in 0..full {
            let moments = updates.next().expect("each update has been measured");
            if const { N == 4 } {
                update_less_excess(
                    &mut stages,
                    #[inline(always)]
                    |j| moment(moments, longest, j),
                );
            } else {
                update::<N, 0>(
                    &mut stages,
                    longest,
                    #[inline(always)]
                    |j| moment(moments, longest, j),
                );
            }
        }
        let mut whole = stages;
        whole[N - 1] = whole[N - 1].wrapping_add(held_back(&stages));
        if rest > 0 {
            let moments = rests.next().expect("each update has been measured");
            update::<N, 0>(
                &mut whole,
                rest,
                #[inline(always)]
                |j| moment(moments, rest, j),
            );
            stages = whole;
            stages[N - 1] = stages[N - 1].wrapping_sub(held_back(&stages));
        }
        sums[at * channels] = output(&whole) as i64;
    }
    stages[N - 1] = stages[N - 1].wrapping_add(held_back(&stages));
    *stored = stages;
}

/// Fills `tile` with the moments of the full updates, and then with those of the shorter ones.
struct Measure<'a, W, const N: usize, const C: usize> {
    input: Src<'a, [W; C]>,
    flip: i8,
    batch: Batch,
    tile: &'a mut [Moments],
}

impl<'a, W: Pod, const N: usize, const C: usize> Measure<'a, W, N, C> {
    #[inline(always)]
    fn new((input, flip): (Src<'a, W>, i8), batch: Batch, tile: &'a mut [Moments]) -> Self {
        Self { input: input.cast(), flip, batch, tile }
    }
}

impl<W: Pod, const N: usize, const C: usize> Task for Measure<'_, W, N, C> {
    type Output = ();
    const AVX512: Cpus = match (size_of::<W>(), N) {
        (2, 4) => Cpus::ALL,
        (1, 4) => Cpus::ALL_BUT_ZEN_4,
        _ => Cpus::NONE,
    };

    fn scalar(self) {
        unreachable!("the scalar backend steps");
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        let Self { input, flip, batch: Batch { count, full, rest }, tile } = self;
        let (group_iq, flip, longest) =
            (s.iq_grouper(), s.splat_i16(flip.into()), const { longest_update(N) });
        if const { size_of::<W>() == 4 && S::BYTES < LEAST_WIDE_LOOK_AHEAD_BYTES } {
            unreachable!("narrow registers step through wide words");
        }
        let split = s.iq_splitter();
        let measure = core::convert::identity(
            #[inline(always)]
            |room: &mut [Moments], at: usize, len: usize| {
                let fours = N.div_ceil(4);
                if const { size_of::<W>() == 4 } {
                    let input = input.skip(at).cast();
                    let [low, high] = moments::of_wide::<S, N, C>(s, (group_iq, split), input, len);
                    for four in 0..fours {
                        (room[four], room[fours + four]) = (low[four], high[four]);
                    }
                } else {
                    let all =
                        moments::of_narrow::<S, W, N, C>(s, (group_iq, flip), input.skip(at), len);
                    room.copy_from_slice(&all[..fours]);
                }
            },
        );
        // Full updates have a loop of their own, which unrolls because their length is constant.
        let (full_updates, rests) = tile.split_at_mut(count * full * stride::<W>(N));
        let (mut at, mut left_in_stretch) = (0, full);
        for room in full_updates.chunks_exact_mut(stride::<W>(N)) {
            measure(room, at, longest);
            (at, left_in_stretch) = (at + longest, left_in_stretch - 1);
            if left_in_stretch == 0 {
                (at, left_in_stretch) = (at + rest, full);
            }
        }
        let mut at = full * longest;
        if rest > 0 && rest < longest {
            for room in rests[..count * stride::<W>(N)].chunks_exact_mut(stride::<W>(N)) {
                measure(room, at, rest);
                at += full * longest + rest;
            }
        }
    }
}

/// Four stages, from the start of a period that is shorter than a full update.
struct Overlap<'a, W, const C: usize> {
    cascade: &'a mut Cascade,
    block: (Src<'a, W>, i8),
    sums: &'a mut [i64],
}

impl<W: Pod, const C: usize> Task for Overlap<'_, W, C> {
    type Output = ();
    const AVX512: Cpus = Cpus::ALL;

    #[inline(always)]
    fn avx512(&self) -> Cpus {
        overlap_avx512(self.cascade.clock.ratio as usize * C)
    }

    fn scalar(self) {
        unreachable!("the scalar backend steps");
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        let Self { cascade, block: (input, flip), sums } = self;
        let (input, decoding) =
            (input.cast::<[W; C]>(), (s.iq_grouper(), s.splat_i16(flip.into())));
        let (ratio, mut at) =
            ((cascade.clock.ratio as usize).min(const { longest_update(4) } - 1), 0);
        let sums = bytemuck::cast_slice_mut::<_, u64>(sums).as_chunks_mut().0;
        cascade.with_integrators(
            #[inline(always)]
            |integrators: &mut Integrators<4, C, 0>, clock| {
                // Kept in memory, since with the carries they outnumber the CPU's registers.
                core::hint::black_box(integrators).update_overlapped(
                    ratio,
                    sums.len(),
                    clock,
                    sums,
                    #[inline(always)]
                    || {
                        at += ratio;
                        moments::of_narrow::<S, W, 4, C>(s, decoding, input.skip(at - ratio), ratio)
                            [0]
                    },
                )
            },
        );
    }
}
