//! The table of formats.
//!
//! # Adding a wire format
//!
//! 1. Add a row to the table below. The decoder, the encoder, the precise CIC, the C API and
//!    the tool all read it. A container handles only some widths, signs and byte orders, and a row beyond
//!    those, such as `ci24_be`, does not compile.
//! 2. For such a row, or a new container, add both directions to `wire/words.rs`, or for up to 16 bits to
//!    `wire/narrow.rs`. Then allow it in `Container::supports`.
//! 3. The tests loop over every format. Teach `tests/suite/wire_model.rs` the new name and layout, add a
//!    published example to `wire_cases.rs`, and add a row to `docs/wire-formats.md`.

use crate::Error;
use crate::fronts::CName;
use core::{ffi::CStr, fmt, str::FromStr};

/// How values are laid out in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Container {
    /// In little-endian words of so many bytes, from the high bit down if big-endian.
    Bit(u8),
    Int8,
    Packed12(Packing),
    Int16,
    Int24,
    Int32,
    /// 16 bits, zero-extended.
    Low16Of32,
    Low16Of64,
    Float32,
    Float64,
}

impl Container {
    /// Whether the kernels in `words.rs` and `narrow.rs` handle such a row of the table.
    const fn supports(self, bits: u8, offset_binary: bool, big_endian: bool) -> bool {
        match self {
            Bit(bytes) => bits == 1 && !offset_binary && (bytes == 1 || big_endian),
            Int8 => bits == 8 && !big_endian,
            Packed12(packing) => bits == 12 && big_endian == matches!(packing, HighFirst),
            Int16 => bits == 16 || (bits > 8 && bits < 16 && !offset_binary),
            Int24 => bits == 24 && !offset_binary && !big_endian,
            Int32 => bits == 32,
            Low16Of32 | Low16Of64 => bits == 16 && !big_endian,
            Float32 => bits == 32 && !offset_binary,
            Float64 => bits == 64 && !offset_binary,
        }
    }
}

/// The order of 12-bit values in a stream of bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Packing {
    /// From the lowest bit of the first byte up.
    LowFirst,
    /// From the top bit down, in big-endian 32-bit words.
    HighFirst,
    /// The same words, each stored low byte first.
    HighFirstSwapped,
}

/// A way to store real or complex samples in bytes. Its name parses and prints.
///
/// ```
/// use doppler_core::wire::Format;
/// let format: Format = "sc12_le".parse()?;
/// assert_eq!((format.bits(), format.is_complex()), (12, true));
/// assert_eq!(format.bytes_for(5), Some(16));
/// assert_eq!(format.samples_in(16), 5);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Format {
    name: &'static CStr,
    description: &'static str,
    pub(crate) container: Container,
    bits: u8,
    offset_binary: bool,
    big_endian: bool,
    complex: bool,
}

const SIGNED: bool = false;
const OFFSET: bool = true;
const LITTLE: bool = false;
const BIG: bool = true;

macro_rules! formats {
    ($($([$constant:ident $name:literal $complex:literal])+ = $row:expr, $description:literal;)*) => {
        impl Format {
            $($(
                #[doc = $description]
                pub const $constant: Self = Self::from_row($name, $complex, $row, $description);
            )+)*

            /// Every format.
            pub const ALL: &[Self] = &[$($(Self::$constant,)+)* Self::PDM, Self::PDM_LSB, Self::PDM16, Self::PDM32];
        }
    };
}

use Container::{Bit, Float32, Float64, Int8, Int16, Int24, Int32, Low16Of32, Low16Of64, Packed12};
use Packing::{HighFirst, HighFirstSwapped, LowFirst};

