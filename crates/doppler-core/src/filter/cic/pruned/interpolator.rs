//! Combs at the input's rate, zeros between their results, and integrators at the output's rate.

use super::register::{Register, align_top, wrap};
use super::state::State;
use super::{Code, Config, MAX_REGISTERS};
use crate::Error;
use crate::buffer::{Dst, Src};
use crate::error::check_room;
use crate::filter::{Rate, Resumable, Stage, pour};
use crate::fronts::{ProcessRaw, RestorePickled};
use core::marker::PhantomData;

/// A bit-true model of an interpolator, on one real channel. Each input gives R outputs.
///
/// A call with a code that does not fit the input's width is refused.
///
/// ```
/// use doppler_core::filter::Stage;
/// use doppler_core::filter::cic::{Design, pruned::{Config, Interpolator}};
///
/// let design = Design::new(3, 2, 1)?;
/// let config = Config::new(design, design.interpolator_widths(8, None)?)?;
/// let mut output = [0; 6];
/// Interpolator::<i16>::new(config)?.process(&[10, 0], &mut output)?;
/// assert_eq!(output, [10, 20, 30, 20, 10, 0]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Interpolator<T = i64> {
    config: Config,
    registers: [Register; MAX_REGISTERS],
    code: PhantomData<T>,
}

impl<T: Code> Interpolator<T> {
    /// A model with every register at zero. `T` must hold both the input and the output.
    ///
    /// ```
    /// use doppler_core::filter::cic::{Design, pruned::{Config, Interpolator}};
    /// let design = Design::new(16, 3, 1)?;
    /// let model = Interpolator::<i32>::new(Config::new(design, design.interpolator_widths(12, None)?)?)?;
    /// assert_eq!(model.gain(), 256.0);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub fn new(config: Config) -> Result<Self, Error> {
        config.widths.check_types::<T, T>()?;
        Ok(Self { config, registers: Register::all(&config), code: PhantomData })
    }

    /// What it models.
    pub const fn config(&self) -> &Config {
        &self.config
    }

    /// Output codes for each input code, at DC: (R M)^N / R, halved for each bit that the output
    /// drops.
    pub fn gain(&self) -> f64 {
        let Config { design, widths, .. } = &self.config;
        design.gain() / f64::from(design.ratio()) / widths.output_step()
    }

    /// One copy serves every type of output, since it is long.
    #[inline(never)]
    fn run<In: Code>(&mut self, input: Src<In>, put: &mut dyn FnMut(i128)) -> Result<(), Error> {
        let phase = self.phase();
        let Config { design, widths, output_rounding, .. } = &self.config;
        widths.check_codes(input)?;
        let (stages, full_bits) = (design.stages() as usize, widths.full_bits());
        let (combs, integrators) = self.registers[..2 * stages].split_at_mut(stages);
        for at in 0..input.len() {
            let code = input.load::<In>(at).into();
            let combed = combs.iter_mut().fold(code, |x, comb| comb.comb(x, design.delay()));
            for tick in 0..design.ratio() {
                let stuffed = if tick == phase { combed } else { 0 };
                let sum = integrators.iter_mut().fold(stuffed, |x, stage| stage.integrate(x));
                let full = wrap(sum, full_bits);
                put(align_top(full, full_bits, widths.output_bits(), *output_rounding));
            }
        }
        Ok(())
    }

    fn state(&self) -> State<'_> {
        State { config: &self.config, registers: &self.registers, wait: None }
    }

    fn phase(&self) -> u32 {
        self.config.phase.unwrap_or(0)
    }
}

impl<T: Code, In: Code, Out: Code> ProcessRaw<In, Out> for Interpolator<T> {
    fn process_raw(&mut self, input: Src<In>, mut output: Dst<Out>) -> Result<usize, Error> {
        let due = self.output_len(input.len());
        self.config.widths.check_types::<In, Out>()?;
        check_room(due, output.len())?;
        self.run(input, &mut |code| output.push(Out::from_low_bits(code))).map(|()| due)
    }
}

impl<T: Code> RestorePickled for Interpolator<T> {
    fn restore_pickled(&mut self, words: &[u8]) -> Result<(), Error> {
        let (saved, _) = self.state().split(words)?;
        self.registers
            .iter_mut()
            .zip(saved)
            .for_each(|(register, words)| register.set_words(words));
        Ok(())
    }
}

impl<T: Code> Stage for Interpolator<T> {
    type Input = T;
    type Output = T;

    fn output_len(&self, input_len: usize) -> usize {
        input_len.saturating_mul(self.config.design.ratio() as usize)
    }

    fn process(&mut self, input: &[T], output: &mut [T]) -> Result<usize, Error> {
        self.process_raw(input.into(), output.into())
    }

    fn pour(
        &mut self,
        input: Option<&[T]>,
        tile: &mut [T],
        consume: &mut dyn FnMut(&[T]),
    ) -> Result<(), Error> {
        pour::singly(tile, consume, |put| {
            self.run::<T>(input.unwrap_or_default().into(), &mut |code| put(T::from_low_bits(code)))
        })
    }

    fn reset(&mut self) {
        self.registers = Register::all(&self.config);
    }

    fn rate(&self) -> Rate {
        Rate::up(self.config.ratio())
    }

    fn delay(&self) -> f64 {
        let (design, [combs, integrators]) = (&self.config.design, self.config.pipeline_delays());
        let outputs = design.group_delay() + f64::from(self.phase()) + integrators;
        combs + outputs / f64::from(design.ratio())
    }
}

/// Registers that drop bits never forget, so a worker must start at the beginning.
impl<T: Code> Resumable for Interpolator<T> {
    fn warm_up_len(&self) -> u64 {
        u64::MAX
    }

    fn start_period(&self) -> u64 {
        1
    }

    fn start_at(&mut self, index: u64) -> u64 {
        self.reset();
        index.saturating_mul(self.config.design.ratio().into())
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
