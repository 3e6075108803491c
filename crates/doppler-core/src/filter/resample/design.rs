//! From settings to a chain of filters. Nothing here touches a sample.

pub(super) mod compensator;
pub(super) mod plan;
mod ratio;
pub(super) mod search;
pub(super) mod settings;
pub(super) mod step;
pub(super) mod tuning;
