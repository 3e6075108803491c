//! Where a resampler's floats lie: tables that it only reads, and the state of its stream.

use super::{Plan, TrackPoint, track};
use crate::Error;
use crate::filter::polyphase::bank::{ALIGN, Cut};

/// What a [`Resampler`](super::Resampler) can work in: an array, a slice or a `Vec` of floats, any of
/// those [with a track](Tracked), or storage of its own.
pub trait Storage: sealed::Sealed {}

impl<S: sealed::Sealed> Storage for S {}

/// The parts of a storage. Other resamplers may share the first two.
pub struct Parts<'a, State = &'a mut [f32]> {
    pub(super) tables: &'a [f32],
    pub(super) track: &'a [TrackPoint],
    pub(super) state: State,
}

pub(super) mod sealed {
    use super::{Cut, Error, Parts, Plan};

    pub trait Sealed {
        /// Fills in the tables of `plan`, for samples of so many floats.
        fn prepare(&mut self, plan: &Plan, channels: usize) -> Result<Cut, Error>;
        fn parts(&self, cut: Cut) -> Parts<'_, &[f32]>;
        fn parts_mut(&mut self, cut: Cut) -> Parts<'_>;
    }
}

impl<S: AsRef<[f32]> + AsMut<[f32]>> sealed::Sealed for S {
    fn prepare(&mut self, plan: &Plan, channels: usize) -> Result<Cut, Error> {
        let cut = Cut::new(self.as_mut(), plan.table_len(channels), plan.storage_len())?;
        let (tables, state) = cut.apply(self.as_mut());
        plan.fill_tables(channels, tables, state);
        Ok(cut)
    }

    fn parts(&self, cut: Cut) -> Parts<'_, &[f32]> {
        let (tables, state) = cut.view(self.as_ref());
        Parts { tables, track: &[], state }
    }

    fn parts_mut(&mut self, cut: Cut) -> Parts<'_> {
        let (tables, state) = cut.apply(self.as_mut());
        Parts { tables, track: &[], state }
    }
}

/// Floats to work in, and a track to take out. With it, a track needs no heap.
///
/// ```
/// use doppler_core::Complex32;
/// use doppler_core::filter::resample::{Resampler, Settings, TrackPoint, Tracked};
/// use doppler_core::filter::Stage;
///
/// let track = [(0.0, 1000.0), (60.0, 1000.0)].map(|(time, offset)| TrackPoint { time, offset });
/// let plan = Settings::new(4e3, 4e3).for_track(&track).plan()?;
/// let mut floats = [0.0; 8192];
/// let mut resampler = Resampler::new(&plan, Tracked { floats: &mut floats, track: &track })?;
/// let mut output = [Complex32::ZERO; 2];
/// resampler.process(&[Complex32::ONE, Complex32::I], &mut output)?;
/// assert!((output[1] - 1.0).norm_sqr() < 1e-12);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Tracked<'a, S> {
    /// At least [`Plan::storage_len`] floats.
    pub floats: S,
    /// Its times must rise, and cover the samples.
    pub track: &'a [TrackPoint],
}

impl<S: AsRef<[f32]> + AsMut<[f32]>> sealed::Sealed for Tracked<'_, S> {
    fn prepare(&mut self, plan: &Plan, channels: usize) -> Result<Cut, Error> {
        self.floats.prepare(plan, channels)
    }

    fn parts(&self, cut: Cut) -> Parts<'_, &[f32]> {
        Parts { track: self.track, ..self.floats.parts(cut) }
    }

    fn parts_mut(&mut self, cut: Cut) -> Parts<'_> {
        Parts { track: self.track, ..self.floats.parts_mut(cut) }
    }
}

/// C's storage: one run of floats that holds a copy of the track, and tables unless it borrows them.
#[derive(Debug)]
pub struct Borrowed<'a> {
    pub(super) tables: &'a [f32],
    track: &'a [TrackPoint],
    state: &'a mut [f32],
}

impl<'a> Borrowed<'a> {
    /// The floats that [`Self::new`] needs, unless the track is unfit.
    pub fn len_for(
        plan: &Plan,
        channels: usize,
        track: &[TrackPoint],
        has_own_tables: bool,
    ) -> Result<usize, Error> {
        track::check(track, plan.settings().input_rate)?;
        let own = match has_own_tables {
            true => plan.storage_len_for(channels),
            false => ALIGN + plan.state_len(channels),
        };
        Ok(own + size_of_val(track) / size_of::<f32>())
    }

    /// Lays samples of `channels` floats out in `floats`, which are aligned as a [`TrackPoint`].
    pub fn new(
        plan: &Plan,
        channels: usize,
        floats: &'a mut [f32],
        track: &[TrackPoint],
        tables: Option<&'a [f32]>,
    ) -> Result<Self, Error> {
        let own_len = if tables.is_none() { plan.table_len(channels) } else { 0 };
        let needed = Self::len_for(plan, channels, track, tables.is_none())?;
        let (own, rest) = Cut::new(floats, own_len, needed)?.apply(floats);
        if tables.is_none() {
            plan.fill_tables(channels, own, rest);
        }
        let (state, rest) = rest.split_at_mut(plan.state_len(channels));
        let copy = bytemuck::cast_slice_mut(&mut rest[..size_of_val(track) / size_of::<f32>()]);
        copy.copy_from_slice(track);
        Ok(Self { tables: tables.unwrap_or(own), track: copy, state })
    }
}

impl sealed::Sealed for Borrowed<'_> {
    fn prepare(&mut self, _: &Plan, _: usize) -> Result<Cut, Error> {
        Ok(Cut::default())
    }

    fn parts(&self, _: Cut) -> Parts<'_, &[f32]> {
        Parts { tables: self.tables, track: self.track, state: self.state }
    }

    fn parts_mut(&mut self, _: Cut) -> Parts<'_> {
        Parts { tables: self.tables, track: self.track, state: self.state }
    }
}

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub use owned::Owned;

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
mod owned {
    use super::{ALIGN, Cut, Error, Parts, Plan, TrackPoint, sealed};
    use alloc::{sync::Arc, vec, vec::Vec};
    use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

    #[derive(Debug, Clone, Copy)]
    #[repr(C, align(64))]
    struct CacheLine([f32; ALIGN]);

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
        /// It has no floats until it is prepared.
        pub(in super::super) fn new(track: &[TrackPoint]) -> Self {
            Self { tables: Arc::default(), track: track.into(), state: Vec::new() }
        }
    }

    impl sealed::Sealed for Owned {
        fn prepare(&mut self, plan: &Plan, channels: usize) -> Result<Cut, Error> {
            let zeros = |len: usize| vec![CacheLine::zeroed(); len.div_ceil(ALIGN)];
            let mut tables = zeros(plan.table_len(channels));
            let scratch = &mut vec![0.0; plan.scratch_len()];
            plan.fill_tables(channels, cast_slice_mut(&mut tables), scratch);
            (self.tables, self.state) = (tables.into(), zeros(plan.state_len(channels)));
            Ok(Cut::default())
        }

        fn parts(&self, _: Cut) -> Parts<'_, &[f32]> {
            let state = cast_slice(&self.state);
            Parts { tables: cast_slice(&self.tables), track: &self.track, state }
        }

        fn parts_mut(&mut self, _: Cut) -> Parts<'_> {
            let state = cast_slice_mut(&mut self.state);
            Parts { tables: cast_slice(&self.tables), track: &self.track, state }
        }
    }
}
