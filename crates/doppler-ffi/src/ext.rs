//! What doppler lacks, under `dpx_` names. Each module is one header in `doppler/ext/`.

/// Calls `$action` with a live handle, inside a `?` scope whose result becomes a count or a status.
macro_rules! with_handle {
    ($handle:ident, $action:expr) => {
        crate::ext::common::count_or_status(|| {
            let $handle = &mut $handle.ok_or(crate::ext::common::Failure::Null)?.0;
            Ok($action)
        })
    };
}

/// `size`, `destroy`, `reset` and `output_len`, which every handle has.
macro_rules! handle_functions {
    ($handle:ident, $size:ident, $destroy:ident, $reset:ident, $output_len:ident($input:ident): $doc:literal) => {
        /// The bytes that its `_init` needs, whatever the settings.
        #[unsafe(no_mangle)]
        pub extern "C" fn $size() -> usize {
            size_of::<$handle>()
        }

        handle_functions!($handle, $destroy, $reset, $output_len($input): $doc);
    };
    ($handle:ident, $destroy:ident, $reset:ident, $output_len:ident($input:ident): $doc:literal) => {
        handle_functions!($handle, $destroy, $reset);

        #[doc = $doc]
        #[unsafe(no_mangle)]
        pub extern "C" fn $output_len(handle: Option<&$handle>, $input: usize) -> usize {
            handle.map_or(0, |handle| handle.0.output_len($input))
        }
    };
    ($handle:ident, $destroy:ident, $reset:ident) => {
        /// Frees a handle that came from a `_create`. NULL is harmless.
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $destroy(handle: *mut $handle) {
            // SAFETY: the crate's contract.
            unsafe { crate::pointer::free(handle) }
        }

        /// Starts a new stream with the same settings, and clears any counts.
        #[unsafe(no_mangle)]
        pub extern "C" fn $reset(handle: Option<&mut $handle>) {
            if let Some(handle) = handle {
                handle.0.reset();
            }
        }
    };
}

pub mod cic;
pub mod cic_interpolator;
pub mod common;
mod config;
pub mod fixed;
pub mod format;
mod memory;
pub mod microphone;
pub mod pcm;
pub mod pruned;
pub mod resample;
pub mod small_cic;
pub mod wire;
