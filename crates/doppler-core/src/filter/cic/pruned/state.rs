//! A model's saved state: `DPXP`, a checksum of its settings, and then words of 16 bytes. Each register
//! has three, and a decimator ends with the inputs until its next output.

use super::Config;
use super::register::Register;
use crate::Error;
use crate::blob::{self, Fields, require};

const MAGIC: [u8; 4] = *b"DPXP";
const VERSION: u16 = 1;
const WORD_BYTES: usize = size_of::<i128>();
const CHECKSUM_BYTES: usize = 4;

/// All that a model remembers. `wait` is `None` for an interpolator.
pub(super) struct State<'a> {
    pub config: &'a Config,
    pub registers: &'a [Register],
    pub wait: Option<u32>,
}

impl State<'_> {
    pub(super) fn len(&self) -> usize {
        blob::len_with(CHECKSUM_BYTES + self.words().count() * WORD_BYTES)
    }

    pub(super) fn save(&self, blob: &mut [u8]) -> Result<usize, Error> {
        blob::seal(blob, self.len(), |put| {
            put(&MAGIC);
            put(&VERSION.to_le_bytes());
            put(&self.settings());
            self.words().for_each(|word| put(&word.to_le_bytes()));
        })
    }

    /// The words of a blob that such a model saved.
    pub(super) fn open<'b>(&self, blob: &'b [u8]) -> Result<&'b [u8], Error> {
        let (_, mut fields) = Fields::open(blob, MAGIC, VERSION, CHECKSUM_BYTES)?;
        let is_ours = fields.next() == self.settings() && blob.len() == self.len();
        require(is_ours, "it was saved with other settings")?;
        Ok(fields.take(self.words().count() * WORD_BYTES))
    }

    /// Splits `words` into each register's and a decimator's wait, if they are as many as it has.
    pub(super) fn split<'b>(
        &self,
        words: &'b [u8],
    ) -> Result<(impl Iterator<Item = [i128; 3]> + use<'b>, u32), Error> {
        require(words.len() == self.words().count() * WORD_BYTES, "it is from another core")?;
        let (registers, rest) = words.as_chunks::<WORD_BYTES>().0.as_chunks();
        let wait = rest.first().map_or(0, |&word| i128::from_le_bytes(word));
        require(
            (0..self.config.design.ratio().into()).contains(&wait),
            "its phase is not below its ratio",
        )?;
        Ok((registers.iter().map(|words| words.map(i128::from_le_bytes)), wait as u32))
    }

    fn words(&self) -> impl Iterator<Item = i128> {
        let used = &self.registers[..self.config.widths.register_bits().len()];
        used.iter().flat_map(Register::words).chain(self.wait.map(i128::from))
    }

    fn settings(&self) -> [u8; CHECKSUM_BYTES] {
        let Config { design, widths, stage_rounding, output_rounding, phase, pipelined } =
            self.config;
        let usual_phase = self.wait.map_or(0, |_| design.ratio() - 1);
        let shape = [design.ratio(), design.delay(), phase.unwrap_or(usual_phase)];
        let ends = [widths.input_bits(), widths.full_bits(), widths.output_bits()];
        let numbers = shape.iter().chain(&ends).chain(widths.register_bits());
        let names = stage_rounding.name().bytes().chain(output_rounding.name().bytes());
        blob::checksum(
            numbers.flat_map(|n| n.to_le_bytes()).chain(names).chain(pipelined.map(u8::from)),
        )
    }
}
