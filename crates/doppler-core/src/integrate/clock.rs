//! When outputs are due.

/// Where a stream stands between outputs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock {
    pub ratio: u32,
    /// Samples since the last output.
    pub phase: u32,
}

impl Clock {
    #[inline(always)]
    pub(crate) const fn until_output(&self) -> usize {
        (self.ratio - self.phase) as usize
    }

    /// How many outputs the next `samples` give.
    #[inline(always)]
    pub(crate) const fn outputs_from(&self, samples: usize) -> usize {
        match samples.checked_sub(self.until_output()) {
            Some(after_first) => 1 + after_first / self.ratio as usize,
            None => 0,
        }
    }

    /// The most samples that give no more than `outputs`.
    #[inline(always)]
    pub(crate) const fn samples_for(&self, outputs: usize) -> usize {
        outputs * self.ratio as usize + self.until_output() - 1
    }

    /// Moves on by any number of `samples`, and returns how many outputs they give.
    #[inline(always)]
    pub(crate) fn pass(&mut self, samples: usize) -> usize {
        let outputs = self.outputs_from(samples);
        self.phase = (self.phase as usize + samples - outputs * self.ratio as usize) as u32;
        outputs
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
