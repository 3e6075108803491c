//! Which kernel takes which input. Every threshold of the decimator is here, with its reason.
//!
//! | Input | Block | Kernel |
//! |---|---|---|
//! | One bit, unless R is below 32 and the FIR has room | Any | [`Kernel::Pdm`] |
//! | Up to 16 bits, and few enough taps: R up to 40 for I and Q through four stages | Any but the shortest | [`Kernel::Fir`] |
//! | Any other | Up to 48 values, or on the scalar backend | [`Kernel::Steps`] |
//! | Up to 16 bits, four stages, R from 12 to 63 | Longer | [`Kernel::OverlappedLookAhead`] |
//! | Up to 16 bits, any other R from 12 | Longer | [`Kernel::LookAhead`] |
//! | Wider, and complex | Several impulse responses | [`Kernel::LaneParallel`] |
//! | Wider, R from 32, in registers of 32 bytes or more | From 64 samples | [`Kernel::LookAhead`] |
//! | What is left | | [`Kernel::Steps`] |
//!
//! A float counts as the word that it is rounded to, and each of its limbs as a 16-bit word.
//! `tests/suite/cic_plans.txt` has an example of each row.
//!
//! A path stays only if it gains 15% on a usual case. Without each, a block of 32768 samples takes
//! this many times as long on a Zen 4:
//!
//! | Path | Case | AVX2 | SSE2 |
//! |---|---|---|---|
//! | The FIR | `ci16_le` at R = 10; at 40 | 4.8; 1.14 | 2.6; 0.91 |
//! | The look-ahead | `ci16_le` at R = 64 | 3.7 | 2.5 |
//! | Its overlapped form | `ci16_le` at R = 50 | 1.21, and 1.47 on AVX-512 | 1.08 |
//! | Its route for bytes | `cu8` at R = 50; at 64 | 1.26; 1.13 | 1.15; 1.05 |
//! | Its form for wide words | `cf32_le` at R = 256 | 1.39 | |
//! | Lane-parallel steps | `cf32_le` at R = 16; at 64 | 1.9; 1.32 | 1.40; 1.33 |
//! | PDM by table | R = 32; 64 | 1.30; 2.7 | 2.5; 3.8 |
//! | Unit gain without a division, in `output/gain.rs` | `ci16_le` at R = 2, to floats; to Q15 | 1.20; 1.73 | 1.18; 1.32 |

use super::float_word::WordShape;
use super::{Design, FloatWord};
use crate::Error;
use crate::backend::Cpus;
use crate::integrate::tables::longest_update;
use crate::wire::Layout;
use crate::wire::reader::Run;

/// Up to this many values, clearing a tile and starting a vector kernel take longer than stepping.
pub(super) const FEW_VALUES: usize = 48;
/// Up to this many sums, scaling them one by one is quicker than starting a vector kernel.
pub(super) const FEW_SUMS: usize = 16;
/// The FIR makes this many outputs together, to share each load of weights. For fewer, in a short
/// block, stepping is quicker.
pub(super) const FIR_GROUP: usize = 4;
/// The most codes under the FIR's taps. That is four stages of I and Q at R = 40, where the
/// look-ahead has caught up with it.
pub(super) const MAX_FIR_ROW: usize = 320;
/// The 16-bit lanes of the widest register. The FIR's taps are padded to a multiple of these.
const WIDEST_LANES: usize = 32;
/// Fewer codes under the taps fit one register of AVX2. In AVX-512's, Ice Lake has 0.84 of the speed.
pub(super) const LEAST_AVX512_FIR_ROW: usize = 17;
/// From this ratio on, a table lookup for each byte of PDM beats unpacking it for the FIR.
const LEAST_PDM_RATIO: u32 = 32;
/// Below this ratio, an update's multiplications cost more than the steps that it saves.
const LEAST_LOOK_AHEAD_RATIO: u32 = 12;
/// The same for wide words, which take two dot products for each moment.
const LEAST_WIDE_LOOK_AHEAD_RATIO: u32 = 32;
/// In narrower registers, those two dot products take longer than stepping at any ratio.
pub(super) const LEAST_WIDE_LOOK_AHEAD_BYTES: usize = 32;
/// Fewer values than this do not repay moving the registers into lanes and back.
const LEAST_LANE_PARALLEL_VALUES: usize = 128;
/// Up to this many stages, unpacking bytes would add an eighth or more to the look-ahead's work.
pub(super) const MOST_STAGES_FOR_BYTES: usize = 6;

