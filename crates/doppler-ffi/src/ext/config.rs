//! The one reader of configs that begin with their own size.

use super::common::Failure;
use crate::pointer;
use doppler_core::Error;

/// The config, if this release knows all that it asks for. A program that was built with a later
/// header passes a longer one, whose new fields ask for nothing while they are 0.
///
/// # Safety
/// `config` is NULL, or begins with a `u32` that counts its bytes.
#[inline(always)]
pub(super) unsafe fn read<'a, C>(config: *const C) -> Result<&'a C, Failure> {
    // SAFETY: the caller's promise. No more is read until the size has been checked.
    unsafe {
        let size = *config.cast::<u32>().as_ref().ok_or(Failure::Null)? as usize;
        let later = pointer::bytes(config.cast(), size).and_then(|all| all.get(size_of::<C>()..));
        let later = later.ok_or(Error::Incompatible("struct_size must be the config's sizeof"))?;
        if later.iter().any(|&byte| byte != 0) {
            return Err(Error::Incompatible("the config has settings of a later release").into());
        }
        Ok(&*config)
    }
}

/// A field, unless it was left 0.
#[inline(always)]
pub(super) fn set<T: Default + PartialEq>(field: T) -> Option<T> {
    (field != T::default()).then_some(field)
}
