//! The byte formats of radios and IQ files, by name, and what their codes mean.

use super::common::{Failure, dpx_status_t, status};
use crate::pointer;
use core::ffi::{c_char, c_int};
use core::mem::MaybeUninit;
use doppler_core::Error;
use doppler_core::fronts::CName;
use doppler_core::wire::{Format, Layout};

/// A format and its meaning: value = (code - center) / full_scale. Start from dpx_layout_init.
#[repr(C)]
pub struct dpx_layout_t {
    /// A format's name, such as "cu8".
    pub format: *const c_char,
    /// The code that stands for zero.
    pub center: f64,
    /// The codes from zero to 1.0.
    pub full_scale: f64,
    /// Not 0 if Q is stored before I.
    pub swap_iq: c_int,
}

/// Facts about a format.
#[repr(C)]
pub struct dpx_format_info_t {
    /// Its usual name.
    pub name: *const c_char,
    /// The width of a value.
    pub bits: u32,
    /// The bits that a value takes up.
    pub stored_bits: u32,
    /// 2 if complex, 1 if real.
    pub values_per_sample: u32,
    /// Not 0 for IEEE floats.
    pub is_float: c_int,
    /// The fewest samples that fill whole words.
    pub group_samples: u32,
    /// Their bytes.
    pub group_bytes: u32,
}

unsafe fn parse(name: *const c_char) -> Result<Format, Failure> {
    // SAFETY: the crate's contract.
    Ok(unsafe { pointer::text(name) }.ok_or(Failure::Null)?.parse()?)
}

pub(super) unsafe fn read_layout(layout: Option<&dpx_layout_t>) -> Result<Layout, Failure> {
    let layout = layout.ok_or(Failure::Null)?;
    // SAFETY: the crate's contract, which covers the pointer in the struct.
    let defaults = Layout::new(unsafe { parse(layout.format) }?);
    let scaled = defaults.with_center(layout.center)?.with_full_scale(layout.full_scale)?;
    Ok(scaled.with_swap_iq(layout.swap_iq != 0)?)
}

/// The name of format number `index`, or NULL past the last. The one-bit formats, whose names begin
/// with "pdm", have no number, since callers may count on values of 8 bits or more.
#[unsafe(no_mangle)]
pub extern "C" fn dpx_format_name(index: usize) -> *const c_char {
    Format::ALL.get(index).map_or(core::ptr::null(), |format| format.c_name().as_ptr())
}

/// Looks a format up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_format_info(
    info: Option<&mut MaybeUninit<dpx_format_info_t>>,
    format: *const c_char,
) -> dpx_status_t {
    status(|| {
        // SAFETY: the crate's contract.
        let format = unsafe { parse(format) }?;
        info.ok_or(Failure::Null)?.write(dpx_format_info_t {
            name: format.c_name().as_ptr(),
            bits: format.bits(),
            stored_bits: format.stored_bits(),
            values_per_sample: format.values_per_sample() as u32,
            is_float: format.is_float().into(),
            group_samples: format.group_samples() as u32,
            group_bytes: format.group_bytes() as u32,
        });
        Ok(())
    })
}

unsafe fn measure(format: *const c_char, size: impl FnOnce(Format) -> Option<u64>) -> i64 {
    // SAFETY: the crate's contract.
    let size = unsafe { parse(format) }.and_then(|format| {
        let size = size(format).and_then(|size| i64::try_from(size).ok());
        size.ok_or(Error::Incompatible("the size overflows").into())
    });
    size.unwrap_or_else(|failure| failure.status() as i64)
}

/// The bytes of a stream of `samples`, with any padding at its end, or a negative status.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_format_bytes(format: *const c_char, samples: u64) -> i64 {
    // SAFETY: the crate's contract.
    unsafe { measure(format, |format| format.bytes_for(samples)) }
}

/// The whole samples in a stream of `bytes`, or a negative status.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_format_samples(format: *const c_char, bytes: u64) -> i64 {
    // SAFETY: the crate's contract.
    unsafe { measure(format, |format| Some(format.samples_in(bytes))) }
}

/// Fills a layout with a format's defaults. Any field may then be changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dpx_layout_init(
    layout: Option<&mut MaybeUninit<dpx_layout_t>>,
    format: *const c_char,
) -> dpx_status_t {
    status(|| {
        // SAFETY: the crate's contract.
        let format = unsafe { parse(format) }?;
        layout.ok_or(Failure::Null)?.write(dpx_layout_t {
            format: format.c_name().as_ptr(),
            center: format.default_center(),
            full_scale: format.default_full_scale(),
            swap_iq: 0,
        });
        Ok(())
    })
}
