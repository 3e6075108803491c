//! The converters and the ADC.

use super::object::{self, FixedBlob, Object};
use super::structs::{AdcState, DecoderState, EncoderState, U8DecoderState};
use crate::pointer;
use bytemuck::Pod;
use core::ffi::c_int;
use doppler_core::Error;
use doppler_core::compat::convert::{Adc, AdcState as AdcFields, Code, Decoder, Encoder};
use doppler_core::compat::convert::{U8Decoder, U8Mode};
use doppler_core::fronts::{DecodeRaw, Dst, EncodeRaw, EncoderFields, Src, U8DecoderFields};

/// An object that turns each input element into one output element.
pub(super) trait Converter: Object {
    type From: Pod;
    type To: Pod;
    /// Calls longer than this go to a function of their own, so that shorter ones save no registers.
    const INLINE_LEN: usize = usize::MAX;
    fn convert(&mut self, input: Src<Self::From>, output: Dst<Self::To>) -> Result<(), Error>;
    /// Stores what converting can change.
    fn store_flags(&self, _: &mut Self::State) {}
}

#[inline(always)]
pub(super) unsafe fn steps<T: Converter>(
    state: Option<&mut T::State>,
    input: *const T::From,
    output: *mut T::To,
    n: usize,
) {
    #[inline(always)]
    unsafe fn convert<T: Converter>(
        state: Option<&mut T::State>,
        input: *const T::From,
        output: *mut T::To,
        n: usize,
    ) {
        if let Some(state) = state
            && let Some(mut converter) = T::load(state)
            // SAFETY: the crate's contract.
            && let Some((input, output)) = unsafe { pointer::unary(input, output, n) }
        {
            // The lengths are equal, so this cannot fail.
            _ = converter.convert(input, output);
            converter.store_flags(state);
        }
    }

    #[inline(never)]
    unsafe fn convert_apart<T: Converter>(
        state: Option<&mut T::State>,
        input: *const T::From,
        output: *mut T::To,
        n: usize,
    ) {
        // SAFETY: the crate's contract.
        unsafe { convert::<T>(state, input, output, n) }
    }

    // Widening in place moves the input first, for which registers must be saved too.
    let moves = size_of::<T::To>() > size_of::<T::From>() && input.addr() == output.addr();
    // SAFETY: the crate's contract.
    unsafe {
        if moves || n > T::INLINE_LEN {
            convert_apart::<T>(state, input, output, n);
        } else {
            convert::<T>(state, input, output, n);
        }
    }
}

impl<C: Code, const NAN_CLIPS: bool> Object for Encoder<C, NAN_CLIPS> {
    type State = EncoderState;

    #[inline(always)]
    fn load(state: &EncoderState) -> Option<Self> {
        Some(Self::from_fields(state.scale, state.clipped))
    }

    #[inline(always)]
    fn store(&self, state: &mut EncoderState) {
        (state.scale, state.clipped) = self.fields();
    }
}

impl<C: Code, const NAN_CLIPS: bool> FixedBlob for Encoder<C, NAN_CLIPS> {
    fn any() -> Option<Self> {
        Some(Self::default())
    }
}

impl<C: Code, const NAN_CLIPS: bool> Converter for Encoder<C, NAN_CLIPS> {
    type From = f32;
    type To = C::Word;

    #[inline(always)]
    fn convert(&mut self, input: Src<f32>, output: Dst<C::Word>) -> Result<(), Error> {
        self.encode_raw(input, output)
    }

    #[inline(always)]
    fn store_flags(&self, state: &mut EncoderState) {
        state.clipped = self.fields().1;
    }
}

impl<C: Code> Object for Decoder<C> {
    type State = DecoderState;

    #[inline(always)]
    fn load(state: &DecoderState) -> Option<Self> {
        Some(Self::from_inverse_scale(state.iscale))
    }

    fn store(&self, state: &mut DecoderState) {
        state.iscale = self.inverse_scale();
    }
}

impl<C: Code> Converter for Decoder<C> {
    type From = C::Word;
    type To = f32;

    #[inline(always)]
    fn convert(&mut self, input: Src<C::Word>, output: Dst<f32>) -> Result<(), Error> {
        self.decode_raw(input, output)
    }
}

/// By their numbers in C.
const U8_MODES: [U8Mode; 2] = [U8Mode::Shift, U8Mode::Midpoint];

pub(super) fn create_u8_decoder(mode: c_int) -> *mut U8DecoderState {
    object::create(U8_MODES.get(mode as usize).copied().map(U8Decoder::new))
}

impl Object for U8Decoder {
    type State = U8DecoderState;

    #[inline(always)]
    fn load(state: &U8DecoderState) -> Option<Self> {
        Some(Self::from_fields(U8_MODES[usize::from(state.mode == 1)], state.iscale))
    }

    fn store(&self, state: &mut U8DecoderState) {
        state.mode = (self.mode() == U8Mode::Midpoint).into();
        state.iscale = Self::MIDPOINT_INVERSE_SCALE;
    }
}

impl Converter for U8Decoder {
    type From = u8;
    type To = f32;

    #[inline(always)]
    fn convert(&mut self, input: Src<u8>, output: Dst<f32>) -> Result<(), Error> {
        self.decode_raw(input, output)
    }
}

pub(super) fn create_adc(bits: c_int, dbfs: f32, dithering: c_int) -> *mut AdcState {
    let adc = Adc::with_dbfs(bits as u32, dbfs, false, |x| super::exp(x)).ok();
    let fields = adc.filter(|_| dithering >= 0).map(|adc| *adc.state());
    object::create(fields.map(|fields| Adc::from_state(AdcFields { dithering, ..fields })))
}

impl Object for Adc {
    type State = AdcState;

    #[inline(always)]
    fn load(state: &AdcState) -> Option<Self> {
        let AdcState { scale, clip_max, clip_min, bits, dbfs, dithering, clipped, rng } = *state;
        let fields = AdcFields { scale, clip_max, clip_min, bits, dbfs, dithering, clipped, rng };
        Some(Self::from_state(fields))
    }

    #[inline(always)]
    fn store(&self, state: &mut AdcState) {
        let new = self.state();
        (state.scale, state.clip_max, state.clip_min) = (new.scale, new.clip_max, new.clip_min);
        (state.bits, state.dbfs, state.dithering) = (new.bits, new.dbfs, new.dithering);
        self.store_flags(state);
    }
}

impl FixedBlob for Adc {
    fn any() -> Option<Self> {
        Self::with_dbfs(1, 0.0, false, |_| 1.0).ok()
    }
}

impl Converter for Adc {
    type From = f32;
    type To = i64;
    const INLINE_LEN: usize = 3;

    #[inline(always)]
    fn convert(&mut self, input: Src<f32>, output: Dst<i64>) -> Result<(), Error> {
        self.encode_raw(input, output)
    }

    #[inline(always)]
    fn store_flags(&self, state: &mut AdcState) {
        (state.clipped, state.rng) = (self.state().clipped, self.state().rng);
    }
}
