//! The first half of each symmetric FIR, from the outside in, where 2^30 stands for 1. Each has a
//! gain of exactly 1 at DC. `scripts/microphone_taps.py` designs them.

/// From four times the audio rate to twice. It only clears what would fold onto the passband.
pub(super) const BY_TWO: [i32; 4] = [10061646, 63381873, 177496163, 285931230];
/// From six times the audio rate to twice, with the same droop.
pub(super) const BY_THREE: [i32; 8] =
    [75611, 1338969, 7216124, 23942090, 56972861, 104878699, 154939653, 187506905];
/// From twice the audio rate to that rate. It undoes the droop of all that comes before.
pub(super) const LAST: [i32; 20] = [
    -843771, 384862, 3037154, 827098, -6317364, -2612651, 11751196, 6678260, -19842717, -13947521,
    31267483, 26682863, -47153761, -48938675, 69374361, 91357834, -101443987, -192235411,
    137017136, 591828523,
];