/// The ways to run the integrators. All of them give the same sums.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kernel {
    /// A sample at a time: the specification.
    Steps,
    /// The FIR that the CIC equals.
    Fir,
    /// Look-ahead updates of up to 64 samples, measured in batches and then applied.
    LookAhead,
    /// One update for each period, each applied while the next is measured.
    OverlappedLookAhead,
    /// Steps through several segments of a block at once, one in each pair of lanes.
    LaneParallel,
    /// Look-ahead updates of packed bits, by table.
    Pdm,
}

/// How a block reaches its kernel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Route {
    /// As packed bits.
    Bits,
    /// As a few codes on the stack.
    Few,
    /// As complex bytes, where they lie.
    Bytes,
    /// Unpacked, or rounded, a tile at a time.
    Tiles,
}

/// The integer that holds a code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Word {
    /// 16 bits.
    Narrow,
    /// 32 bits.
    Wide,
}

/// How the FIR's taps fit the vector multiply-add.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct FirShape {
    /// The codes under the taps and their padding.
    pub row_len: usize,
    /// The bits of each tap's low limb, or 0 if taps are whole.
    pub low_bits: u32,
}

/// All that is decided about a decimator before it runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Plan {
    pub shape: WordShape,
    pub word: Word,
    /// Whether input beyond the headroom is refused, and not clipped.
    pub checks_headroom: bool,
    pub fir: Option<FirShape>,
    long_route: Route,
    /// Shorter blocks than this take [`Route::Few`].
    least_long: usize,
    narrow_kernel: Kernel,
    /// The values from which wide words take each of these kernels.
    least_wide_look_ahead: usize,
    least_lane_parallel: usize,
}

const NEVER: usize = usize::MAX;

impl Plan {
    /// It refuses a design whose bit growth leaves no room for the input's word.
    pub(super) fn new(
        design: &Design,
        layout: &Layout,
        float: Option<FloatWord>,
    ) -> Result<Self, Error> {
        let (format, shape) = (layout.format(), word_shape(design, layout, float)?);
        let (ratio, stages) = (design.ratio(), design.stages() as usize);
        let channels = format.values_per_sample();

        let mut fir = fir_shape(design, channels, shape.bits).filter(|_| shape.limbs == 0);
        let narrow_kernel = match ratio {
            ..LEAST_LOOK_AHEAD_RATIO => Kernel::Steps,
            // It gains only where a period is one update. Only the usual four stages get the code.
            _ if stages == 4 && (ratio as usize) < longest_update(4) => Kernel::OverlappedLookAhead,
            _ => Kernel::LookAhead,
        };
        let (is_plain, is_bytes) = (Run::is_plain(layout), format.stored_bits() == 8);
        let long_route = if format.is_one_bit() && (fir.is_none() || ratio >= LEAST_PDM_RATIO) {
            fir = None;
            Route::Bits
        } else if is_plain && is_bytes && channels == 2 && fir.is_none() {
            let looks_ahead = narrow_kernel != Kernel::Steps && stages <= MOST_STAGES_FOR_BYTES;
            if looks_ahead { Route::Bytes } else { Route::Tiles }
        } else {
            Route::Tiles
        };

        // Every segment but the first begins an impulse response early, and throws those outputs
        // away. With two responses in a block, that waste is no more than the lanes gain.
        let two_responses = 2 * stages * design.span() as usize * channels;
        Ok(Self {
            shape,
            word: if shape.bits <= 16 { Word::Narrow } else { Word::Wide },
            checks_headroom: format.is_float() && float.is_none(),
            fir,
            long_route,
            least_long: if is_plain { FEW_VALUES + 1 } else { 0 },
            narrow_kernel,
            least_wide_look_ahead: match ratio {
                ..LEAST_WIDE_LOOK_AHEAD_RATIO => NEVER,
                _ => 2 * LEAST_WIDE_LOOK_AHEAD_RATIO as usize * channels,
            },
            least_lane_parallel: match channels {
                1 => NEVER,
                _ => two_responses.max(LEAST_LANE_PARALLEL_VALUES),
            },
        })
    }

    /// The route of a block of `values`.
    #[inline(always)]
    pub(super) fn route(&self, values: usize) -> Route {
        if values < self.least_long { Route::Few } else { self.long_route }
    }

