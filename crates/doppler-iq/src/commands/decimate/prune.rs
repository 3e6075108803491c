//! `doppler-iq decimate --prune`: the codes of a pruned hardware CIC.

use super::hardware::{PruneArgs, RegisterBits};
use super::{DecimateArgs, change};
use crate::run::{self, Outlet};
use anyhow::{Context, Result, ensure};
use doppler_core::filter::Rate;
use doppler_core::filter::Stage;
use doppler_core::filter::cic::Design;
use doppler_core::filter::cic::pruned::{Config, Decimator, Widths};
use doppler_core::wire::{Decoder, Encoder, Format, Layout};
use doppler_core::{Error, Round};
use doppler_recordings::Container;
use doppler_recordings::Mistake;
use doppler_recordings::Recording;
use doppler_recordings::containers::sdriq;
use doppler_recordings::support::buffer::{decode, room};
use doppler_recordings::{Job, Plan, Treatment, open_whole};

pub fn run(args: &DecimateArgs, output_bits: u32, job: &Job) -> Result<()> {
    let (files, filter) = (&args.files.files, &args.filter);
    let design = Design::new(filter.ratio, filter.stages, filter.delay)?;
    let (mut input, mut blocks) = open_whole(&files.input, &files.reading.to_library(), job)?;
    let (facts, options) = (input.facts.take(), files.writing.to_library());
    let plan = Plan::new(&files.output, &options, &input, Treatment::Codes)?;
    let encoder = encoder(plan.layout.format(), plan.container, output_bits)
        .with_context(|| plan.name.clone())?;
    let mut pruning = Pruning::new(design, &args.pruning, &input, output_bits)
        .with_context(|| format!("cannot decimate {}", input.name))?;
    let part = run::part_of(&input, &blocks);
    let outputs_of = |samples| {
        pruning.lanes[0]
            .output_len(usize::try_from(samples).unwrap_or(usize::MAX).min(usize::MAX / 2))
            as u64
    };
    let outputs = outputs_of(part.start)..outputs_of(part.end);
    // Its rounding never forgets, so even a late part depends on the first sample.
    blocks.narrow(0..part.end);
    let outlet =
        Outlet::create(&input, facts, &plan, &change(&input, pruning.rate()), outputs, encoder)?;
    let drive = |blocks: &mut _, outlets: &mut [Outlet]| {
        run::drive(&mut pruning, blocks, |input, codes| outlets[0].write(input, codes).map(drop))
    };
    Outlet::fill(vec![outlet], blocks, drive).map(drop)
}

/// The bits of a value that `container` uses, or that a float holds exactly with its sign.
fn word_bits(format: Format, container: Container) -> u32 {
    match (format.is_float(), format.bits()) {
        (true, 64) => f64::MANTISSA_DIGITS + 1,
        (true, _) => f32::MANTISSA_DIGITS + 1,
        _ if container == Container::Sdriq => sdriq::full_scale(format).log2() as u32 + 1,
        (false, bits) => bits,
    }
}

fn full_scale(bits: u32) -> f64 {
    f64::from(bits - 1).exp2()
}

/// Puts fractions of `bits` bits at the top of the format's word.
fn encoder(format: Format, container: Container, bits: u32) -> Result<Encoder> {
    let word_bits = word_bits(format, container);
    ensure!(
        bits <= word_bits,
        "{format} holds {word_bits} bits there, not the {bits} of --prune; give a wider --to"
    );
    ensure!(word_bits > 1, "{format} cannot hold the filter's codes; give a wider --to");
    let scale = if format.is_float() { 1.0 } else { full_scale(word_bits) };
    Ok(Encoder::new(Layout::new(format).with_full_scale(scale)?))
}

