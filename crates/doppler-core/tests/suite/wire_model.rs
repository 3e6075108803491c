//! Each format written a bit at a time, going by its name alone.

use crate::oracle::Noise;
use doppler_core::wire::Format;

/// The bits of a value and the bits that it takes up, as the name gives them.
fn widths(format: Format) -> (u32, u32) {
    let digits = format.name().split(|c: char| !c.is_ascii_digit());
    match digits.filter_map(|number| number.parse().ok()).collect::<Vec<u32>>()[..] {
        [stored, fraction] if format.name().ends_with("q11") => (fraction + 1, stored),
        [bits, stored] => (bits, stored),
        [bits] => (bits, bits),
        _ => panic!("the model cannot read the name {format}"),
    }
}

pub fn is_complex(format: Format) -> bool {
    format.name().starts_with('c') || format.name().starts_with("sc")
}

/// The formats that this model covers. Those of one bit have no code for zero, and tests of their own.
pub fn with_a_zero() -> &'static [Format] {
    Format::ALL.split(|format| format.is_one_bit()).next().unwrap()
}

#[test]
fn the_table_says_what_the_names_do() {
    for &format in with_a_zero() {
        assert_eq!((format.bits(), format.stored_bits()), widths(format), "{format}");
        assert_eq!(format.is_complex(), is_complex(format), "{format}");
        assert_eq!(format.is_float(), &format.name()[1..2] == "f", "{format}");
    }
}

/// The bytes of signed codes. For a float format, `floats` gives each code's value.
pub fn bytes(format: Format, codes: &[i64], floats: impl Fn(i64) -> f64) -> Vec<u8> {
    let name = format.name();
    let unsigned = name[1..].starts_with('u') || name == "airspy12";
    let ((code_width, width), is_q11) = (widths(format), name.ends_with("q11"));
    let word = |code: i64| match (&name[1..3], code_width) {
        ("f3", _) => (floats(code) as f32).to_bits().into(),
        ("f6", _) => floats(code).to_bits(),
        _ if is_q11 => code as u64,
        (_, bits) => (code + (i64::from(unsigned) << (bits - 1))) as u64 & ((1 << bits) - 1),
    };
    let in_words = name.contains("12_") || name == "airspy12";
    let top_first = in_words || name.ends_with("_be");
    let order = |count: u32| (0..count).map(move |i| if top_first { count - 1 - i } else { i });
    let bits_of = |word: u64| order(width).map(move |i| (word >> i) as u8 & 1);
    let mut bits: Vec<u8> = codes.iter().map(|&code| word(code)).flat_map(bits_of).collect();
    // The padding is what mid-scale codes would give.
    let padding = bits_of(word(0)).collect::<Vec<_>>().repeat(3);
    let missing = bits.len().next_multiple_of(if in_words { 32 } else { 8 }) - bits.len();
    bits.extend(&padding[..missing]);
    let mut bytes: Vec<u8> = bits
        .chunks(8)
        .map(|byte| byte.iter().zip(order(8)).map(|(bit, i)| bit << i).sum())
        .collect();
    if in_words && !name.ends_with("_be") {
        bytes.chunks_mut(4).for_each(<[u8]>::reverse);
    }
    bytes
}

/// The width of the codes that tests draw for a format.
pub fn code_bits(format: Format) -> u32 {
    if format.is_float() { 24 } else { widths(format).0 }
}

pub fn random_codes(format: Format, len: usize, noise: &mut Noise) -> Vec<i64> {
    let bits = code_bits(format);
    (0..len).map(|_| noise.code(bits)).collect()
}

/// [`bytes`] with floats at a full scale of 1.0.
pub fn plain_bytes(format: Format, codes: &[i64]) -> Vec<u8> {
    bytes(format, codes, |code| code as f64 / f64::from(1 << 23))
}
