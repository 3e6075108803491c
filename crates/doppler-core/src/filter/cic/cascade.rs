//! The integrators and combs: codes in, raw sums out. Both are real, or I and Q in turn.

/// Evaluates `$body` with the constant `$n` as the number of stages.
macro_rules! by_stages {
    ($stages:expr, $n:ident => $body:expr) => {
        by_stages!($stages, $n => $body, 1 2 3 4 5 6 7)
    };
    ($stages:expr, $n:ident => $body:expr, $($fewer:literal)*) => {
        match $stages {
            $($fewer => { const $n: usize = $fewer; $body })*
            _ => { const $n: usize = crate::integrate::MAX_STAGES; $body }
        }
    };
}

mod abreast;
mod bits;
mod bytes;
mod spread;

use super::Design;
use crate::backend::{Backend, Task};
use crate::buffer::Src;
use crate::integrate::{Clock, Integrators, MAX_STAGES, comb, comb_pairs, extrapolate, integrate};
use crate::simd::Simd;
use bytemuck::Pod;

/// Fewer values than this do not repay setting cascades abreast.
const MIN_ABREAST: usize = 128;

/// One channel's comb delays: those for the next output and, with a delay of 2, for the one after.
type Combs = [[u64; MAX_STAGES]; 2];

#[derive(Debug, Clone)]
pub(super) struct Cascade {
    pub clock: Clock,
    pub channels: usize,
    stages: usize,
    delay: usize,
    integrators: [[u64; MAX_STAGES]; 2],
    combs: [Combs; 2],
}

impl Cascade {
    pub(super) const fn new(design: &Design, channels: usize) -> Self {
        Self {
            clock: Clock { ratio: design.ratio(), phase: 0 },
            channels,
            stages: design.stages() as usize,
            delay: design.delay() as usize,
            integrators: [[0; MAX_STAGES]; 2],
            combs: [[[0; MAX_STAGES]; 2]; 2],
        }
    }

    /// Forgets all input, and stands `phase` samples after an output.
    pub(super) fn restart(&mut self, phase: u32) {
        (self.integrators, self.combs, self.clock.phase) = (<_>::default(), <_>::default(), phase);
    }

    /// Takes one sample, and gives its sums if they are due.
    #[inline(always)]
    pub(super) fn step<const C: usize>(&mut self, codes: [i32; C]) -> Option<[i64; C]> {
        let (mut sums, stages) = ([0; C], self.stages.min(MAX_STAGES));
        for channel in 0..C {
            sums[channel] =
                integrate(&mut self.integrators[channel][..stages], codes[channel] as u64);
        }
        self.clock.tick(1).then(|| {
            core::array::from_fn(|channel| {
                comb_in_turn(&mut self.combs[channel], stages, self.delay, sums[channel]) as i64
            })
        })
    }

    /// Filters `codes` into the front of `sums`, and returns how many values it wrote.
    pub(super) fn run<W: Word>(
        &mut self,
        backend: Backend,
        codes: Src<W>,
        sums: &mut [i64],
    ) -> usize {
        if self.channels == 1 {
            self.run_channels::<W, 1>(backend, codes, sums)
        } else if size_of::<W>() == 4 && codes.len() >= self.least_abreast() {
            self.run_in_periods(backend, codes.cast(), sums)
        } else {
            self.run_channels::<W, 2>(backend, codes, sums)
        }
    }

    /// The complex values that are faster abreast than in leaps: twice what a cascade must repeat.
    fn least_abreast(&self) -> usize {
        MIN_ABREAST.max(2 * 2 * self.stages * self.delay * self.clock.ratio as usize)
    }

    /// Steps through whole periods of complex words abreast, and through the ends one at a time.
    fn run_in_periods(&mut self, backend: Backend, mut codes: Src<i32>, sums: &mut [i64]) -> usize {
        let (period, mut written) = (2 * self.clock.ratio as usize, 0);
        if self.clock.phase > 0 {
            let head = codes.take(2 * self.clock.until_output());
            written = self.run_channels::<_, 2>(Backend::SCALAR, head, sums);
        }
        let periods = codes.len() / period;
        if periods > 0 {
            let room = bytemuck::cast_slice_mut(&mut sums[written..][..2 * periods]);
            self.run_abreast(backend, codes.take(periods * period).cast(), room);
        }
        if !codes.is_empty() {
            self.run_channels::<_, 2>(Backend::SCALAR, codes, &mut []);
        }
        written + 2 * periods
    }

    #[inline(always)]
    fn run_channels<W: Word, const C: usize>(
        &mut self,
        backend: Backend,
        codes: Src<W>,
        sums: &mut [i64],
    ) -> usize {
        let sums = bytemuck::cast_slice_mut::<_, u64>(sums).as_chunks_mut().0;
        C * by_stages!(self.stages, N => self.run_stages::<W, N, C>(backend, codes.cast(), sums))
    }

    #[inline(never)]
    fn run_stages<W: Word, const N: usize, const C: usize>(
        &mut self,
        backend: Backend,
        input: Src<[W; C]>,
        sums: &mut [[u64; C]],
    ) -> usize {
        backend.run(Run::<W, N, C> { cascade: self, input, sums })
    }

