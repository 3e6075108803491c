//! The one reader of configs that begin with their own size.

use super::common::Failure;
use crate::pointer;
use core::mem::MaybeUninit;
use doppler_core::Error;

/// The bytes of a config that this release knows, if it asks for nothing more. A program that was
/// built with a later header passes a longer one, whose new fields ask for nothing while they are 0.
///
/// # Safety
/// `config` is NULL, or begins with a `u32` that counts its bytes.
#[inline(always)]
unsafe fn known_bytes<'a, C>(config: *const C, least: usize) -> Result<&'a [u8], Failure> {
    // SAFETY: the caller's promise.
    let all = unsafe {
        let size = *config.cast::<u32>().as_ref().ok_or(Failure::Null)? as usize;
        pointer::bytes(config.cast(), size).filter(|_| size >= least)
    };
    let all = all.ok_or(Error::Incompatible("struct_size must be the config's sizeof"))?;
    let (known, later) = all.split_at(all.len().min(size_of::<C>()));
    if later.iter().any(|&byte| byte != 0) {
        return Err(Error::Incompatible("the config has settings of a later release").into());
    }
    Ok(known)
}

/// A config that must be whole.
///
/// # Safety
/// As for [`known_bytes`].
#[inline(always)]
pub(super) unsafe fn read<'a, C>(config: *const C) -> Result<&'a C, Failure> {
    // SAFETY: the caller's promise, and the config has proved to be a whole `C`.
    unsafe { known_bytes(config, size_of::<C>()).map(|_| &*config) }
}

/// A config of at least `least` bytes. The fields beyond its size are 0.
///
/// # Safety
/// As for [`known_bytes`]. Any bytes must be a valid `C`.
pub(super) unsafe fn read_from<C>(config: *const C, least: usize) -> Result<C, Failure> {
    let mut whole = MaybeUninit::<C>::zeroed();
    // SAFETY: the caller's promise. There are no more known bytes than a `C` has.
    unsafe {
        let known = known_bytes(config, least)?;
        whole.as_mut_ptr().cast::<u8>().copy_from_nonoverlapping(known.as_ptr(), known.len());
        Ok(whole.assume_init())
    }
}

/// A field, unless it was left 0.
#[inline(always)]
pub(super) fn set<T: Default + PartialEq>(field: T) -> Option<T> {
    (field != T::default()).then_some(field)
}

/// A count of interleaved channels.
#[inline(always)]
pub(super) fn channels(channels: u32) -> Result<usize, Failure> {
    let error = Error::Incompatible("there must be 1 to 255 channels");
    (1..=255).contains(&channels).then_some(channels as usize).ok_or(error.into())
}
