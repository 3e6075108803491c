//! Stages that can stop, and start again anywhere in a stream.

use super::Stage;
use crate::Error;
use crate::compat::cic::{Cic, STAGES};
use crate::compat::state::Snapshot;
use crate::fronts::SaveRaw;

/// A [`Stage`] whose state can be saved, and whose stream workers can share.
///
/// Indices and lengths count samples, even where the stage takes bytes. A worker starts at the
/// [`lead_in`](Self::lead_in) of its part, and discards what comes of the samples before that part.
/// The rest are the very bits of a single run.
///
/// ```
/// use doppler_core::filter::resample::{Resampler, Settings};
/// use doppler_core::filter::{Resumable, Stage};
///
/// let plan = Settings::new(48e3, 16e3).plan()?;
/// let mut worker = Resampler::<f32, f32, _>::new(&plan, vec![0.0; plan.storage_len()])?;
/// let input: Vec<f32> = (0..6000).map(|n| (n % 17) as f32).collect();
/// let (mut whole, mut part) = ([0.0; 2000], [0.0; 2000]);
/// worker.process(&input, &mut whole)?;
///
/// let start = worker.lead_in(3000) as usize;
/// worker.start_at(start as u64);
/// worker.process(&input[start..3000], &mut part)?;
/// assert_eq!(worker.process(&input[3000..], &mut part)?, 1000);
/// assert_eq!(part[..1000], whole[1000..]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
pub trait Resumable: Stage {
    /// The input samples after which the outputs no longer depend on what came before. It is
    /// `u64::MAX` for a stage that never forgets.
    fn warm_up_len(&self) -> u64;

    /// It can start only at multiples of this many input samples.
    fn start_period(&self) -> u64;

    /// Starts at input sample `index`, as if after silence, and returns the index of the next output.
    fn start_at(&mut self, index: u64) -> u64;

    /// Where a worker starts whose own part begins at input sample `first`.
    fn lead_in(&self, first: u64) -> u64 {
        let latest = first.saturating_sub(self.warm_up_len());
        latest - latest % self.start_period()
    }

    /// The length of the saved state, which the settings fix.
    fn state_len(&self) -> usize;

    /// Saves the state to the front of `blob`, and returns its length.
    fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error>;

    /// Carries on from a state that was saved with the same settings. A blob that is damaged, or
    /// from another filter, is refused and changes nothing.
    fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error>;
}

/// Its state is doppler's own blob.
impl Resumable for Cic {
    fn warm_up_len(&self) -> u64 {
        STAGES as u64 * self.start_period()
    }

    fn start_period(&self) -> u64 {
        self.ratio().into()
    }

    fn start_at(&mut self, index: u64) -> u64 {
        self.reset();
        index / self.start_period()
    }

    fn state_len(&self) -> usize {
        self.blob_kind().bytes
    }

    fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error> {
        self.save().save_raw(blob.into())
    }

    fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.restore(blob)
    }
}