formats! {
    [CI8 c"ci8" true] [RI8 c"ri8" false] = (Int8, 8, SIGNED, LITTLE), "8-bit signed (HackRF)";
    [CU8 c"cu8" true] [RU8 c"ru8" false] = (Int8, 8, OFFSET, LITTLE), "8-bit offset binary (RTL-SDR)";

    [CS12 c"cs12" true] [RS12 c"rs12" false] = (Packed12(LowFirst), 12, SIGNED, LITTLE),
        "12-bit signed, two values in three bytes (SoapySDR, bladeRF)";
    [SC12_LE c"sc12_le" true] [SR12_LE c"sr12_le" false] = (Packed12(HighFirstSwapped), 12, SIGNED, LITTLE),
        "12-bit signed, eight values in three little-endian words (UHD)";
    [SC12_BE c"sc12_be" true] [SR12_BE c"sr12_be" false] = (Packed12(HighFirst), 12, SIGNED, BIG),
        "12-bit signed, eight values in three big-endian words (UHD)";
    [AIRSPY12 c"airspy12" false] = (Packed12(HighFirstSwapped), 12, OFFSET, LITTLE),
        "12-bit offset binary, eight values in three little-endian words (Airspy)";
    [SC16Q11 c"sc16q11" true] [SR16Q11 c"sr16q11" false] = (Int16, 12, SIGNED, LITTLE),
        "12-bit signed, sign-extended to 16, little-endian (bladeRF)";

    [CI16_LE c"ci16_le" true] [RI16_LE c"ri16_le" false] = (Int16, 16, SIGNED, LITTLE), "16-bit signed, little-endian";
    [CI16_BE c"ci16_be" true] [RI16_BE c"ri16_be" false] = (Int16, 16, SIGNED, BIG), "16-bit signed, big-endian";
    [CU16_LE c"cu16_le" true] [RU16_LE c"ru16_le" false] = (Int16, 16, OFFSET, LITTLE),
        "16-bit offset binary, little-endian (doppler's UQ15)";
    [CU16_BE c"cu16_be" true] [RU16_BE c"ru16_be" false] = (Int16, 16, OFFSET, BIG), "16-bit offset binary, big-endian";

    [CI16U32_LE c"ci16u32_le" true] [RI16U32_LE c"ri16u32_le" false] = (Low16Of32, 16, SIGNED, LITTLE),
        "16-bit signed, zero-extended to 32, little-endian (doppler's I16U32)";
    [CI16U64_LE c"ci16u64_le" true] [RI16U64_LE c"ri16u64_le" false] = (Low16Of64, 16, SIGNED, LITTLE),
        "16-bit signed, zero-extended to 64, little-endian (doppler's I16U64)";
    [CUQ16U32_LE c"cuq16u32_le" true] [RUQ16U32_LE c"ruq16u32_le" false] = (Low16Of32, 16, OFFSET, LITTLE),
        "16-bit offset binary, zero-extended to 32, little-endian (UQ16)";
    [CUQ16U64_LE c"cuq16u64_le" true] [RUQ16U64_LE c"ruq16u64_le" false] = (Low16Of64, 16, OFFSET, LITTLE),
        "16-bit offset binary, zero-extended to 64, little-endian (UQ16)";

    [CI24_LE c"ci24_le" true] [RI24_LE c"ri24_le" false] = (Int24, 24, SIGNED, LITTLE), "24-bit signed, little-endian (WAV)";
    [CI32_LE c"ci32_le" true] [RI32_LE c"ri32_le" false] = (Int32, 32, SIGNED, LITTLE), "32-bit signed, little-endian";
    [CI32_BE c"ci32_be" true] [RI32_BE c"ri32_be" false] = (Int32, 32, SIGNED, BIG), "32-bit signed, big-endian";
    [CU32_LE c"cu32_le" true] [RU32_LE c"ru32_le" false] = (Int32, 32, OFFSET, LITTLE), "32-bit offset binary, little-endian";
    [CU32_BE c"cu32_be" true] [RU32_BE c"ru32_be" false] = (Int32, 32, OFFSET, BIG), "32-bit offset binary, big-endian";

    [CF32_LE c"cf32_le" true] [RF32_LE c"rf32_le" false] = (Float32, 32, SIGNED, LITTLE), "32-bit float, little-endian";
    [CF32_BE c"cf32_be" true] [RF32_BE c"rf32_be" false] = (Float32, 32, SIGNED, BIG), "32-bit float, big-endian";
    [CF64_LE c"cf64_le" true] [RF64_LE c"rf64_le" false] = (Float64, 64, SIGNED, LITTLE), "64-bit float, little-endian";
    [CF64_BE c"cf64_be" true] [RF64_BE c"rf64_be" false] = (Float64, 64, SIGNED, BIG), "64-bit float, big-endian";
}