    /// The kernel for `values` codes that are held in `word`, on a backend with registers of
    /// `vector_bytes`, which is 0 for the scalar one.
    #[inline(always)]
    pub(super) fn kernel(&self, word: Word, values: usize, vector_bytes: usize) -> Kernel {
        match word {
            _ if self.fir.is_some() => Kernel::Fir,
            _ if self.long_route == Route::Bits => Kernel::Pdm,
            _ if values <= FEW_VALUES || vector_bytes == 0 => Kernel::Steps,
            Word::Narrow => self.narrow_kernel,
            Word::Wide if values >= self.least_lane_parallel => Kernel::LaneParallel,
            Word::Wide if vector_bytes < LEAST_WIDE_LOOK_AHEAD_BYTES => Kernel::Steps,
            Word::Wide if values >= self.least_wide_look_ahead => Kernel::LookAhead,
            Word::Wide => Kernel::Steps,
        }
    }
}

/// Whether the FIR takes a block of [`Route::Few`]. It does not take over from the cascade for one,
/// since a stream of such blocks would then change hands on every call.
#[inline(always)]
pub(super) const fn fir_takes_few(outputs: usize, is_in_charge: bool) -> bool {
    is_in_charge && outputs >= FIR_GROUP
}

/// The CPUs that overlap a period of `codes` in AVX-512. Ice Lake gains 1.2 where the period is whole
/// registers, as at R = 48, and elsewhere has as little as 0.87 of AVX2's speed.
#[inline(always)]
pub(super) const fn overlap_avx512(codes: usize) -> Cpus {
    if codes.is_multiple_of(WIDEST_LANES) { Cpus::ALL } else { Cpus::ALL_BUT_INTEL }
}

/// The width that a code of an integer format may have.
pub(super) const fn integer_bits(format: crate::wire::Format) -> u32 {
    match format.stored_bits() {
        // +1 and -1 take two bits.
        _ if format.is_one_bit() => 2,
        // An illegal sc16q11 code must not wrap the registers.
        16 => 16,
        _ => format.bits(),
    }
}

fn word_shape(
    design: &Design,
    layout: &Layout,
    float: Option<FloatWord>,
) -> Result<WordShape, Error> {
    let shape = if layout.format().is_float() {
        WordShape::for_decimator(design, float)?
    } else {
        FloatWord::require_none(float)?;
        WordShape::of_integers(integer_bits(layout.format()))
    };
    let word_bits = shape.bits;
    let (growth_bits, register_bits) = (design.bit_growth(), Design::REGISTER_BITS);
    if word_bits + growth_bits > register_bits {
        return Err(Error::BitGrowth { word_bits, growth_bits, register_bits });
    }
    Ok(shape)
}

/// The multiply-add takes 16-bit weights and gives 32-bit sums. Taps that are too large for that
/// are split into two limbs, as 700 is 2 x 256 + 188.
fn fir_shape(design: &Design, channels: usize, word_bits: u32) -> Option<FirShape> {
    let row_len = (design.tap_count() * channels).next_multiple_of(WIDEST_LANES);
    let group_len = FIR_GROUP * design.ratio() as usize * channels;
    if word_bits > 16 || row_len.max(group_len) > MAX_FIR_ROW {
        return None;
    }
    let fits = |shift: u32, mask: u64| {
        let limbs = design.taps().map(|tap| tap >> shift & mask);
        let (total, most) =
            limbs.fold((0, 0), |(total, most), limb| (total + limb, limb.max(most)));
        total <= 1u64 << (32 - word_bits) && most < 1 << 15
    };
    let low_bits = (0..16).find(|&low_bits| fits(low_bits, u64::MAX))?;
    fits(0, (1 << low_bits) - 1).then_some(FirShape { row_len, low_bits })
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;
    use std::{format, vec::Vec};

    #[test]
    fn each_input_takes_the_kernel_in_the_table() {
        let table = include_str!("../../../tests/suite/cic_plans.txt");
        let rows: Vec<_> = table.lines().filter(|line| !line.starts_with('#')).collect();
        for row in &rows {
            let cells: Vec<_> = row.split_whitespace().collect();
            let [ratio, stages, delay] = [1, 2, 3].map(|at| cells[at].parse().unwrap());
            let layout = Layout::new(cells[0].parse().unwrap());
            let design = Design::new(ratio, stages, delay).unwrap();
            let plan = Plan::new(&design, &layout, None).unwrap();
            let kernels = [(200, 16), (200, 32), (8192, 32)]
                .map(|(values, bytes)| format!("{:?}", plan.kernel(plan.word, values, bytes)));
            let routes = format!("{:?} {:?}", plan.route(FEW_VALUES), plan.route(8192));
            let today = format!("{} {routes} {}", plan.shape.limbs, kernels.join(" "));
            assert_eq!(today, cells[4..].join(" "), "{row}");
        }
        assert!(rows.len() > 20);
    }
}
