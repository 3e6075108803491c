//! A stream through the CIC's [equivalent FIR](super::fir).
//!
//! The FIR's state is its last row of input, where the cascade's is its registers. One of them is
//! in charge at a time. The FIR starts, and hands over by running the cascade through its past,
//! from zeros: nothing earlier matters to any later output, so the cascade ends up as good as if it
//! had run throughout. The FIR takes over again once the cascade has had a whole row in one block.
//! The cascade is private here, so nothing can reach it without that hand-over.
//!
//! Windows that reach back before a block are read from the history, and the others in place:
//!
//! ```text
//! history  | past | the block's start |
//! block           |--------------------------------------------------|
//! windows    [------]  [------]  [------]  [------]  [------]  [------]
//! ```

use super::cascade::Cascade;
use super::fir::Fir;
use crate::Backend;
use crate::buffer::{Dst, Src};
use crate::filter::cic::Design;
use crate::filter::cic::plan::{FIR_GROUP as GROUP, FirShape, MAX_FIR_ROW as MAX_ROW};
use crate::integrate::Clock;

#[derive(Debug, Clone)]
pub(in crate::filter::cic) struct FirStream {
    fir: Fir,
    /// The past, which is a row long, and room to join the start of a block to it.
    history: [i16; 2 * MAX_ROW],
    /// Whether the FIR holds the state. The cascade's registers are then stale, and only its clock
    /// runs.
    is_in_charge: bool,
    cascade: Cascade,
}

impl FirStream {
    pub(super) fn new(design: &Design, channels: usize, shape: FirShape) -> Self {
        let (fir, cascade) = (Fir::new(design, channels, shape), Cascade::new(design, channels));
        Self { fir, history: [0; 2 * MAX_ROW], is_in_charge: true, cascade }
    }

    /// Clears the history, and makes the FIR hold the state.
    pub(super) fn reset(&mut self) {
        self.history.fill(0);
        (self.is_in_charge, self.cascade.clock.phase) = (true, 0);
    }

    pub(super) const fn clock(&self) -> Clock {
        self.cascade.clock
    }

    pub(in crate::filter::cic) const fn is_in_charge(&self) -> bool {
        self.is_in_charge
    }

    /// Moves the state from the FIR to the cascade, and returns that.
    #[inline(always)]
    pub(super) fn hand_over(&mut self) -> &mut Cascade {
        if self.is_in_charge {
            (self.cascade, self.is_in_charge) = (self.to_cascade(), false);
        }
        &mut self.cascade
    }

    /// A cascade that would give the same outputs from here on.
    #[inline(never)]
    pub(super) fn to_cascade(&self) -> Cascade {
        let mut cascade = self.cascade;
        if self.is_in_charge {
            let (past, clock) = (&self.history[..self.fir.row_len], cascade.clock);
            let ago = (past.len() / cascade.channels) as u32 % clock.ratio;
            cascade.restart((clock.phase + clock.ratio - ago) % clock.ratio);
            cascade.run_steps(Backend::SCALAR, Src::from(past), &mut [0; MAX_ROW / 2]);
        }
        cascade
    }

    /// Filters `codes`, and passes the sums to `emit` in batches. `sums` has room for a [`GROUP`],
    /// and for all of them or those of [`MAX_ROW`] codes.
    pub(in crate::filter::cic) fn run(
        &mut self,
        backend: Backend,
        codes: Src<i16>,
        sums: &mut [i64],
        mut emit: impl FnMut(&[i64]),
    ) {
        let cascade = &mut self.cascade;
        let (row_len, shift) = (self.fir.row_len, cascade.channels - 1);
        let stride = (cascade.clock.ratio as usize) << shift;
        let mut done = 0;
        if !self.is_in_charge {
            done = codes.len().min(row_len);
            let written = cascade.run_steps(backend, { codes }.take(done), sums);
            emit(&sums[..written]);
            if done < row_len {
                return;
            }
            Dst::from(&mut self.history[..]).append({ codes }.take(row_len));
            self.is_in_charge = true;
        }
        let mut filled = 0;
        while done < codes.len() {
            let (mut rest, clock) = (codes.skip(done), &mut cascade.clock);
            // Sums are held back only if all the rest fit beside them, with a group to spare.
            if filled > 0
                && ((sums.len() - filled) >> shift)
                    < GROUP + clock.outputs_from(rest.len() >> shift)
            {
                emit(&sums[..core::mem::take(&mut filled)]);
            }
            let first_end = clock.until_output() << shift;
            let is_in_place = done >= row_len && rest.len() >= first_end + (GROUP - 1) * stride;
            let most = if is_in_place || rest.len() <= self.history.len() - row_len {
                clock.samples_for(sums.len() >> shift) << shift
            } else {
                // Copy only as many codes as it takes for later windows to lie wholly inside the
                // block.
                row_len.max(GROUP * stride)
            };
            let part = rest.take(most);
            let count = clock.pass(part.len() >> shift) << shift;
            let windows = if is_in_place {
                codes.skip(done + first_end - row_len)
            } else {
                Dst::from(&mut self.history[row_len..]).append(part);
                Src::from(&self.history[first_end..])
            };
            if count > 0 {
                // In the history, a group may run on into stale codes. Those sums are not used.
                self.fir.run(backend, windows, &mut sums[filled..][..count.max(GROUP << shift)]);
                filled += count;
            }
            done += part.len();
            if done >= row_len {
                Dst::from(&mut self.history[..]).append(codes.skip(done - row_len).take(row_len));
            } else {
                self.history.copy_within(done..done + row_len, 0);
            }
        }
        emit(&sums[..filled]);
    }
}
