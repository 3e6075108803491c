"""The README's lines of Cargo profile give a dependent's `cargo run` the speed of `--release`."""

import re

MAIN = """
use doppler_core::filter::{Stage, resample::{Resampler, Settings}};
use doppler_core::{Complex, Complex32};

#[unsafe(no_mangle)]
#[inline(never)]
fn resample_a_second(input: &[Complex<u8>], output: &mut [Complex32]) -> usize {
    let plan = Settings::new(2.4e6, 250e3).with_shift(-600e3).plan().unwrap();
    Resampler::owning(&plan).unwrap().process(input, output).unwrap()
}

fn main() {
    let input = [[192u8, 128], [128, 192], [64, 128], [128, 64]].map(|[i, q]| Complex::new(i, q));
    let mut output = vec![Complex32::ZERO; 250_000];
    let count = resample_a_second(&input.repeat(600_000), &mut output);
    println!("{count} {:.3}", output[count - 1].norm());
}
"""


def profile_in(path):
    return re.search(r"```toml\n(.*?)```", path.read_text().replace("//! ", ""), re.S)[1]


def test_cargo_run_takes_under_twice_the_instructions_of_release(project):
    core = project.root / "crates/doppler-core"
    profile = profile_in(project.root / "README.md")
    assert profile == profile_in(core / "src/lib.rs") == profile_in(core / "README.md")
    dependency = f'doppler-core = {{ path = "{core}", features = ["std"] }}'
    package = '[package]\nname = "user"\nedition = "2024"\n'
    project.write("Cargo.toml", f"{package}[dependencies]\n{dependency}\n{profile}")
    project.write("src/main.rs", MAIN)

    def instructions(flag, folder):
        assert project.run(f"cargo run -q --target-dir built {flag}") == "250000 0.500"
        counter = "--tool=callgrind --callgrind-out-file=counts --toggle-collect=resample_a_second"
        project.run(f"valgrind -q {counter} built/{folder}/user")
        return int(re.search(r"^totals: (\d+)", (project.folder / "counts").read_text(), re.M)[1])

    dev, release = instructions("", "debug"), instructions("--release", "release")
    assert release > 2_400_000 and dev < 2 * release, (dev, release)
