//! Plumbing that the readers, the writers and `doppler-iq` share. It is not a stable interface.

pub mod buffer;
pub(crate) mod stream;
pub mod text;
pub mod wait;
