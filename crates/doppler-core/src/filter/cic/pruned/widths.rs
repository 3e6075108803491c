//! The width of every word in a core.

use super::{Code, MAX_REGISTERS};
use crate::Error;
use crate::buffer::Src;
use crate::error::check_range;

/// The widths of a core's input, registers and output.
///
/// [`full_bits`](Self::full_bits) is the width of the result with nothing dropped, and the output
/// is the top of that word. A decimator's registers are the top of it too: a narrower one has lost
/// low bits. An interpolator's all share the input's lowest bit: a narrower one has lost high bits.
///
/// ```
/// let widths = doppler_core::filter::cic::Design::new(16, 3, 1)?.decimator_widths(12, 16)?;
/// assert_eq!((widths.input_bits(), widths.full_bits(), widths.output_bits()), (12, 24, 16));
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Widths {
    input_bits: u32,
    full_bits: u32,
    registers: [u32; MAX_REGISTERS],
    register_count: usize,
    output_bits: u32,
}

impl Widths {
    /// The widest that a register or an output can be.
    pub const MAX_BITS: u32 = 128;

    /// Your own widths. `register_bits` has one for each integrator and comb, in the order in which
    /// a sample meets them. The input may have up to 64 bits.
    ///
    /// ```
    /// use doppler_core::filter::cic::pruned::Widths;
    /// // Two stages that prune nothing, from 12 bits to the top 16 of 20.
    /// let widths = Widths::new(12, 20, &[20; 4], 16)?;
    /// assert_eq!(widths.register_bits(), [20; 4]);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(
        input_bits: u32,
        full_bits: u32,
        register_bits: &[u32],
        output_bits: u32,
    ) -> Result<Self, Error> {
        check_input_bits(input_bits)?;
        check_range("the full width", full_bits, input_bits, Self::MAX_BITS)?;
        check_range("the output's width", output_bits, 1, full_bits)?;
        let register_count = register_bits.len();
        let count = register_count.try_into().unwrap_or(u32::MAX);
        check_range("the number of registers", count, 2, MAX_REGISTERS as u32)?;
        let mut registers = [0; MAX_REGISTERS];
        for (register, &bits) in registers.iter_mut().zip(register_bits) {
            check_range("a register's width", bits, 1, Self::MAX_BITS)?;
            *register = bits;
        }
        Ok(Self { input_bits, full_bits, registers, register_count, output_bits })
    }

    /// The width of the input.
    pub const fn input_bits(&self) -> u32 {
        self.input_bits
    }

    /// The width of the result with no bit dropped.
    pub const fn full_bits(&self) -> u32 {
        self.full_bits
    }

    /// A decimator's integrators and then its combs, or an interpolator's combs and then its
    /// integrators.
    pub fn register_bits(&self) -> &[u32] {
        &self.registers[..self.register_count]
    }

    /// The width of the output.
    pub const fn output_bits(&self) -> u32 {
        self.output_bits
    }

    /// The output's lowest bit, in units of the input's.
    pub(super) fn output_step(&self) -> f64 {
        libm::ldexp(1.0, (self.full_bits - self.output_bits) as i32)
    }

    pub(super) fn check_stages(&self, stages: u32) -> Result<(), Error> {
        if self.register_count == 2 * stages as usize {
            return Ok(());
        }
        Err(Error::Incompatible("there must be one width for each integrator and each comb"))
    }

    pub(super) fn check_types<In: Code, Out: Code>(&self) -> Result<(), Error> {
        check_range("the input's width, for this type,", self.input_bits, 1, In::BITS)?;
        check_range("the output's width, for this type,", self.output_bits, 1, Out::BITS)
    }

    /// Hardware would keep the low bits of a wider code, which is never what a test means.
    pub(super) fn check_codes<T: Code>(&self, input: Src<T>) -> Result<(), Error> {
        let max = i64::MAX >> (i64::BITS - self.input_bits);
        let mut codes = (0..input.len()).map(|at| input.load::<T>(at).into());
        let stray = codes.find(|code: &i128| !(i128::from(!max)..=max.into()).contains(code));
        stray.map_or(Ok(()), |code| {
            let (value, min, max) = (code as f64, !max as f64, max as f64);
            Err(Error::OutOfRange { setting: "an input code", value, min, max })
        })
    }
}

pub(super) fn check_input_bits(bits: u32) -> Result<(), Error> {
    check_range("the input's width", bits, 1, i64::BITS)
}
