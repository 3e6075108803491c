//! Errors that lie with the command line, whatever the input.

use doppler_core::Error;
use std::fmt;

/// A mistake that shows only after parsing.
#[derive(Debug)]
pub struct Mistake(pub String);

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Mistake {}

/// Whether `error` would be one for any input. The core checks the ranges of its own settings.
pub fn is_to_blame(error: &anyhow::Error) -> bool {
    error.is::<Mistake>()
        || matches!(
            error.downcast_ref(),
            Some(
                Error::OutOfRange { .. }
                    | Error::RatioNotPowerOfTwo { .. }
                    | Error::InvalidScale(_)
                    | Error::InvalidCenter(_)
            )
        )
}
