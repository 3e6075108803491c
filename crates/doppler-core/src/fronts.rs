//! What only our own fronts need: the C library, the Python package and the tool.

pub use crate::filter::resample::fronts::*;