impl Format {
    /// One bit a value, the first in a byte's high bit. A one is +1 and a zero is -1.
    pub const PDM: Self = Self::from_row(
        c"pdm",
        false,
        (Bit(1), 1, SIGNED, BIG),
        "1-bit, high bit first (PDM microphones)",
    );
    /// [`Self::PDM`] with the first value in a byte's low bit.
    pub const PDM_LSB: Self =
        Self::from_row(c"pdm_lsb", false, (Bit(1), 1, SIGNED, LITTLE), "1-bit, low bit first");
    /// [`Self::PDM`] in little-endian 16-bit words, each from its high bit down.
    pub const PDM16: Self = Self::from_row(
        c"pdm16",
        false,
        (Bit(2), 1, SIGNED, BIG),
        "1-bit, high bit first in little-endian 16-bit words (I2S and SPI through DMA)",
    );
    /// [`Self::PDM`] in little-endian 32-bit words, each from its high bit down.
    pub const PDM32: Self = Self::from_row(
        c"pdm32",
        false,
        (Bit(4), 1, SIGNED, BIG),
        "1-bit, high bit first in little-endian 32-bit words (I2S and SPI through DMA)",
    );

    /// Whether a value is one bit. Such a format has no code for zero, and no complex twin.
    pub const fn is_one_bit(self) -> bool {
        matches!(self.container, Bit(_))
    }
}

// Constants are evaluated only when they are used, and this checks every row.
const _: &[Format] = Format::ALL;

/// What other programs call formats, mostly as the extensions of files.
const ALIASES: &[(Format, &[&str])] = &[
    (Format::CU8, &["uc8", "complex16u"]),
    (Format::CI8, &["cs8", "sc8", "c8", "complex16s"]),
    (Format::CI16_LE, &["cs16", "sc16", "c16", "complex32s"]),
    (Format::CU16_LE, &["complex32u"]),
    (Format::CI32_LE, &["cs32", "sc32", "c32"]),
    (Format::CF32_LE, &["fc32", "cfile", "complex"]),
    (Format::CF64_LE, &["fc64"]),
    (Format::RU8, &["u8"]),
    (Format::RI8, &["s8"]),
    (Format::RI16_LE, &["s16"]),
    (Format::RU16_LE, &["u16"]),
    (Format::RI32_LE, &["s32"]),
    (Format::RF32_LE, &["f32"]),
    (Format::RF64_LE, &["f64"]),
];

impl Format {
    const fn from_row(
        name: &'static CStr,
        complex: bool,
        (container, bits, offset_binary, big_endian): (Container, u8, bool, bool),
        description: &'static str,
    ) -> Self {
        assert!(container.supports(bits, offset_binary, big_endian), "no kernel handles this row");
        Self { name, description, container, bits, offset_binary, big_endian, complex }
    }

