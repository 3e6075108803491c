//! The channels that run as a resampler's would, behind one front.

use crate::filter::polyphase::bank::Cut;
use crate::filter::resample::lane::{Call, Lane, Outlet};
use crate::filter::resample::storage::sealed::Sealed;
use crate::filter::resample::{Owned, Plan};
use crate::{Backend, Complex32, Error};
use alloc::vec::Vec;
use bytemuck::cast_slice;

#[derive(Clone)]
struct Channel {
    index: usize,
    lane: Lane,
    storage: Owned,
}

#[derive(Clone)]
pub(super) struct Lanes {
    channels: Vec<Channel>,
    warm_up_len: usize,
    bytes: usize,
}

impl Lanes {
    /// A lane for each plan, beside which is its channel's index.
    pub(super) fn new(plans: &[(usize, Plan)]) -> Result<Self, Error> {
        let mut channels: Vec<Channel> = Vec::with_capacity(plans.len());
        for (index, plan) in plans {
            let alike =
                channels.iter().zip(plans).find(|(_, (_, other))| other.has_filters_of(plan));
            let mut storage =
                alike.map_or_else(|| Owned::new(&[]), |(channel, _)| channel.storage.clone());
            if alike.is_none() {
                storage.prepare(plan, 2)?;
            }
            let mut lane = Lane::new(2);
            lane.lay_out(plan, &mut storage.parts_mut(Cut::default()))?;
            channels.push(Channel { index: *index, lane, storage });
        }
        let warm_up_len =
            plans.iter().map(|(_, plan)| plan.filters_warm_up_len() as usize).max().unwrap_or(0);
        let bytes =
            plans.iter().map(|(_, plan)| size_of::<Channel>() + plan.bytes_per_clone()).sum();
        Ok(Self { channels, warm_up_len, bytes })
    }

    pub(super) fn channels(&self) -> impl Iterator<Item = usize> {
        self.channels.iter().map(|channel| channel.index)
    }

    pub(super) const fn warm_up_len(&self) -> usize {
        self.warm_up_len
    }

    pub(super) const fn bytes(&self) -> usize {
        self.bytes
    }

    /// The outputs that each will have made after `more` input samples.
    pub(super) fn totals_after(&self, more: u64) -> impl Iterator<Item = u64> {
        self.channels.iter().map(move |channel| channel.lane.total_after(more))
    }

    pub(super) fn start_at(&mut self, index: u64) {
        for Channel { lane, storage, .. } in &mut self.channels {
            lane.start_at(index, &mut storage.parts_mut(Cut::default()));
        }
    }

    /// Appends what comes of `samples` to each channel's queue.
    pub(super) fn run(
        &mut self,
        backend: Backend,
        samples: &[Complex32],
        queues: &mut [Vec<Complex32>],
    ) {
        for Channel { index, lane, storage } in &mut self.channels {
            let append = &mut |values: &[f32]| queues[*index].extend_from_slice(cast_slice(values));
            let parts = storage.parts_mut(Cut::default());
            lane.backend = backend;
            lane.push_copy(
                &mut Call { parts, outlet: Outlet::Pieces(append), due: usize::MAX },
                cast_slice(samples),
            );
        }
    }
}
