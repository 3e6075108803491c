//! The cascade on one-bit samples, by [look-ahead updates](crate::integrate::look_ahead) that do not
//! unpack them.
//!
//! An update's bits are moved to the low end of a word, so that a bit's place is its age, and that
//! fixes its weight in every stage. So each byte of the word looks up its share of the moments, and
//! the shares add up. Several stages' moments lie side by side in one table entry. They count only
//! the ones: with zeros as -1, a moment is twice that, less the total of its weights.

use super::cascade::{Cascade, first};
use crate::Backend;
use crate::buffer::{Dst, Src};
use crate::integrate::MAX_STAGES;
use crate::wire::Format;

/// Each stage's table, and its moment's first bit and width there.
const FIELDS: [(usize, u32, u32); MAX_STAGES] = [
    (0, 0, 8),
    (0, 8, 16),
    (0, 24, 16),
    (0, 40, 24),
    (1, 0, 32),
    (1, 32, 32),
    (2, 0, 32),
    (2, 32, 32),
];

/// The most bits whose moments fit those fields.
const fn longest_update(stages: usize) -> usize {
    if stages < MAX_STAGES { 64 } else { 56 }
}

/// `TOTALS[len][j]` is stage j after `len` ones, C(len + j, j + 1). It is also the carry over j + 1
/// stages, and from one length to the next it grows by the weight of the oldest bit.
static TOTALS: [[u64; MAX_STAGES]; 65] = {
    let (mut totals, mut at) = ([[0; MAX_STAGES]; 65], MAX_STAGES);
    while at < 65 * MAX_STAGES {
        let (len, stage) = (at / MAX_STAGES, at % MAX_STAGES);
        let input = if stage == 0 { 1 } else { totals[len][stage - 1] };
        (totals[len][stage], at) = (totals[len - 1][stage] + input, at + 1);
    }
    totals
};

/// The shares of the moments, by table, by a byte's place in the word, and by that byte.
static SHARES: [[[u64; 256]; 8]; 3] = {
    let (mut shares, mut age) = ([[[0u64; 256]; 8]; 3], 0);
    while age < 64 {
        let (mut weights, mut stage) = ([0u64; 3], 0);
        while stage < MAX_STAGES {
            let (table, start, _) = FIELDS[stage];
            let weight = (TOTALS[age + 1][stage] - TOTALS[age][stage]) << start;
            (weights[table], stage) = (weights[table].wrapping_add(weight), stage + 1);
        }
        // A byte whose highest bit is this one adds its weight to the share of the lower bits.
        let (bit, mut at) = (1 << (age % 8), 0);
        while at < 3 * bit {
            let (row, lower) = (&mut shares[at / bit][age / 8], at % bit);
            (row[bit + lower], at) = (row[lower].wrapping_add(weights[at / bit]), at + 1);
        }
        age += 1;
    }
    shares
};

impl Cascade {
    /// Filters eight samples from each of `bytes` into `sums`, and returns how many it wrote.
    pub(in crate::filter::cic) fn run_bits(
        &mut self,
        bytes: Src<u8>,
        format: Format,
        sums: &mut [i64],
    ) -> usize {
        let written = by_stages!(self.stages, N => self.integrate_bits::<N>(bytes, format, sums));
        self.comb(Backend::SCALAR, &mut sums[..written]);
        written
    }

    #[inline(never)]
    fn integrate_bits<const N: usize>(
        &mut self,
        mut input: Src<u8>,
        format: Format,
        sums: &mut [i64],
    ) -> usize {
        let (mut stages, mut clock) = (*first::<N>(&mut self.integrators[0]), self.clock);
        let (mut tile, mut written) = ([0; TILE + 9], 0);
        let sums = bytemuck::cast_slice_mut::<_, u64>(sums);
        while !input.is_empty() {
            let (mut at, end) = (0, 8 * copy_high_first(input.take(TILE), format, &mut tile));
            while at < end {
                let ratio = clock.ratio as usize;
                if clock.phase == 0 && ratio <= longest_update(N).min(end - at) {
                    let sums = &mut sums[written..][..(end - at) / ratio];
                    match ratio {
                        ..=32 => update_periods::<N, 4>(&mut stages, &tile, at, ratio, sums),
                        _ => update_periods::<N, 8>(&mut stages, &tile, at, ratio, sums),
                    }
                    (at, written) = (at + sums.len() * ratio, written + sums.len());
                    continue;
                }
                let len = clock.until_output().min(end - at);
                let mut take = core::convert::identity(
                    #[inline(always)]
                    |len: usize| {
                        update::<N, 8>(&mut stages, window(&tile, at) >> (64 - len), &TOTALS[len]);
                        len
                    },
                );
                // Full updates have a branch of their own, so that their carries are constants.
                let len =
                    if len >= longest_update(N) { take(longest_update(N)) } else { take(len) };
                at += len;
                if clock.tick(len) {
                    (sums[written], written) = (stages[N - 1], written + 1);
                }
            }
        }
        (*first(&mut self.integrators[0]), self.clock) = (stages, clock);
        written
    }
}