/// The core that the options describe.
fn config(design: Design, args: &PruneArgs, input_bits: u32, output_bits: u32) -> Result<Config> {
    let (stages, natural_bits) = (design.stages(), input_bits.saturating_add(design.bit_growth()));
    let full_bits = args.full_bits.unwrap_or(natural_bits);
    let own = |registers: Vec<u32>| Widths::new(input_bits, full_bits, &registers, output_bits);
    let widths = match &args.register_bits {
        None => design.decimator_widths(input_bits, output_bits),
        Some(RegisterBits::Full) => own(vec![full_bits; 2 * stages as usize]),
        Some(RegisterBits::Given(bits)) => {
            own(bits.spread("--register-bits", stages).map_err(Mistake)?)
        }
    };
    let [stage_rounding, output_rounding] =
        [args.stage_rounding, args.output_rounding].map(|mode| mode.unwrap_or(Round::Floor));
    let mut config = Config::new(design, widths?)?.with_rounding(stage_rounding, output_rounding);
    if let Some(phase) = args.phase {
        config = config.with_phase(phase)?;
    }
    if let Some(pipeline) = &args.pipeline {
        config = config.with_pipeline(&pipeline.spread("--pipeline", stages).map_err(Mistake)?)?;
    }
    Ok(config)
}

struct Pruning {
    decoder: Decoder,
    /// The code that the decoder gives as 1.0.
    input_scale: f64,
    /// One for each value of a frame.
    lanes: Vec<Decimator>,
    output_scale: f64,
    values: Vec<f64>,
    lane_inputs: Vec<i64>,
    lane_outputs: Vec<i64>,
}

impl Pruning {
    fn new(design: Design, args: &PruneArgs, input: &Recording, output_bits: u32) -> Result<Self> {
        let format = input.format();
        ensure!(
            !format.is_float(),
            "--prune is for integer input, and this is {format}; convert it to the core's word first"
        );
        // One bit stands for +1 or -1, which take two.
        let input_bits = match input.stored.value.bits() {
            1 => 2,
            _ => word_bits(format, input.container),
        };
        let input_scale = if format.bits() == 1 { 1.0 } else { format.default_full_scale() };
        let config = config(design, args, args.in_bits.unwrap_or(input_bits), output_bits)?;
        Ok(Self {
            decoder: Decoder::new(Layout::new(format).with_swap_iq(input.layout.swap_iq())?),
            input_scale,
            lanes: vec![Decimator::new(config)?; input.values_per_frame()],
            output_scale: full_scale(output_bits),
            values: Vec::new(),
            lane_inputs: Vec::new(),
            lane_outputs: Vec::new(),
        })
    }

    /// Filters a block, or ends the stream if there is none.
    fn run(&mut self, block: Option<&[u8]>, frames: &mut [f64]) -> Result<usize, Error> {
        let values = decode(&mut self.decoder, block, &mut self.values)?;
        let stride = self.lanes.len();
        let due = self.lanes[0].output_len(values.len() / stride);
        let frames = &mut frames[..due * stride];
        for (lane, cic) in self.lanes.iter_mut().enumerate() {
            self.lane_inputs.clear();
            let codes = values.chunks_exact(stride).map(|frame| frame[lane] * self.input_scale);
            self.lane_inputs.extend(codes.map(|code| code as i64));
            cic.process(&self.lane_inputs, room(&mut self.lane_outputs, due))?;
            for (frame, &code) in frames.chunks_exact_mut(stride).zip(&self.lane_outputs) {
                frame[lane] = code as f64 / self.output_scale;
            }
        }
        Ok(frames.len())
    }

    fn values_from(&self, values: usize) -> usize {
        self.lanes[0].output_len(values / self.lanes.len()) * self.lanes.len()
    }
}

impl Stage for Pruning {
    type Input = u8;
    type Output = f64;

    fn output_len(&self, input_len: usize) -> usize {
        self.values_from(self.decoder.output_len(input_len))
    }

    fn process(&mut self, input: &[u8], output: &mut [f64]) -> Result<usize, Error> {
        self.run(Some(input), output)
    }

    fn finish_len(&self, input_len: usize) -> usize {
        let to_end = self.decoder.output_len(input_len) + self.decoder.finish_len(input_len);
        self.values_from(to_end) - self.output_len(input_len)
    }

    fn finish(&mut self, output: &mut [f64]) -> Result<usize, Error> {
        self.run(None, output)
    }

    fn reset(&mut self) {
        self.decoder.reset();
        self.lanes.iter_mut().for_each(Stage::reset);
    }

    fn rate(&self) -> Rate {
        self.lanes[0].rate()
    }

    fn delay(&self) -> f64 {
        self.lanes[0].delay()
    }
}
