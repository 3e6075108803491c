//! doppler's visible structs. Code compiled against doppler's headers reads and writes these
//! fields, so their layout and their values after every call are part of the ABI.

use core::ffi::c_int;

/// An encoder's state.
#[repr(C)]
pub struct EncoderState {
    /// What each sample is multiplied by.
    pub scale: f32,
    /// Set once a sample has clipped, until reset.
    pub clipped: u8,
}

/// A decoder's state.
#[repr(C)]
pub struct DecoderState {
    /// What each value is multiplied by: 1 / scale.
    pub iscale: f32,
}

/// The byte decoder's state.
#[repr(C)]
pub struct U8DecoderState {
    /// A u8_to_f32_mode_t.
    pub mode: c_int,
    /// 1 / 127.5, in both modes.
    pub iscale: f32,
}

/// The ADC's state.
#[repr(C)]
pub struct AdcState {
    /// Codes for an input of 1.0.
    pub scale: f64,
    /// The upper rail.
    pub clip_max: i64,
    /// The lower rail.
    pub clip_min: i64,
    /// The width of a code.
    pub bits: c_int,
    /// The input level that reaches full scale, in dB.
    pub dbfs: f32,
    /// Not 0 if dither is added.
    pub dithering: c_int,
    /// Set once a sample has clipped, until reset.
    pub clipped: u8,
    /// The state of the dither's generator.
    pub rng: u32,
}

/// The accumulator's state.
#[repr(C)]
pub struct AccQ15State {
    /// The sum, which wraps.
    pub acc: i64,
}

/// The accumulator's state.
#[repr(C)]
pub struct AccQ8State {
    /// The sum, which wraps.
    pub acc: i32,
}

/// The decimator's state.
#[repr(C)]
pub struct CicState {
    /// The integrators of I.
    pub integ_re: [u64; 4],
    /// The integrators of Q.
    pub integ_im: [u64; 4],
    /// The combs' delays of I.
    pub comb_re: [u64; 4],
    /// The combs' delays of Q.
    pub comb_im: [u64; 4],
    /// Inputs for each output.
    pub R: u32,
    /// Inputs since the last output.
    pub phase: u32,
    /// The bits of gain that the output drops: 4 log2 R.
    pub shift: u32,
    /// Set once an input has clipped, until reset.
    pub clipped: u8,
}

/// The wide decimator's state. Change its settings only through its functions.
#[repr(C)]
pub struct WideCicState {
    /// The integrators of I.
    pub integ_re: [u64; 4],
    /// The integrators of Q.
    pub integ_im: [u64; 4],
    /// The combs' delays of I.
    pub comb_re: [u64; 4],
    /// The combs' delays of Q.
    pub comb_im: [u64; 4],
    /// Inputs for each output.
    pub R: u32,
    /// Inputs since the last output.
    pub phase: u32,
    /// The bits of gain that the output drops: 4 log2 R.
    pub shift: u32,
    /// 16, 32 or 64.
    pub precision: u32,
    /// The bits of the word that lie above 1.0.
    pub headroom_bits: u32,
    /// The width of the input word.
    pub bits: u32,
    /// 2^(bits - 1).
    pub offset: u64,
    /// Codes for an input of 1.0.
    pub in_scale: f32,
    /// 1 / in_scale.
    pub out_scale: f32,
    /// Set once an input has clipped or was NaN, until reset.
    pub clipped: u8,
}

/// The half-band's state. It owns its buffers, so only `destroy` may free it.
#[repr(C)]
pub struct HalfBandState {
    /// The taps of the FIR branch.
    pub(super) num_taps: usize,
    /// The coefficients that stand for them: num_taps / 2.
    pub(super) K: usize,
    /// K, rounded up to a multiple of 16.
    pub(super) K_pad: usize,
    /// The delay of the other branch, in pairs: K.
    pub(super) centre: usize,
    /// 1 if the even samples go through the taps, as they do when num_taps is even.
    pub(super) fir_on_even: c_int,
    /// K taps times 16384, and zeros up to K_pad.
    pub(super) coeffs: *mut i16,
    /// The even samples' I, newest first. Each ring holds `cap` values twice over.
    pub(super) even_I: *mut i16,
    /// The even samples' Q.
    pub(super) even_Q: *mut i16,
    /// The odd samples' I.
    pub(super) odd_I: *mut i16,
    /// The odd samples' Q.
    pub(super) odd_Q: *mut i16,
    /// The least power of two that is at least num_taps.
    pub(super) cap: usize,
    /// cap - 1.
    pub(super) mask: usize,
    /// Where the newest even sample lies.
    pub(super) even_head: usize,
    /// Where the newest odd sample lies.
    pub(super) odd_head: usize,
    /// Not 0 while an even sample waits for its partner.
    pub(super) has_pending: c_int,
    /// That sample's I.
    pub(super) pending_I: i16,
    /// That sample's Q.
    pub(super) pending_Q: i16,
}

macro_rules! zeroable {
    ($($state:ty),*) => {$(
        // SAFETY: every field is an integer, a float or a raw pointer.
        unsafe impl bytemuck::Zeroable for $state {}
    )*};
}

zeroable!(EncoderState, DecoderState, U8DecoderState, AdcState, AccQ15State, AccQ8State, CicState);
zeroable!(WideCicState, HalfBandState);
