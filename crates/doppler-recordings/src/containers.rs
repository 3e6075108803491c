//! The bytes of each kind of file. They are public so that they can be fuzzed, and are not a stable
//! interface.

pub mod blue;
pub mod gnuradio;
pub(crate) mod magic;
pub mod npy;
pub mod portapack;
pub mod sdriq;
pub mod sigmf;
pub mod wav;
