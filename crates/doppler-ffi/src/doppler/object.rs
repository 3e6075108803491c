//! The functions that doppler's objects have in common.

/// Exports functions, each under a name joined from parts.
macro_rules! exports {
    ($($(#[$doc:meta])* [$($part:expr),+] $function:item)*) => {$(
        $(#[$doc])*
        #[unsafe(export_name = concat!($($part),+))]
        $function
    )*};
}

/// `destroy`, and the helpers that a module's own functions use.
macro_rules! object {
    ($name:expr) => {
        fn new_state(core: Option<Core>) -> *mut State {
            core.map_or(core::ptr::null_mut(), |core| {
                crate::pointer::new_state(|state| store(state, &core))
            })
        }

        /// Runs `action` on the state, unless there is none.
        #[inline(always)]
        #[allow(dead_code, reason = "decoders never change")]
        fn update<R>(
            state: Option<&mut State>,
            action: impl FnOnce(&mut Core) -> Option<R>,
        ) -> Option<R> {
            let state = state?;
            let mut core = load(state)?;
            let result = action(&mut core)?;
            store(state, &core);
            Some(result)
        }

        exports! {
            /// Frees a state. NULL is harmless.
            [$name, "_destroy"] pub unsafe extern "C" fn destroy(state: *mut State) {
                // SAFETY: the crate's contract.
                unsafe { crate::pointer::free(state) }
            }
        }
    };
}

/// The three blob functions. `$any` is an `Option` of any instance, to ask for the blob's size.
macro_rules! blobs {
    ($name:expr, $any:expr) => {
        exports! {
            /// The size of a state blob. It is the same for every state, NULL included.
            [$name, "_state_bytes"] pub extern "C" fn state_bytes(state: Option<&State>) -> usize {
                _ = state;
                $any.map_or(0, |any: Core| doppler_core::state::Snapshot::blob_kind(&any).bytes)
            }

            /// Saves the state to a blob, at any address.
            [$name, "_get_state"]
            pub unsafe extern "C" fn get_state(state: Option<&State>, blob: *mut core::ffi::c_void) {
                if let Some(core) = state.and_then(load) {
                    // SAFETY: the crate's contract.
                    unsafe { crate::pointer::write_blob(&core, blob) }
                }
            }

            /// Restores a blob. Returns DP_OK, or DP_ERR_INVALID with nothing changed.
            [$name, "_set_state"]
            pub unsafe extern "C" fn set_state(
                state: Option<&mut State>,
                blob: *const core::ffi::c_void,
            ) -> core::ffi::c_int {
                const DP_ERR_INVALID: core::ffi::c_int = -4;
                // SAFETY: the crate's contract.
                let restored = update(state, |core| unsafe { crate::pointer::read_blob(core, blob) });
                restored.map_or(DP_ERR_INVALID, |()| 0)
            }
        }
    };
}
