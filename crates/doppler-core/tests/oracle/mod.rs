//! Plain definitions to compare the library with, and seeded input.

#![allow(dead_code, reason = "each test program uses a part")]

use doppler_core::Round;

/// `a / b`, rounded by each mode's definition.
#[inline(always)]
pub fn divide(a: i128, b: i128, mode: Round) -> i128 {
    let (a, b) = if b < 0 { (-a, -b) } else { (a, b) };
    let down = a.div_euclid(b);
    down + i128::from(rounds_up(
        down % 2 != 0,
        a < 0,
        a == down * b,
        (2 * (a - down * b)).cmp(&b),
        mode,
    ))
}

/// Whether a value moves up from its floor, given how its fraction compares with a half.
#[inline(always)]
pub fn rounds_up(
    odd: bool,
    negative: bool,
    exact: bool,
    to_half: std::cmp::Ordering,
    mode: Round,
) -> bool {
    match mode {
        Round::Floor => false,
        Round::TowardZero => negative & !exact,
        Round::HalfUp => to_half.is_ge(),
        Round::HalfAway => to_half.is_gt() | (to_half.is_eq() & !negative),
        Round::HalfEven => to_half.is_gt() | (to_half.is_eq() & odd),
    }
}

pub fn round(x: f64, mode: Round) -> f64 {
    match mode {
        Round::Floor => x.floor(),
        Round::TowardZero => x.trunc(),
        Round::HalfUp if x - x.trunc() == -0.5 => x.ceil(),
        Round::HalfUp | Round::HalfAway => x.round(),
        Round::HalfEven => x.round_ties_even(),
    }
}

/// The value clamped to `bits`, and whether that changed it.
pub fn fit(value: i128, bits: u32) -> (i64, bool) {
    let clamped = value.clamp(-1 << (bits - 1), (1 << (bits - 1)) - 1);
    (clamped as i64, clamped != value)
}

/// A fixed-point quotient of `bits` bits, `fraction` of them after the point.
pub fn quotient(a: i64, b: i64, fraction: u32, bits: u32, mode: Round) -> (i64, bool) {
    if b == 0 {
        return (fit(i128::from(a) << 40, bits).0, true);
    }
    fit(divide(i128::from(a) << fraction, b.into(), mode), bits)
}

/// A CIC's impulse response: `stages` moving sums of `span`.
pub fn cic_taps(span: usize, stages: u32) -> Vec<i128> {
    (0..stages).fold(vec![1], |taps, _| {
        let (mut sum, tap) = (0, |at: usize| taps.get(at).copied().unwrap_or(0));
        let sums = (0..taps.len() + span - 1).map(|at| {
            sum += tap(at) - tap(at.wrapping_sub(span));
            sum
        });
        sums.collect()
    })
}

pub struct Noise(pub u64);

impl Noise {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 ^ self.0 >> 32).wrapping_mul(0xd6e8feb86659fd93) ^ self.0 >> 29
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.next() >> 16) as usize % limit
    }

    /// Uniform from -1 to 1.
    pub fn unit(&mut self) -> f64 {
        (self.next() >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }

    /// A signed code, of any magnitude, and often at or beside 0 and the rails.
    pub fn code(&mut self, bits: u32) -> i64 {
        let raw = match self.below(4) {
            0 => ((self.next() & 1) << (bits - 1))
                .wrapping_add(self.below(4) as u64)
                .wrapping_sub(2) as i64,
            1 => self.next() as i64 >> (63 - self.below(bits as usize)),
            _ => self.next() as i64,
        };
        raw << (64 - bits) >> (64 - bits)
    }

    /// `items` cut at random places, with empty pieces too.
    pub fn pieces<'a, T>(&mut self, mut items: &'a [T], unit: usize) -> Vec<&'a [T]> {
        let (mut pieces, longest) = (Vec::new(), [3, 50, 100_000][self.below(3)]);
        while !items.is_empty() {
            let (piece, rest) = items.split_at((self.below(longest) * unit).min(items.len()));
            pieces.push(piece);
            items = rest;
        }
        pieces
    }
}

pub fn tone(amplitude: f64, cycles_per_sample: f64, len: usize) -> Vec<doppler_core::Complex32> {
    let phase = |n: usize| std::f64::consts::TAU * cycles_per_sample * n as f64;
    let sample = |p: f64| {
        doppler_core::Complex32::new((amplitude * p.cos()) as f32, (amplitude * p.sin()) as f32)
    };
    (0..len).map(phase).map(sample).collect()
}

/// The ratio in dB of the first values' power to that of their differences from the second.
pub fn snr_db(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (signal, noise) =
        pairs.fold((0.0, 0.0), |(s, n), (want, got)| (s + want * want, n + (want - got).powi(2)));
    10.0 * (signal / noise).log10()
}

/// Output k is the convolution at input k R + R - 1.
pub fn convolve<T: Copy + std::iter::Sum + std::ops::Mul<Output = T>>(
    taps: &[T],
    input: &[T],
    ratio: usize,
) -> Vec<T> {
    let output = |end: usize| input[..end].iter().rev().zip(taps).map(|(&x, &tap)| x * tap).sum();
    (1..=input.len() / ratio).map(|k| output(k * ratio)).collect()
}