/// The bytes that are copied at a time. A copy has one order of bits, and room to read past its end.
const TILE: usize = 1024;

#[inline(never)]
fn copy_high_first(bytes: Src<u8>, format: Format, tile: &mut [u8; TILE + 9]) -> usize {
    let copy = &mut tile[..bytes.len()];
    Dst::from(&mut *copy).append(bytes);
    match format.group_bytes() {
        2 => copy
            .as_chunks_mut()
            .0
            .iter_mut()
            .for_each(|w| *w = u16::from_le_bytes(*w).to_be_bytes()),
        4 => copy
            .as_chunks_mut()
            .0
            .iter_mut()
            .for_each(|w| *w = u32::from_le_bytes(*w).to_be_bytes()),
        _ if format.is_big_endian() => {}
        _ => copy.iter_mut().for_each(|byte| *byte = byte.reverse_bits()),
    }
    bytes.len()
}

/// The 64 bits from bit `at` on.
#[inline(always)]
fn window(tile: &[u8; TILE + 9], at: usize) -> u64 {
    let [head @ .., next] = *tile[at / 8 % TILE..].first_chunk::<9>().expect("there is room");
    match (u64::from_be_bytes(head), at % 8) {
        (word, 0) => word,
        (word, skip) => word << skip | u64::from(next) >> (8 - skip),
    }
}

/// Takes a whole period of `ratio` bits, which fit `BYTES`, for each of `sums`.
#[inline(never)]
fn update_periods<const N: usize, const BYTES: usize>(
    stored: &mut [u64; N],
    tile: &[u8; TILE + 9],
    mut at: usize,
    ratio: usize,
    sums: &mut [u64],
) {
    let (mut stages, totals) = (*stored, TOTALS[ratio]);
    if ratio == 8 * BYTES && at.is_multiple_of(8) {
        for (sum, bytes) in sums.iter_mut().zip(tile[at / 8..].as_chunks::<BYTES>().0) {
            update_by_bytes::<N, BYTES>(
                &mut stages,
                |place| bytes[BYTES - 1 - place],
                &TOTALS[8 * BYTES],
            );
            *sum = stages[N - 1];
        }
    } else {
        for sum in sums {
            update::<N, BYTES>(&mut stages, window(tile, at) >> (64 - ratio), &totals);
            (*sum, at) = (stages[N - 1], at + ratio);
        }
    }
    *stored = stages;
}

/// Integrates the low bits of `word`, whose other bits are zero. `totals` is the row of `TOTALS`
/// for their number.
#[inline(always)]
fn update<const N: usize, const BYTES: usize>(
    stages: &mut [u64; N],
    word: u64,
    totals: &[u64; MAX_STAGES],
) {
    update_by_bytes::<N, BYTES>(stages, |place| (word >> (8 * place)) as u8, totals);
}

#[inline(always)]
fn update_by_bytes<const N: usize, const BYTES: usize>(
    stages: &mut [u64; N],
    byte: impl Fn(usize) -> u8,
    totals: &[u64; MAX_STAGES],
) {
    let mut fields = [0; 3];
    for place in 0..BYTES {
        for table in 0..=FIELDS[N - 1].0 {
            // With 7 stages, the unused eighth field may overflow.
            let share = SHARES[table][place][usize::from(byte(place))];
            fields[table] = share.wrapping_add(fields[table]);
        }
    }
    for stage in (0..N).rev() {
        let (table, start, width) = FIELDS[stage];
        let ones = fields[table] >> start & ((1 << width) - 1);
        let mut sum = stages[stage].wrapping_add(2 * ones).wrapping_sub(totals[stage]);
        for earlier in 0..stage {
            sum = sum.wrapping_add(stages[earlier].wrapping_mul(totals[stage - 1 - earlier]));
        }
        stages[stage] = sum;
    }
}