    /// Gives `comb_all` each set of delays, with the sums and the step between those that meet it.
    #[inline(always)]
    fn comb<const N: usize, const C: usize>(
        &mut self,
        sums: &mut [[u64; C]],
        mut comb_all: impl FnMut([&mut [u64; N]; 2], &mut [[u64; C]], usize),
    ) {
        // With a delay of 2, even and odd sums never meet.
        for turn in 0..sums.len().min(self.delay) {
            let [re, im] = &mut self.combs;
            comb_all([first(&mut re[turn]), first(&mut im[turn])], &mut sums[turn..], self.delay);
        }
        if self.delay == 2 && sums.len() % 2 == 1 {
            self.combs.iter_mut().for_each(|combs| combs.swap(0, 1));
        }
    }

    /// The whole state but the phase, as comb delays beside integrators of zero. Many sets of
    /// registers behave alike, depending on how they were reached; this form is the same for all.
    ///
    /// Left alone, the last integrator follows a polynomial that the combs cancel. So that
    /// polynomial can be taken out of the integrators and, with its past, out of the combs.
    pub(super) fn settled_delays(&self) -> impl Iterator<Item = u64> {
        let Self { clock, channels, stages, delay, .. } = *self;
        (0..channels).flat_map(move |channel| {
            let mut cancelled = Combs::default();
            for outputs_ago in (0..stages * delay).rev() {
                let ago = i64::from(clock.phase) + outputs_ago as i64 * i64::from(clock.ratio);
                let past = extrapolate(&self.integrators[channel][..stages], -ago);
                comb_in_turn(&mut cancelled, stages, delay, past);
            }
            let pairs = (0..delay).flat_map(move |turn| (0..stages).map(move |j| (turn, j)));
            pairs
                .map(move |(turn, j)| self.combs[channel][turn][j].wrapping_sub(cancelled[turn][j]))
        })
    }

    /// Takes over what [`Self::settled_delays`] gave.
    pub(super) fn resume(&mut self, phase: u32, mut next_delay: impl FnMut() -> u64) {
        self.restart(phase);
        for delays in self.combs[..self.channels].iter_mut().flat_map(|c| &mut c[..self.delay]) {
            delays[..self.stages].fill_with(&mut next_delay);
        }
    }
}

#[inline(always)]
fn comb_in_turn(combs: &mut Combs, stages: usize, delay: usize, sum: u64) -> u64 {
    let output = comb(&mut combs[0][..stages], sum);
    if delay == 2 {
        combs.swap(0, 1);
    }
    output
}

/// The first `N` of a register for each possible stage.
#[inline(always)]
fn first<const N: usize>(stages: &mut [u64; MAX_STAGES]) -> &mut [u64; N] {
    stages.first_chunk_mut().expect("there are no more stages than that")
}

/// What a code is held in.
pub(super) trait Word: Pod + Into<i64> {}

impl Word for i16 {}
impl Word for i32 {}

struct Run<'a, W, const N: usize, const C: usize> {
    cascade: &'a mut Cascade,
    input: Src<'a, [W; C]>,
    sums: &'a mut [[u64; C]],
}

impl<W, const N: usize, const C: usize> Run<'_, W, N, C> {
    /// Lends `integrate` copies of the state, which the compiler can keep in the CPU's registers.
    #[inline(always)]
    fn with(
        self,
        integrate: impl FnOnce(&mut Integrators<N, C, 0>, &mut Clock, &mut [[u64; C]]) -> usize,
        comb_all: impl FnMut([&mut [u64; N]; 2], &mut [[u64; C]], usize),
    ) -> usize {
        let Cascade { integrators: stored, clock: stored_clock, .. } = self.cascade;
        let registers = core::array::from_fn(|channel| *first(&mut stored[channel]));
        let (mut integrators, mut clock) = (Integrators { registers }, *stored_clock);
        let written = integrate(&mut integrators, &mut clock, self.sums);
        for (stored, stages) in stored.iter_mut().zip(integrators.registers) {
            *first(stored) = stages;
        }
        *stored_clock = clock;
        self.cascade.comb(&mut self.sums[..written], comb_all);
        written
    }
}

#[inline(always)]
fn comb_channels<const N: usize, const C: usize>(
    delays: [&mut [u64; N]; 2],
    sums: &mut [[u64; C]],
    step: usize,
) {
    for (channel, stored) in delays.into_iter().take(C).enumerate() {
        let mut delays = *stored;
        sums.iter_mut()
            .step_by(step)
            .for_each(|sum| sum[channel] = comb(&mut delays, sum[channel]));
        *stored = delays;
    }
}

#[inline(always)]
fn comb_vectors<S: Simd, const N: usize, const C: usize>(
    s: S,
    delays: [&mut [u64; N]; 2],
    sums: &mut [[u64; C]],
    step: usize,
) {
    match C {
        1 => comb_channels(delays, sums, step),
        _ => {
            let pairs = sums.as_flattened_mut().as_chunks_mut().0;
            comb_pairs(s, delays, pairs.iter_mut().step_by(step));
        }
    }
}

impl<W: Word, const N: usize, const C: usize> Task for Run<'_, W, N, C> {
    type Output = usize;

    #[inline(always)]
    fn scalar(self) -> usize {
        let input = self.input;
        self.with(
            #[inline(always)]
            |integrators, clock, sums| integrators.step_into(input, clock, sums),
            #[inline(always)]
            #[expect(clippy::redundant_closure, reason = "a function's own shim is not inlined")]
            |delays, sums, step| comb_channels(delays, sums, step),
        )
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) -> usize {
        let mut input = self.input;
        self.with(
            #[inline(always)]
            |integrators, clock, sums| {
                let written = integrators.leap_through(s, &mut input, |codes| codes, clock, sums);
                written + integrators.step_into(input, clock, &mut sums[written..])
            },
            #[inline(always)]
            |delays, sums, step| comb_vectors(s, delays, sums, step),
        )
    }
}
