//! From a C config to a plan, and from that to a resampler in its memory.

use super::{dpx_resampler_config_t, dpx_resampler_t};
use crate::ext::common::Failure;
use crate::ext::config::{self, set};
use crate::ext::memory::Recipe;
use crate::pointer;
use core::mem::{MaybeUninit, offset_of};
use doppler_core::filter::resample::{Plan, Settings, TrackPoint};
use doppler_core::fronts::{Borrowed, ByteResampler, plan_for};
use doppler_core::wire::Layout;
use doppler_core::{Complex32, Error};

fn settings(config: &dpx_resampler_config_t) -> Settings {
    let mut settings = Settings::new(config.input_rate, config.output_rate)
        .with_shift(config.shift)
        .with_gain_db(config.gain_db)
        .with_dc_offset(Complex32::new(config.dc_offset[0], config.dc_offset[1]));
    settings.tune = set(config.tune);
    settings.frequency = set(config.frequency).or((config.has_frequency != 0).then_some(0.0));
    settings.passband = set(config.passband);
    settings.stopband = set(config.stopband);
    settings.bandwidth = set(config.bandwidth);
    settings.rejection_db = set(config.rejection_db).unwrap_or(settings.rejection_db);
    settings.is_aligned = config.is_aligned != 0;
    settings.remove_dc = set(config.remove_dc);
    settings.ppm = config.ppm;
    settings.has_version_1_filters = config.has_version_1_filters != 0;
    settings
}

pub(super) struct Planned<'a> {
    plan: &'a Plan,
    track: &'a [TrackPoint],
    tables: Option<&'static [f32]>,
    floats: usize,
    channels: usize,
    /// The size does not depend on it, so `_size` has none.
    layout: Option<Layout>,
}

impl<'a> Planned<'a> {
    /// The plan goes in `slot`, since each copy of it would take stack.
    ///
    /// # Safety
    /// The crate's contract, for `config` and for the pointers in it.
    #[inline(never)]
    pub(super) unsafe fn read(
        config: *const dpx_resampler_config_t,
        layout: Option<Layout>,
        slot: &'a mut Option<Result<Plan, Error>>,
    ) -> Result<Self, Failure> {
        // SAFETY: the caller's promise. The config holds only numbers and raw pointers.
        let (given, track, tables_from) = unsafe {
            let given = config::read_from(config, offset_of!(dpx_resampler_config_t, stopband))?;
            let track = match given.track_len.saturating_mul(size_of::<TrackPoint>()) {
                0 => Some(&[][..]),
                len => pointer::bytes(given.track.cast(), len)
                    .and_then(|bytes| bytemuck::try_cast_slice(bytes).ok()),
            };
            let tables_from = given.tables_from.as_ref();
            (given, track.ok_or(Failure::Null)?, tables_from)
        };
        let channels = if given.has_real_output == 0 { 2 } else { 1 };
        let plan = slot.insert(plan_for(&settings(&given), track, channels == 1));
        let plan = plan.as_ref().map_err(|error| *error)?;
        let tables = tables_from.map(|other| other.0.tables_for(plan, channels)).transpose()?;
        let floats = Borrowed::len_for(plan, channels, track, tables.is_none())?;
        Ok(Self { plan, track, tables, floats, channels, layout })
    }
}

impl Recipe for Planned<'_> {
    type Handle = dpx_resampler_t;
    type Tail = f32;

    fn tail_len(&self) -> usize {
        self.floats
    }

    #[inline(always)]
    fn build(
        self,
        slot: &mut MaybeUninit<dpx_resampler_t>,
        floats: &'static mut [f32],
    ) -> Result<(), Failure> {
        #[inline(never)]
        fn write<'a>(
            slot: &'a mut MaybeUninit<dpx_resampler_t>,
            planned: &Planned,
            layout: Layout,
            storage: Borrowed<'static>,
        ) -> &'a mut dpx_resampler_t {
            let Planned { plan, channels, .. } = planned;
            slot.write(dpx_resampler_t(ByteResampler::unready(plan, layout, *channels, storage)))
        }
        let layout = self.layout.ok_or(Failure::Null)?;
        let storage = Borrowed::new(self.plan, self.channels, floats, self.track, self.tables)?;
        Ok(write(slot, &self, layout, storage).0.lay_out()?)
    }
}
