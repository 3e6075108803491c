//! Seeded input, and the exact filter as a plain convolution.

use doppler_core::filter::Stage;
use doppler_core::filter::cic::Design;

pub struct Random(pub u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, limit: u32) -> u32 {
        (self.next() % u64::from(limit)) as u32
    }

    pub fn noise(&mut self, bits: u32, len: usize) -> Vec<i128> {
        (0..len).map(|_| (self.next() as i64 >> (64 - bits)).into()).collect()
    }

    /// `len` codes each of noise, both rails, the rails in turn, and noise of a few codes.
    pub fn stress(&mut self, bits: u32, len: usize) -> Vec<i128> {
        let top = (1 << (bits - 1)) - 1;
        let in_turn = (0..len).map(|i| if i % 2 == 0 { top } else { !top }).collect();
        let (loud, faint) = (self.noise(bits, len), self.noise(bits.min(3), len));
        [loud, vec![top; len], vec![!top; len], in_turn, faint].concat()
    }
}

pub fn design(ratio: u32, stages: u32, delay: u32) -> Design {
    Design::new(ratio, stages, delay).unwrap()
}

/// Every number of stages and delay, at each of these ratios.
pub fn designs(ratios: &[u32]) -> impl Iterator<Item = Design> {
    let at = |&ratio| (1..=8).flat_map(move |n| [1, 2].map(|m| design(ratio, n, m)));
    ratios.iter().flat_map(at)
}

pub fn run<S: Stage>(stage: &mut S, input: &[S::Input]) -> Vec<S::Output> {
    let mut output = vec![S::Output::default(); stage.output_len(input.len())];
    assert_eq!(stage.process(input, &mut output), Ok(output.len()));
    output
}

/// N moving sums of R M samples.
pub fn exact(design: &Design, input: &[i128]) -> Vec<i128> {
    let span = (design.ratio() * design.delay()) as usize;
    (0..design.stages()).fold(input.to_vec(), |x, _| {
        (1..=x.len()).map(|end| x[end.saturating_sub(span)..end].iter().sum()).collect()
    })
}

pub fn exact_decimated(design: &Design, input: &[i128]) -> Vec<i128> {
    let ratio = design.ratio() as usize;
    exact(design, input).into_iter().skip(ratio - 1).step_by(ratio).collect()
}

pub fn exact_interpolated(design: &Design, input: &[i128]) -> Vec<i128> {
    let stuff = |&code| (0..design.ratio()).map(move |tick| if tick == 0 { code } else { 0 });
    exact(design, &input.iter().flat_map(stuff).collect::<Vec<_>>())
}
