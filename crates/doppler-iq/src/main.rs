//! The `doppler-iq` command.

fn main() -> std::process::ExitCode {
    doppler_iq::run(std::env::args_os().collect()).into()
}
