//! What changed in the CIC between doppler's releases.

use super::registers::Word;
use crate::Error;
use core::str::FromStr;

/// A run of doppler releases whose CICs give the same bits and blobs.
///
/// ```
/// use doppler_core::compat::cic::Release;
/// assert_eq!("0.75.0".parse(), Ok(Release::V0_43));
/// assert_eq!(Release::V0_43.full_scale(), 2.0);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Release {
    /// 0.4.1 to 0.37.3: full scale 1.0, R up to 4096, version 1 blobs.
    #[default]
    V0_37,
    /// 0.38 to 0.42: the same bits, but version 2 blobs, which hold the clip flag.
    V0_38,
    /// 0.43 to 0.75: full scale 2.0, R up to 2048, version 2 blobs.
    V0_43,
}

impl Release {
    /// The input level at which the filter clips.
    #[inline]
    pub const fn full_scale(self) -> f32 {
        if matches!(self, Self::V0_43) { 2.0 } else { 1.0 }
    }

    #[inline]
    pub(super) const fn word(self) -> Word {
        Word { bits: 16, step: self.full_scale() / 32768.0, is_wide: false }
    }

    /// The greatest ratio.
    #[inline]
    pub const fn max_ratio(self) -> u32 {
        if matches!(self, Self::V0_43) { 2048 } else { 4096 }
    }
}

impl FromStr for Release {
    type Err = Error;

    /// Takes a version such as `0.57.0` or `0.57`, or its middle number alone.
    fn from_str(version: &str) -> Result<Self, Error> {
        let numbers =
            version.strip_prefix("0.").map(|rest| rest.split_once('.').unwrap_or((rest, "0")));
        let (minor, patch) = numbers.unwrap_or((version, "0"));
        match (minor.parse::<u32>(), patch.parse::<u32>()) {
            (Ok(4..=37), Ok(_)) => Ok(Self::V0_37),
            (Ok(38..=42), Ok(_)) => Ok(Self::V0_38),
            (Ok(43..=75), Ok(_)) => Ok(Self::V0_43),
            _ => Err(Error::UnknownName {
                of: "doppler release: those from 0.4.1 to 0.75 are known",
            }),
        }
    }
}
