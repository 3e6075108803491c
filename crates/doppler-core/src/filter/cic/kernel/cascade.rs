//! The registers, and the specification: integrators that step a sample at a time, and combs.

use crate::backend::{Backend, Task};
use crate::buffer::Src;
use crate::filter::cic::Design;
use crate::integrate::look_ahead::extrapolate;
use crate::integrate::{Clock, Integrators, MAX_STAGES, comb, comb_pairs, integrate};
use crate::simd::Simd;
use bytemuck::{Pod, cast_slice_mut};

/// One channel's comb delays: those for the next output and, with a delay of 2, for the one after.
type Combs = [[u64; MAX_STAGES]; 2];

#[derive(Debug, Clone, Copy)]
pub(in crate::filter::cic) struct Cascade {
    pub clock: Clock,
    pub channels: usize,
    pub(super) stages: usize,
    pub(super) delay: usize,
    pub(super) integrators: [[u64; MAX_STAGES]; 2],
    pub(super) combs: [Combs; 2],
}

impl Cascade {
    pub(in crate::filter::cic) const fn new(design: &Design, channels: usize) -> Self {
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
    pub(in crate::filter::cic) fn restart(&mut self, phase: u32) {
        (self.integrators, self.combs, self.clock.phase) = (<_>::default(), <_>::default(), phase);
    }

    /// Adds what `other` remembers, times 2^`shift`. Both must stand at the same phase.
    pub(in crate::filter::cic) fn add_shifted(&mut self, other: &Self, shift: u32) {
        for (register, other) in self.registers_mut().zip({ *other }.registers_mut()) {
            *register = register.wrapping_add(*other << shift);
        }
    }

    /// The integrators and comb delays that are in use.
    pub(in crate::filter::cic) fn registers_mut(&mut self) -> impl Iterator<Item = &mut u64> {
        let Self { channels, stages, delay, .. } = *self;
        let combs = self.combs[..channels].iter_mut().flat_map(move |combs| &mut combs[..delay]);
        self.integrators[..channels].iter_mut().chain(combs).flat_map(move |row| &mut row[..stages])
    }

    /// Takes one sample, and gives its sums if they are due.
    #[inline(always)]
    pub(in crate::filter::cic) fn step<const C: usize>(
        &mut self,
        codes: [i64; C],
    ) -> Option<[i64; C]> {
        let (mut sums, stages) = ([0; C], self.stages.min(MAX_STAGES));
        for channel in 0..C {
            sums[channel] =
                integrate(&mut self.integrators[channel][..stages], codes[channel] as u64);
        }
        self.clock.tick(1).then(|| {
            crate::array::from_fn(|channel| {
                comb_in_turn(&mut self.combs[channel], stages, self.delay, sums[channel]) as i64
            })
        })
    }

    /// Filters `codes` by steps into the front of `sums`, and returns how many values it wrote.
    pub(in crate::filter::cic) fn run_steps<W: Code>(
        &mut self,
        backend: Backend,
        codes: Src<W>,
        sums: &mut [i64],
    ) -> usize {
        let written = self.integrate(codes, sums);
        self.comb(backend, &mut sums[..written]);
        written
    }

    /// The integrators' half of [`Self::run_steps`].
    #[inline(always)]
    pub(super) fn integrate<W: Code>(&mut self, codes: Src<W>, sums: &mut [i64]) -> usize {
        #[inline(never)]
        fn steps<W: Code, const N: usize, const C: usize>(
            cascade: &mut Cascade,
            codes: Src<W>,
            sums: &mut [i64],
        ) -> usize {
            let sums = cast_slice_mut::<_, u64>(sums).as_chunks_mut().0;
            C * cascade.with_integrators(
                #[inline(always)]
                |integrators: &mut Integrators<N, C, 0>, clock| {
                    integrators.step_through::<W>(codes.cast(), clock, sums)
                },
            )
        }
        match self.channels {
            1 => by_stages!(self.stages, N => steps::<W, N, 1>(self, codes, sums)),
            _ => by_stages!(self.stages, N => steps::<W, N, 2>(self, codes, sums)),
        }
    }

    /// Lends `work` copies of the integrators and the clock, which can stay in the CPU's registers.
    #[inline(always)]
    pub(super) fn with_integrators<const N: usize, const C: usize, R>(
        &mut self,
        work: impl FnOnce(&mut Integrators<N, C, 0>, &mut Clock) -> R,
    ) -> R {
        let registers = crate::array::from_fn(|channel| *first(&mut self.integrators[channel]));
        let (mut integrators, mut clock) = (Integrators { registers }, self.clock);
        let result = work(&mut integrators, &mut clock);
        for (stored, stages) in self.integrators.iter_mut().zip(integrators.registers) {
            *first(stored) = stages;
        }
        self.clock = clock;
        result
    }

    /// Passes `sums` through the combs, in place.
    #[inline(always)]
    pub(super) fn comb(&mut self, backend: Backend, sums: &mut [i64]) {
        if !sums.is_empty() {
            self.comb_turn(backend, 0, sums);
            if self.delay == 2 {
                self.comb_second_turn(backend, sums);
            }
        }
    }

    /// With a delay of 2, even and odd sums never meet, so each has a turn of its own.
    #[inline(never)]
    fn comb_second_turn(&mut self, backend: Backend, sums: &mut [i64]) {
        self.comb_turn(backend, 1, &mut sums[self.channels..]);
        if (sums.len() / self.channels) % 2 == 1 {
            self.combs.iter_mut().for_each(|combs| combs.swap(0, 1));
        }
    }

    #[inline(always)]
    fn comb_turn(&mut self, backend: Backend, turn: usize, sums: &mut [i64]) {
        #[inline(never)]
        fn run<const N: usize>(
            cascade: &mut Cascade,
            backend: Backend,
            turn: usize,
            sums: &mut [u64],
        ) {
            let Cascade { channels, delay, combs: [ref mut re, ref mut im], .. } = *cascade;
            let delays = [first(&mut re[turn % 2]), first(&mut im[turn % 2])];
            let task = CombTurn::<N> { delays, channels, delay, sums };
            if channels == 2 && backend.has_vectors() {
                Backend::run_baseline(task)
            } else {
                task.scalar()
            }
        }
        by_stages!(self.stages, N => run::<N>(self, backend, turn, cast_slice_mut(sums)));
    }

    /// Gives `put` the whole state but the phase, as comb delays beside integrators of zero. Many sets of
    /// registers behave alike, depending on how they were reached; this form is the same for all.
    ///
    /// Left alone, the last integrator follows a polynomial that the combs cancel. So that
    /// polynomial can be taken out of the integrators and, with its past, out of the combs.
    pub(in crate::filter::cic) fn settled_delays(&self, put: &mut dyn FnMut(u64)) {
        let Self { clock, channels, stages, delay, .. } = *self;
        for channel in 0..channels {
            let mut cancelled = Combs::default();
            for outputs_ago in (0..stages * delay).rev() {
                let ago = i64::from(clock.phase) + outputs_ago as i64 * i64::from(clock.ratio);
                let past = extrapolate(&self.integrators[channel][..stages], -ago);
                comb_in_turn(&mut cancelled, stages, delay, past);
            }
            for (delays, cancelled) in self.combs[channel].iter().zip(cancelled).take(delay) {
                (0..stages).for_each(|j| put(delays[j].wrapping_sub(cancelled[j])));
            }
        }
    }

    /// Takes over what [`Self::settled_delays`] gave.
    pub(in crate::filter::cic) fn resume(
        &mut self,
        phase: u32,
        mut next_delay: impl FnMut() -> u64,
    ) {
        self.restart(phase);
        for delays in self.combs[..self.channels].iter_mut().flat_map(|c| &mut c[..self.delay]) {
            delays[..self.stages].fill_with(&mut next_delay);
        }
    }
}

/// Turns settled comb delays, for one channel and one turn, into the sums that they would give with no
/// more input. Those are true values, where the delays have wrapped.
pub(in crate::filter::cic) fn delays_to_sums(row: &mut [u64]) {
    let mut delays = [0; MAX_STAGES];
    let delays = &mut delays[..row.len()];
    delays.copy_from_slice(row);
    row.fill_with(|| comb(delays, 0));
}

/// The inverse of [`delays_to_sums`].
pub(in crate::filter::cic) fn sums_to_delays(row: &mut [u64]) {
    let mut outputs = [0; MAX_STAGES];
    let outputs = &mut outputs[..row.len()];
    outputs.copy_from_slice(row);
    // A comb's input ends at zero, so going back in time its outputs give each earlier input. Those
    // are the outputs of the comb before it, and the earliest is its delay.
    for delay in row.iter_mut().rev() {
        *delay = outputs
            .iter_mut()
            .rev()
            .fold(0, |input: u64, output| input.wrapping_sub(core::mem::replace(output, input)));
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
pub(super) fn first<const N: usize>(stages: &mut [u64; MAX_STAGES]) -> &mut [u64; N] {
    stages.first_chunk_mut().expect("there are no more stages than that")
}

/// What a code is held in.
pub(in crate::filter::cic) trait Code: Pod + Into<i64> {}

impl Code for i16 {}
impl Code for i32 {}

/// Combs every `delay`th sample of `sums`.
struct CombTurn<'a, const N: usize> {
    delays: [&'a mut [u64; N]; 2],
    channels: usize,
    delay: usize,
    sums: &'a mut [u64],
}

impl<const N: usize> Task for CombTurn<'_, N> {
    type Output = ();

    #[inline(always)]
    fn scalar(self) {
        for (mut at, stored) in (0..self.channels).zip(self.delays) {
            let mut delays = *stored;
            while let Some(sum) = self.sums.get_mut(at) {
                (*sum, at) = (comb(&mut delays, *sum), at + self.channels * self.delay);
            }
            *stored = delays;
        }
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S) {
        comb_pairs(s, self.delays, self.sums.as_chunks_mut().0, self.delay);
    }
}
