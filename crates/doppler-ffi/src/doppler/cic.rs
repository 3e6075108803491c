//! The CIC, as a given run of releases has it.

macro_rules! cic {
    ($prefix:literal, $module:ident, $release:ident $(, $max_out:ident)?) => {
        /// A four-stage CIC decimator for complex floats.
        pub mod $module {
            use crate::doppler::structs::CicState as State;
            use doppler_core::Complex32;
            use doppler_core::cic::{Cic as Core, CicState as Registers, Release};

            #[inline(always)]
            fn load(state: &State) -> Option<Core> {
                let registers = Registers {
                    integrators: [state.integ_re, state.integ_im],
                    combs: [state.comb_re, state.comb_im],
                    phase: state.phase,
                    clipped: state.clipped,
                };
                Core::from_state(state.R, Release::$release, registers).ok()?.with_shift(state.shift).ok()
            }

            #[inline(always)]
            fn store(state: &mut State, core: &Core) {
                (state.R, state.shift) = (core.ratio(), core.shift());
                store_registers(state, core.state());
            }

            #[inline(always)]
            fn store_registers(state: &mut State, registers: &Registers) {
                [state.integ_re, state.integ_im] = registers.integrators;
                [state.comb_re, state.comb_im] = registers.combs;
                (state.phase, state.clipped) = (registers.phase, registers.clipped);
            }

            fn fresh(ratio: u32) -> Option<Core> {
                Core::with_release(ratio, Release::$release).ok()
            }

            exports! {
                /// A new filter, or NULL unless R is a power of two from 2 to the largest ratio.
                [$prefix, "cic_create"] pub extern "C" fn create(R: u32) -> *mut State {
                    new_state(fresh(R))
                }
            }
            object!(concat!($prefix, "cic"));
            exports! {
                /// Zeroes the registers, `phase` and `clipped`.
                [$prefix, "cic_reset"] pub extern "C" fn reset(state: Option<&mut State>) {
                    if let Some(state) = state {
                        store_registers(state, &Registers::default());
                    }
                }

                /// Changes R and resets. An R that `create` would refuse changes nothing.
                [$prefix, "cic_reconfigure"] pub extern "C" fn reconfigure(state: Option<&mut State>, R: u32) {
                    if let (Some(state), Some(core)) = (state, fresh(R)) {
                        store(state, &core);
                    }
                }

                /// Always 0, as in doppler. A block of n_in gives (phase + n_in) / R outputs.
                [$prefix, "cic_decimate_max_out"]
                pub extern "C" fn decimate_max_out(state: Option<&mut State>) -> usize {
                    _ = state;
                    0
                }

                /// Filters n_in samples and returns the outputs stored: (phase + n_in) / R of
                /// them, less any that a `max_out` drops. `output` may be the same buffer as `input`.
                [$prefix, "cic_decimate"]
                pub unsafe extern "C" fn decimate(
                    state: Option<&mut State>,
                    input: *const Complex32,
                    n_in: usize,
                    output: *mut Complex32
                    $(, $max_out: usize)?
                ) -> usize {
                    let capacity = n_in $(.min($max_out))?;
                    update(state, |core| {
                        let stored = core.output_len(n_in).min(capacity);
                        if output.is_null() && capacity > 0 {
                            return None;
                        }
                        // SAFETY: the crate's contract; the call names only the outputs it stores.
                        let (input, output) = unsafe {
                            (crate::pointer::input(input, n_in)?, crate::pointer::output(output, stored)?)
                        };
                        Some(core.decimate_raw(input, output))
                    })
                    .unwrap_or(0)
                }

                /// The gain at DC: R^4 / 2^shift.
                [$prefix, "cic_dc_gain"] pub extern "C" fn dc_gain(state: Option<&State>) -> f64 {
                    state.and_then(load).map_or(0.0, |core| core.dc_gain())
                }
            }
            blobs!(concat!($prefix, "cic"), fresh(2));
        }
    };
}
