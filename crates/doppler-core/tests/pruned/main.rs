//! The pruned CIC: Hogenauer's figures, the model's bits, and the same cores in Verilog.

mod model;
mod prediction;
mod support;
mod verilog;
mod widths;
