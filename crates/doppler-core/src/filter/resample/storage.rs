//! Where a resampler's floats lie: tables that it only reads, and the state of its stream.

use super::{Plan, TrackPoint, track};
use crate::Error;
use crate::filter::polyphase::bank::{self, Cut};

/// A resampler's storage, in its parts. Other resamplers may share the first two.
#[derive(Debug)]
pub struct Lent<'a> {
    pub(super) tables: &'a [f32],
    pub(super) track: &'a [TrackPoint],
    pub(super) state: &'a mut [f32],
}

/// Finds the parts of a storage.
pub(super) type Parts<S> = for<'a> fn(&'a mut S, Cut) -> Lent<'a>;

/// The [`Parts`] of any one run of floats.
pub(super) fn of_floats<S: AsMut<[f32]>>(floats: &mut S, cut: Cut) -> Lent<'_> {
    let (tables, state) = cut.apply(floats.as_mut());
    Lent { tables, track: &[], state }
}

impl<'a> Lent<'a> {
    /// The floats that [`Self::new`] needs, unless the track is unfit.
    pub fn len_for(
        plan: &Plan,
        track: &[TrackPoint],
        has_own_tables: bool,
    ) -> Result<usize, Error> {
        track::check(track, plan.settings().input_rate)?;
        let tables = if has_own_tables { plan.table_len(2) } else { 0 };
        Ok(bank::ALIGN + tables + plan.state_len(2) + size_of_val(track) / size_of::<f32>())
    }

    /// Lays complex samples out in `floats`, with a copy of `track`, and with `tables` or else its own.
    pub fn new(
        plan: &Plan,
        floats: &'a mut [f32],
        track: &[TrackPoint],
        tables: Option<&'a [f32]>,
    ) -> Result<Self, Error> {
        let own_len = if tables.is_none() { plan.table_len(2) } else { 0 };
        let cut = Cut::new(floats, own_len, Self::len_for(plan, track, tables.is_none())?)?;
        let (own, rest) = cut.apply(floats);
        let (state, rest) = rest.split_at_mut(plan.state_len(2));
        let copy = bytemuck::cast_slice_mut(&mut rest[..size_of_val(track) / size_of::<f32>()]);
        copy.copy_from_slice(track);
        if tables.is_none() {
            plan.fill_tables(2, own);
        }
        Ok(Self { tables: tables.unwrap_or(own), track: copy, state })
    }

    pub(super) fn parts(&mut self, _: Cut) -> Lent<'_> {
        Lent { tables: self.tables, track: self.track, state: self.state }
    }
}

impl AsMut<[f32]> for Lent<'_> {
    fn as_mut(&mut self) -> &mut [f32] {
        self.state
    }
}

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub use owned::Owned;

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
mod owned {
    use super::{Cut, Lent, Plan, TrackPoint, bank};
    use alloc::{sync::Arc, vec, vec::Vec};
    use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

    #[derive(Debug, Clone, Copy)]
    #[repr(C, align(64))]
    struct CacheLine([f32; bank::ALIGN]);

    // SAFETY: its floats fill its 64 bytes, with no padding.
    unsafe impl Zeroable for CacheLine {}
    // SAFETY: as above.
    unsafe impl Pod for CacheLine {}

    /// The storage of [`Resampler::owning`](crate::filter::Resampler::owning). Its clones share the
    /// filters' tables and the track.
    #[derive(Debug, Clone)]
    pub struct Owned {
        tables: Arc<Vec<CacheLine>>,
        pub(in super::super) track: Arc<[TrackPoint]>,
        state: Vec<CacheLine>,
    }

    impl Owned {
        pub(in super::super) fn new(plan: &Plan, channels: usize) -> Self {
            let zeros = |len: usize| vec![CacheLine::zeroed(); len.div_ceil(bank::ALIGN)];
            let mut tables = zeros(plan.table_len(channels));
            plan.fill_tables(channels, cast_slice_mut(&mut tables));
            Self {
                tables: tables.into(),
                track: Arc::new([]),
                state: zeros(plan.state_len(channels)),
            }
        }

        pub(in super::super) fn parts(&mut self, _: Cut) -> Lent<'_> {
            let state = cast_slice_mut(&mut self.state);
            Lent { tables: cast_slice(&self.tables), track: &self.track, state }
        }
    }

    /// The part that each clone has to itself.
    impl AsMut<[f32]> for Owned {
        fn as_mut(&mut self) -> &mut [f32] {
            cast_slice_mut(&mut self.state)
        }
    }
}
