//! Integrators at the input's rate, and then combs at the output's.

use super::register::{Register, align_top};
use super::state::State;
use super::{Code, Config, MAX_REGISTERS};
use crate::Error;
use crate::buffer::{Dst, Src};
use crate::error::check_room;
use crate::filter::{Rate, Resumable, Stage};
use crate::fronts::{ProcessRaw, RestorePickled};
use core::marker::PhantomData;

/// A bit-true model of a pruned decimator, on one real channel.
///
/// A call with a code that does not fit the input's width is refused.
///
/// ```
/// use doppler_core::filter::Stage;
/// use doppler_core::filter::cic::{Design, pruned::{Config, Decimator}};
/// let design = Design::new(4, 1, 1)?;
/// let config = Config::new(design, design.decimator_widths(8, 8)?)?;
/// let mut output = [0; 1];
/// Decimator::<i16>::new(config)?.process(&[10, 10, 10, 13], &mut output)?;
/// assert_eq!(output, [10]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Decimator<T = i64> {
    config: Config,
    registers: [Register; MAX_REGISTERS],
    /// The inputs that will come before the next one that gives an output.
    wait: u32,
    code: PhantomData<T>,
}

impl<T: Code> Decimator<T> {
    /// A model with every register at zero. `T` must hold both the input and the output.
    ///
    /// ```
    /// use doppler_core::filter::cic::{Design, pruned::{Config, Decimator}};
    /// let design = Design::new(16, 3, 1)?;
    /// let model = Decimator::<i32>::new(Config::new(design, design.decimator_widths(12, 16)?)?)?;
    /// assert_eq!(model.gain(), 16.0);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(config: Config) -> Result<Self, Error> {
        config.widths.check_types::<T, T>()?;
        let registers = Register::all(&config);
        Ok(Self { config, registers, wait: phase(&config), code: PhantomData })
    }

    /// What it models.
    pub const fn config(&self) -> &Config {
        &self.config
    }

    /// Output codes for each input code, at DC: (R M)^N, halved for each bit that the output drops.
    pub fn gain(&self) -> f64 {
        self.config.design.gain() / self.config.widths.output_step()
    }

    fn state(&self) -> State<'_> {
        State { config: &self.config, registers: &self.registers, wait: Some(self.wait) }
    }

    fn clock(&mut self, mut value: i128) -> Option<i128> {
        let Config { design, widths, stage_rounding, output_rounding, .. } = &self.config;
        let stages = design.stages() as usize;
        let mut bits = widths.full_bits();
        for integrator in &mut self.registers[..stages] {
            value = integrator.integrate(align_top(value, bits, integrator.bits, *stage_rounding));
            bits = integrator.bits;
        }
        if self.wait > 0 {
            self.wait -= 1;
            return None;
        }
        self.wait = design.ratio() - 1;
        for comb in &mut self.registers[stages..2 * stages] {
            value = comb.comb(align_top(value, bits, comb.bits, *stage_rounding), design.delay());
            bits = comb.bits;
        }
        Some(align_top(value, bits, widths.output_bits(), *output_rounding))
    }
}

impl<T: Code, In: Code, Out: Code> ProcessRaw<In, Out> for Decimator<T> {
    fn process_raw(&mut self, input: Src<In>, mut output: Dst<Out>) -> Result<usize, Error> {
        let due = self.output_len(input.len());
        self.config.widths.check_types::<In, Out>()?;
        check_room(due, output.len())?;
        self.config.widths.check_codes(input)?;
        for at in 0..input.len() {
            if let Some(code) = self.clock(input.load::<In>(at).into()) {
                output.push(Out::from_low_bits(code));
            }
        }
        Ok(due)
    }
}

impl<T: Code> RestorePickled for Decimator<T> {
    fn restore_pickled(&mut self, words: &[u8]) -> Result<(), Error> {
        let (saved, wait) = self.state().split(words)?;
        self.registers
            .iter_mut()
            .zip(saved)
            .for_each(|(register, words)| register.set_words(words));
        self.wait = wait;
        Ok(())
    }
}

fn phase(config: &Config) -> u32 {
    config.phase.unwrap_or(config.design.ratio() - 1)
}

impl<T: Code> Stage for Decimator<T> {
    type Input = T;
    type Output = T;

    fn output_len(&self, input_len: usize) -> usize {
        input_len.saturating_sub(self.wait as usize).div_ceil(self.config.design.ratio() as usize)
    }

    fn process(&mut self, input: &[T], output: &mut [T]) -> Result<usize, Error> {
        self.process_raw(input.into(), output.into())
    }

    fn reset(&mut self) {
        (self.registers, self.wait) = (Register::all(&self.config), phase(&self.config));
    }

    fn rate(&self) -> Rate {
        Rate::down(self.config.ratio())
    }

    fn delay(&self) -> f64 {
        let (design, [integrators, combs]) = (&self.config.design, self.config.pipeline_delays());
        design.group_delay() + integrators + combs * f64::from(design.ratio())
            - f64::from(phase(&self.config))
    }
}

/// Registers that drop bits never forget, so a worker must start at the beginning.
impl<T: Code> Resumable for Decimator<T> {
    fn warm_up_len(&self) -> u64 {
        u64::MAX
    }

    fn start_period(&self) -> u64 {
        self.config.design.ratio().into()
    }

    fn start_at(&mut self, index: u64) -> u64 {
        self.reset();
        index / self.start_period()
    }

    fn state_len(&self) -> usize {
        self.state().len()
    }

    fn save_state(&self, blob: &mut [u8]) -> Result<usize, Error> {
        self.state().save(blob)
    }

    fn restore_state(&mut self, blob: &[u8]) -> Result<(), Error> {
        self.restore_pickled(self.state().open(blob)?)
    }
}