    /// The name, such as `ci16_le`.
    pub const fn name(self) -> &'static str {
        match self.name.to_str() {
            Ok(name) => name,
            Err(_) => unreachable!(),
        }
    }

    /// Other programs' names for it, such as `cs16`. They parse too.
    pub fn aliases(self) -> &'static [&'static str] {
        ALIASES.iter().find(|row| row.0 == self).map_or(&[], |row| row.1)
    }

    /// A line on how each value is stored, and who uses it.
    pub const fn description(self) -> &'static str {
        self.description
    }

    /// Whether a sample is an I and a Q.
    pub const fn is_complex(self) -> bool {
        self.complex
    }

    /// 2 for a complex format, and 1 for a real one.
    pub const fn values_per_sample(self) -> usize {
        1 + self.complex as usize
    }

    /// Whether the values are IEEE floats.
    pub const fn is_float(self) -> bool {
        matches!(self.container, Float32 | Float64)
    }

    /// Whether the codes are unsigned, with zero at mid-scale.
    pub const fn is_offset_binary(self) -> bool {
        self.offset_binary
    }

    /// Whether words are stored high byte first, or single bits high bit first.
    pub const fn is_big_endian(self) -> bool {
        self.big_endian
    }

    /// The width of a value, which for `sc16q11` is less than that of its container.
    pub const fn bits(self) -> u32 {
        self.bits as u32
    }

    /// The bits that a value takes up.
    pub const fn stored_bits(self) -> u32 {
        match self.container {
            Int16 => 16,
            Low16Of32 => 32,
            Low16Of64 => 64,
            _ => self.bits(),
        }
    }

    /// The code that stands for zero, unless a [`Layout`](super::Layout) says otherwise.
    pub const fn default_center(self) -> f64 {
        if self.offset_binary { self.default_full_scale() } else { 0.0 }
    }

    /// The codes from zero to 1.0, unless a [`Layout`](super::Layout) says otherwise.
    pub const fn default_full_scale(self) -> f64 {
        if self.is_float() { 1.0 } else { (1u64 << (self.bits - 1)) as f64 }
    }

    /// The format that stores values in the same way, but as real or as complex samples. Only
    /// `airspy12` and the one-bit formats have no such twin.
    pub fn with_complex(self, complex: bool) -> Option<Self> {
        Self::ALL.iter().copied().find(|&twin| twin == Self { name: twin.name, complex, ..self })
    }

    /// The fewest whole samples that fill whole words: where a stream may be cut and rejoined.
    pub const fn group_samples(self) -> usize {
        self.group_values() / self.values_per_sample()
    }

    /// The bytes of [`group_samples`](Self::group_samples).
    pub const fn group_bytes(self) -> usize {
        self.group_values() * self.stored_bits() as usize / 8
    }

    pub(crate) const fn group_values(self) -> usize {
        match self.container {
            Packed12(LowFirst) => 2,
            Packed12(_) => 8,
            Bit(bytes) => 8 * bytes as usize,
            _ => self.values_per_sample(),
        }
    }

    /// A stream's length is a multiple of this many bytes.
    const fn word_bytes(self) -> u64 {
        match self.container {
            Packed12(HighFirst | HighFirstSwapped) => 4,
            Bit(bytes) => bytes as u64,
            _ => 1,
        }
    }

    const fn sample_bits(self) -> u64 {
        self.stored_bits() as u64 * self.values_per_sample() as u64
    }

    /// The bytes of a stream of `samples`, with any padding at its end, or `None` on overflow.
    pub const fn bytes_for(self, samples: u64) -> Option<u64> {
        let (groups, rest) =
            (samples / self.group_samples() as u64, samples % self.group_samples() as u64);
        let tail = (rest * self.sample_bits()).div_ceil(8).next_multiple_of(self.word_bytes());
        match groups.checked_mul(self.group_bytes() as u64) {
            Some(whole) => whole.checked_add(tail),
            None => None,
        }
    }

    /// The whole samples in a stream of `bytes`. Padding that has room for a sample counts as one.
    pub const fn samples_in(self, bytes: u64) -> u64 {
        let (groups, rest) = (bytes / self.group_bytes() as u64, bytes % self.group_bytes() as u64);
        let tail = (rest - rest % self.word_bytes()) * 8 / self.sample_bits();
        groups.saturating_mul(self.group_samples() as u64).saturating_add(tail)
    }
}

impl CName for Format {
    fn c_name(self) -> &'static CStr {
        self.name
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Format {
    type Err = Error;

    /// Takes a name or an [alias](Format::aliases), in either letter case. A name without a byte
    /// order is little-endian, and 8-bit names may have one.
    fn from_str(text: &str) -> Result<Self, Error> {
        let is = |stem: &str, suffix: &str| {
            text.split_at_checked(stem.len()).is_some_and(|(head, rest)| {
                head.eq_ignore_ascii_case(stem) && rest.eq_ignore_ascii_case(suffix)
            })
        };
        let found = Self::ALL.iter().copied().find(|format| {
            let name = format.name();
            is(name, "")
                || format.aliases().iter().any(|alias| is(alias, ""))
                || name.strip_suffix("_le").is_some_and(|stem| is(stem, ""))
                || (format.container == Int8 && (is(name, "_le") || is(name, "_be")))
        });
        found.ok_or(Error::UnknownName { of: "sample format" })
    }
}
