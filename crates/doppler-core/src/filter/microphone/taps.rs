//! The first half of each symmetric FIR, from the outside in. Each has a gain of exactly 1 at DC.
//! `scripts/microphone_taps.py` designs them.

/// 2^19 stands for 1.
pub(super) const FRACTION_BITS: u32 = 19;
/// From four times the audio rate to twice. It only clears what would fold below half the audio rate.
pub(super) const FIRST: [i32; 5] = [1475, 11243, 39832, 85829, 123765];
/// From twice the audio rate to that rate. It undoes the droop of all that comes before.
pub(super) const LAST: [i32; 38] = [
    163, -301, -647, -489, 661, 924, -396, -1630, -170, 2184, 1309, -2453, -2878, 2006, 4763, -598,
    -6517, -2030, 7616, 5841, -7329, -10578, 4949, 15583, 213, -19857, -8649, 21945, 20676, -19847,
    -36424, 10376, 56009, 13164, -79089, -71879, 93512, 272011,
];
