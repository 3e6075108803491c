//! The parts for firmware and the one-bit formats, against direct convolution and each other.

mod filters;
mod microphone;
mod one_bit;
#[path = "../oracle/mod.rs"]
mod oracle;
mod pcm;

use doppler_core::filter::Stage;

/// `stages` moving sums of `span` samples.
fn convolve(samples: &[i64], span: usize, stages: usize) -> Vec<i64> {
    let taps = (0..stages).fold(vec![1i64], |taps, _| {
        let window = |at: usize| &taps[(at + 1).saturating_sub(span)..taps.len().min(at + 1)];
        (0..taps.len() + span - 1).map(|at| window(at).iter().sum()).collect()
    });
    let at = |at: usize| samples[..=at].iter().rev().zip(&taps).map(|(x, tap)| x * tap).sum();
    (0..samples.len()).map(at).collect()
}

/// Each bit as +1 or -1.
fn samples_of(bytes: &[u8], is_low_first: bool) -> Vec<i64> {
    let text = |b: &u8| format!("{:08b}", if is_low_first { b.reverse_bits() } else { *b });
    let bits: String = bytes.iter().map(text).collect();
    bits.chars().map(|bit| if bit == '1' { 1 } else { -1 }).collect()
}

/// High-first bytes as little-endian words of `width` bytes, or back.
fn swapped(bytes: &[u8], width: usize) -> Vec<u8> {
    bytes.chunks(width).flat_map(|word| word.iter().rev()).copied().collect()
}

/// The outputs of `stage`, which is given `input` in [`pieces`] and just the room that it asks for.
fn in_pieces<S: Stage>(stage: &mut S, input: &[S::Input]) -> Vec<S::Output> {
    let run = |piece: &[S::Input]| {
        let mut output = vec![S::Output::default(); stage.output_len(piece.len())];
        assert_eq!(stage.process(piece, &mut output), Ok(output.len()));
        output
    };
    pieces(input).flat_map(run).collect()
}

/// Noise, then each rail for long enough to fill a filter.
fn codes(bits: u32, len: usize) -> Vec<i64> {
    let (mut noise, high) = (oracle::Noise(len as u64), (1 << (bits - 1)) - 1);
    (0..len).map(|at| [noise.code(bits), noise.code(bits), high, !high][4 * at / len]).collect()
}

/// [`codes`] for PDM.
fn bytes(len: usize) -> Vec<u8> {
    codes(8, len).into_iter().map(|code| code as u8 ^ 0x80).collect()
}

/// `items` in pieces of many lengths.
fn pieces<T>(mut items: &[T]) -> impl Iterator<Item = &[T]> {
    [1, 0, 7, 2, 64, 3, 333].into_iter().cycle().map_while(move |len: usize| {
        (!items.is_empty()).then(|| items.split_off(..len.min(items.len())).unwrap())
    })
}
