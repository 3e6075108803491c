//! What doppler's objects have in common: a visible struct, and for most a state blob.

use crate::pointer;
use bytemuck::Zeroable;
use core::ffi::{c_int, c_void};
use doppler_core::compat::state::{BlobKind, Snapshot};
use doppler_core::fronts::{Dst, SaveRaw};

/// `DP_OK`, or `DP_ERR_INVALID` for `None`.
pub(super) fn status(done: Option<()>) -> c_int {
    if done.is_some() { 0 } else { -4 }
}

/// A Rust type that does the work of a C struct, for the length of one call.
pub(super) trait Object: Sized {
    type State: Zeroable;

    /// `None` for a struct that holds nonsense, which then behaves like NULL.
    fn load(state: &Self::State) -> Option<Self>;

    /// Sets fields one by one, so that the padding stays zero.
    fn store(&self, state: &mut Self::State);

    /// Frees what the struct owns, just before the struct itself is freed.
    unsafe fn free_buffers(_: &Self::State) {}
}

/// An object that has a state blob.
pub(super) trait Saved: Object {
    /// The size of the blob, or 0 if that depends on a state which is not there.
    fn blob_bytes(state: Option<&Self::State>) -> usize;
    fn kind(&self) -> BlobKind;
    fn write(&self, blob: Dst<u8>);
    fn read(&mut self, blob: &[u8]) -> Option<()>;
}

/// An object whose blob has the same size for every state.
pub(super) trait FixedBlob: Object + Snapshot {
    /// Any instance, to ask for that size.
    fn any() -> Option<Self>;
}

impl<T: FixedBlob> Saved for T {
    fn blob_bytes(_: Option<&T::State>) -> usize {
        T::any().map_or(0, |any| any.blob_kind().bytes)
    }

    fn kind(&self) -> BlobKind {
        self.blob_kind()
    }

    fn write(&self, blob: Dst<u8>) {
        _ = self.save().save_raw(blob);
    }

    fn read(&mut self, blob: &[u8]) -> Option<()> {
        self.restore(blob).ok()
    }
}

/// A new struct for `object`, or NULL.
pub(super) fn create<T: Object>(object: Option<T>) -> *mut T::State {
    object.map_or(core::ptr::null_mut(), |object| pointer::new_state(|state| object.store(state)))
}

pub(super) unsafe fn destroy<T: Object>(state: *mut T::State) {
    // SAFETY: by the contract it is NULL or came from `create`, and is not used again.
    unsafe {
        if let Some(state) = state.as_ref() {
            T::free_buffers(state);
        }
        pointer::free(state);
    }
}

/// Runs `action` on the state, unless there is none. If it gives `None`, nothing is stored.
#[inline(always)]
pub(super) fn update<T: Object, R>(
    state: Option<&mut T::State>,
    action: impl FnOnce(&mut T) -> Option<R>,
) -> Option<R> {
    let state = state?;
    let mut object = T::load(state)?;
    let result = action(&mut object)?;
    object.store(state);
    Some(result)
}

/// [`update`] for an action that cannot fail. Without a state the result is zero.
#[inline(always)]
pub(super) fn change<T: Object, R: Default>(
    state: Option<&mut T::State>,
    action: impl FnOnce(&mut T) -> R,
) -> R {
    update(state, |object| Some(action(object))).unwrap_or_default()
}

/// Asks something of the state. Without one the result is zero.
#[inline(always)]
pub(super) fn ask<T: Object, R: Default>(
    state: Option<&T::State>,
    question: impl FnOnce(&T) -> R,
) -> R {
    state.and_then(T::load).map(|object| question(&object)).unwrap_or_default()
}

pub(super) fn state_bytes<T: Saved>(state: Option<&T::State>) -> usize {
    T::blob_bytes(state)
}

pub(super) unsafe fn get_state<T: Saved>(state: Option<&T::State>, blob: *mut c_void) {
    if let Some(object) = state.and_then(T::load)
        // SAFETY: by the contract there is room for `state_bytes` bytes.
        && let Some(blob) = unsafe { pointer::output(blob.cast(), object.kind().bytes) }
    {
        object.write(blob);
    }
}

pub(super) unsafe fn set_state<T: Saved>(
    state: Option<&mut T::State>,
    blob: *const c_void,
) -> c_int {
    // SAFETY: the crate's contract.
    let read = |object: &mut T| object.read(unsafe { pointer::blob(blob, object.kind()) }?);
    status(update(state, read))
}
