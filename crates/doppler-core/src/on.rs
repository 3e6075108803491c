//! The handle through which the slice functions take a backend.

use crate::Backend;

/// The functions of [`fixed::slice`](crate::fixed::slice) and [`arith`](crate::compat::arith) on a
/// chosen backend, and for buffers that need not be slices.
#[derive(Debug, Clone, Copy, Default)]
pub struct On(pub Backend);
