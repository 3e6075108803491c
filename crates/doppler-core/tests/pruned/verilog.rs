//! The models against the cores in `verilog/`, under Icarus Verilog. No bit may differ.

use crate::support::{Random, design, run};
use doppler_core::Round;
use doppler_core::filter::cic::Design;
use doppler_core::filter::cic::pruned::{Config, Decimator, Interpolator, Widths};
use std::path::Path;
use std::process::Command;
use std::{fs, iter};

#[derive(Debug, Clone, Copy)]
struct Core {
    interpolates: bool,
    design: Design,
    widths: Widths,
    /// `None` leaves both the model and the Verilog at their defaults.
    options: Option<Options>,
}

#[derive(Debug, Clone, Copy)]
struct Options {
    stage_rounding: Round,
    output_rounding: Round,
    phase: u32,
    /// A bit for each register, from the lowest.
    pipeline: u32,
}

impl Core {
    fn hogenauer(interpolates: bool, design: Design, input_bits: u32, output_bits: u32) -> Self {
        let widths = if interpolates {
            design.interpolator_widths(input_bits, Some(output_bits))
        } else {
            design.decimator_widths(input_bits, output_bits)
        };
        Self { interpolates, design, widths: widths.unwrap(), options: None }
    }

    /// Widths in no order, so that words widen, narrow and wrap.
    fn arbitrary(interpolates: bool, random: &mut Random) -> Self {
        let design = design(2 + random.below(9), 1 + random.below(8), 1 + random.below(2));
        let input_bits = 1 + random.below(64);
        let full_bits = input_bits + design.bit_growth() + random.below(3);
        let near_full = |_| (full_bits + 2).saturating_sub(random.below(10)).max(1);
        let registers: Vec<_> = (0..2 * design.stages()).map(near_full).collect();
        let output_bits = full_bits.saturating_sub(random.below(12)).max(1);
        let widths = Widths::new(input_bits, full_bits, &registers, output_bits).unwrap();
        Self { interpolates, design, widths, options: None }
    }

    fn model(&self, input: &[i128]) -> Vec<i128> {
        let mut config = Config::new(self.design, self.widths).unwrap();
        if let Some(Options { stage_rounding, output_rounding, phase, pipeline }) = self.options {
            let flags = (0..2 * self.design.stages()).map(|bit| pipeline >> bit & 1 == 1);
            config = config.with_rounding(stage_rounding, output_rounding);
            config = config.with_phase(phase).unwrap();
            config = config.with_pipeline(&flags.collect::<Vec<_>>()).unwrap();
        }
        if self.interpolates {
            run(&mut Interpolator::new(config).unwrap(), input)
        } else {
            run(&mut Decimator::new(config).unwrap(), input)
        }
    }

    fn parameters(&self) -> Vec<String> {
        let Self { interpolates, design, widths, options } = *self;
        let mut numbers = vec![
            ("INTERPOLATE", interpolates.into()),
            ("R", design.ratio()),
            ("N", design.stages()),
            ("M", design.delay()),
            ("IN_BITS", widths.input_bits()),
            ("FULL_BITS", widths.full_bits()),
            ("OUT_BITS", widths.output_bits()),
        ];
        if let Some(options) = options {
            numbers.extend([
                ("STAGE_ROUND", options.stage_rounding as u32),
                ("OUT_ROUND", options.output_rounding as u32),
                ("PHASE", options.phase),
                ("PIPELINE", options.pipeline),
            ]);
        }
        let packed = widths.register_bits().iter().rfold(0, |all, &w| all << 8 | u128::from(w));
        let numbers = numbers.into_iter().map(|(name, value)| format!("-Pbench.{name}={value}"));
        numbers.chain(iter::once(format!("-Pbench.WIDTHS=128'h{packed:x}"))).collect()
    }

    fn simulate(&self, input: &[i128]) -> Vec<i128> {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
        let folder = folder.join(if self.interpolates { "interpolator" } else { "decimator" });
        let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/pruned/verilog");
        let text: String = input.iter().map(|&code| format!("{:x}\n", code as u64)).collect();
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join("input.hex"), text).unwrap();
        let tool = |command: &mut Command| {
            let output = command.current_dir(&folder).output().expect("Icarus Verilog is missing");
            let complaints = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success() && complaints.is_empty(), "{complaints}{self:?}");
            String::from_utf8(output.stdout).unwrap()
        };
        let mut compile = Command::new("iverilog");
        compile.args(["-g2005", "-Wall", "-o", "bench.vvp"]).args(self.parameters());
        tool(compile.arg("-y").arg(&sources).arg(sources.join("bench.v")));
        let codes = tool(Command::new("vvp").args(["-n", "bench.vvp"]));
        codes.lines().map(|line| line.parse().expect(line)).collect()
    }

    /// Returns how many outputs agreed.
    fn compare(&self, random: &mut Random) -> usize {
        let slow_samples = 2 * self.design.stages() * self.design.delay() + 8;
        let len = slow_samples * if self.interpolates { 1 } else { self.design.ratio() };
        let input = random.stress(self.widths.input_bits(), len as usize);
        let (model, verilog) = (self.model(&input), self.simulate(&input));
        assert_eq!(model.len(), verilog.len(), "{self:?}");
        for (at, (model, verilog)) in model.iter().zip(&verilog).enumerate() {
            assert_eq!(model, verilog, "output {at} of {self:?}");
        }
        model.len()
    }
}

/// `plain` at its defaults, and then `varied` and arbitrary cores in every pair of rounding modes.
fn check(plain: &[Core], varied: Core) {
    let mut random = Random(6);
    let mut cores = plain.to_vec();
    for (stage_rounding, output_rounding) in
        Round::ALL.into_iter().flat_map(|stages| Round::ALL.map(|output| (stages, output)))
    {
        for core in [varied, Core::arbitrary(varied.interpolates, &mut random)] {
            let phase = random.below(core.design.ratio());
            let registers = 1 << (2 * core.design.stages());
            let pipeline = [0, registers - 1, random.below(registers)][cores.len() % 3];
            let options = Options { stage_rounding, output_rounding, phase, pipeline };
            cores.push(Core { options: Some(options), ..core });
        }
    }
    let outputs: usize = cores.iter().map(|core| core.compare(&mut random)).sum();
    println!("{} cores gave {outputs} outputs with no differing bit", cores.len());
}

#[test]
#[ignore = "needs Icarus Verilog: run `make test-fpga`"]
fn the_decimator_matches_verilog() {
    let example = Core::hogenauer(false, design(25, 4, 1), 16, 16);
    let input: Vec<_> = (0..125).map(|i| 1000 * (i % 7) - 2500).collect();
    assert_eq!(example.simulate(&input), [-5, 121, 344, 372, 372]);
    let widest = Core::hogenauer(false, design(256, 8, 1), 64, 100);
    check(&[example, widest, Core::hogenauer(false, design(2, 4, 1), 16, 8)], example);
}

#[test]
#[ignore = "needs Icarus Verilog: run `make test-fpga`"]
fn the_interpolator_matches_verilog() {
    let example = Core::hogenauer(true, design(512, 4, 2), 8, 39);
    let small = Core::hogenauer(true, design(5, 3, 1), 12, 14);
    let widest = Core { widths: Widths::new(64, 128, &[128; 6], 127).unwrap(), ..small };
    check(&[example, widest, small], small);
}
