//! DC, peak, clipping and bits in use.

use anyhow::Result;
use doppler_core::wire::Layout;
use doppler_recordings::Container;
use doppler_recordings::Recording;
use doppler_recordings::containers::sdriq;
use std::ops::{Add, Range};

/// Floats that came from integers are whole multiples of the inverse of this.
const FLOAT_GRID: f64 = (1u64 << 31) as f64;
/// More bits than an `f32` holds show that floats lie on that grid only by rounding.
const MAX_FLOAT_BITS: u32 = 24;

/// Levels are fractions of full scale.
pub struct Levels {
    /// The mean of each value of a frame.
    pub dc: Vec<f64>,
    /// How many frames the means are of.
    pub frames: u64,
    /// The largest magnitude of any value.
    pub peak: f64,
    /// The share of values on a rail, which for floats means at or beyond full scale.
    pub clipped_share: f64,
    /// From the lowest bit that is ever set up to the sign. Floats need not have any.
    pub active_bits: Option<Range<u32>>,
    pub is_constant: bool,
}

impl Levels {
    pub fn bits_in_use(&self) -> Option<usize> {
        self.active_bits.as_ref().map(Range::len)
    }
}

/// Gathers [`Levels`] from signed codes.
pub struct Meter {
    layout: Layout,
    q_offset: f64,
    rails: (f64, f64),
    grid: f64,
    lanes: usize,
    columns: Columns,
    clipped: u64,
    set_bits: u64,
    is_on_grid: bool,
    pub nan: u64,
    pub infinite: u64,
    values: u64,
}

/// Totals for each place in a row of several frames. Neighbours are independent, so they vectorise.
struct Columns {
    finite: Vec<f64>,
    sum: Vec<f64>,
    least: Vec<f64>,
    most: Vec<f64>,
}

impl Columns {
    fn new(values_per_frame: usize) -> Self {
        let row = |value| vec![value; 128usize.next_multiple_of(values_per_frame)];
        Self { finite: row(0.0), sum: row(0.0), least: row(f64::MAX), most: row(f64::MIN) }
    }

    fn add(&mut self, codes: &[f64]) {
        for row in codes.chunks(self.sum.len()) {
            let totals = self.finite.iter_mut().zip(&mut self.sum);
            let extremes = self.least.iter_mut().zip(&mut self.most);
            for ((&code, (finite, sum)), (least, most)) in row.iter().zip(totals).zip(extremes) {
                let is_finite = code.abs() < f64::INFINITY;
                *finite += if is_finite { 1.0 } else { 0.0 };
                *sum += if is_finite { code } else { 0.0 };
                *least = if is_finite & (code < *least) { code } else { *least };
                *most = if is_finite & (code > *most) { code } else { *most };
            }
        }
    }
}

impl Meter {
    pub fn new(input: &Recording) -> Self {
        let (layout, format) = (input.layout, input.format());
        let (rails, grid) = if format.is_float() {
            let (center, full_scale) = (layout.center(), layout.full_scale());
            ((center - full_scale, center + full_scale), FLOAT_GRID)
        } else if format.bits() == 1 {
            // Both of its values are rails, and neither has clipped.
            ((f64::MIN, f64::MAX), 1.0)
        } else {
            // SDRangel's 24 bits have their rails well inside their word.
            let is_24_in_32 = format.bits() == 32 && layout.full_scale() == sdriq::FULL_SCALE_24;
            let rail = if is_24_in_32 && input.container != Container::Raw {
                layout.full_scale()
            } else {
                format.default_full_scale()
            };
            ((-rail, rail - 1.0), 1.0)
        };
        let lanes = input.values_per_frame();
        Self {
            layout,
            q_offset: input.q_offset,
            rails,
            grid,
            lanes,
            columns: Columns::new(lanes),
            clipped: 0,
            set_bits: 0,
            is_on_grid: true,
            nan: 0,
            infinite: 0,
            values: 0,
        }
    }

    /// The layout that decodes to what [`add`](Self::add) takes.
    pub fn code_layout(&self) -> Result<Layout> {
        let layout = Layout::new(self.layout.format()).with_full_scale(1.0)?;
        Ok(layout.with_swap_iq(self.layout.swap_iq())?)
    }

    /// Takes whole frames.
    pub fn add(&mut self, codes: &[f64]) {
        let (low, high) = self.rails;
        self.values += codes.len() as u64;
        if self.layout.format().is_float() {
            self.nan += codes.iter().filter(|code| code.is_nan()).count() as u64;
            self.infinite += codes.iter().filter(|code| code.is_infinite()).count() as u64;
        }
        self.clipped += codes.iter().filter(|&&code| (code <= low) | (code >= high)).count() as u64;
        if self.is_on_grid {
            self.gather_bits(codes);
        }
        self.columns.add(codes);
    }

    fn gather_bits(&mut self, codes: &[f64]) {
        // Adding this leaves an integer in the low bits of the mantissa, which unlike a cast
        // vectorises.
        const SHIFTER: f64 = (3u64 << 51) as f64;
        let (mut set_bits, mut is_off_grid) = (0, false);
        for &code in codes {
            let scaled = if code.abs() < f64::INFINITY { code * self.grid } else { 0.0 };
            set_bits |= (scaled + SHIFTER).to_bits();
            is_off_grid |= (scaled + SHIFTER - SHIFTER != scaled) | (scaled.abs() > SHIFTER / 4.0);
        }
        self.set_bits |= set_bits;
        self.is_on_grid &= !is_off_grid;
    }

    /// None if no value was finite.
    pub fn levels(&self) -> Option<Levels> {
        let (columns, lanes) = (&self.columns, self.lanes);
        let least = columns.least.iter().copied().fold(f64::MAX, f64::min);
        let most = columns.most.iter().copied().fold(f64::MIN, f64::max);
        let of_lane = |totals: &[f64], lane: usize, combine: fn(f64, f64) -> f64| {
            totals[lane..].iter().step_by(lanes).copied().reduce(combine).unwrap_or_default()
        };
        let mean =
            |lane| of_lane(&columns.sum, lane, f64::add) / of_lane(&columns.finite, lane, f64::add);
        let is_constant = |lane| {
            of_lane(&columns.least, lane, f64::min) >= of_lane(&columns.most, lane, f64::max)
        };
        let zero = self.layout.center() - self.layout.format().default_center();
        let level = |code: f64| (code - zero) / self.layout.full_scale();
        (least <= most).then(|| Levels {
            dc: (0..lanes).map(|lane| level(mean(lane)) - [0.0, self.q_offset][lane % 2]).collect(),
            frames: self.values / lanes as u64,
            peak: level(least).abs().max(level(most).abs()),
            clipped_share: self.clipped as f64 / self.values as f64,
            active_bits: match self.layout.format().bits() {
                1 => Some(0..1),
                _ => self.active_bits([least, most]),
            },
            is_constant: (0..lanes).all(is_constant),
        })
    }

    fn active_bits(&self, extremes: [f64; 2]) -> Option<Range<u32>> {
        let signed_width = |code: f64| {
            let whole = (code * self.grid) as i64;
            i64::BITS + 1 - whole.leading_zeros().max(whole.leading_ones())
        };
        let width = signed_width(extremes[0]).max(signed_width(extremes[1]));
        let bits = self.set_bits.trailing_zeros().min(width)..width;
        let is_integer = !self.layout.format().is_float();
        (is_integer || (self.is_on_grid && bits.len() as u32 <= MAX_FLOAT_BITS)).then_some(bits)
    }
}
