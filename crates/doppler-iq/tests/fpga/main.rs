//! `doppler-iq design` and `doppler-iq decimate --prune`.

mod design;
mod prune;
#[allow(dead_code, reason = "the other test program uses the rest")]
#[path = "../cli/support.rs"]
mod support;
