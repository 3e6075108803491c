//! A PDM microphone at 1.024 MHz to Q15 at 16 kHz, a millisecond at a time.

#![no_std]
#![no_main]

use doppler_core::filter::Stage;
use doppler_core::filter::cic::small::{Decimator, Pdm};
use doppler_core::wire::bytes_of;
use firmware::{Board, exit};

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    static mut CIC: Decimator<Pdm, 4> = match Decimator::new(64, 1) {
        Ok(cic) => cic,
        Err(_) => panic!("the settings are out of range"),
    };
    static mut BUFFERS: ([u8; 128], [i16; 16]) = ([0; _], [0; _]);
    let (cic, buffers) = (&raw mut CIC, &raw mut BUFFERS);
    // SAFETY: `main` runs once, and nothing else can name the statics.
    let (cic, (bits, audio)) = unsafe { (&mut *cic, &mut *buffers) };

    let board = Board::open();
    while board.read(bits) {
        let Ok(count) = cic.process(Pdm::view(bits), audio) else { exit(false) };
        board.write(bytes_of(&audio[..count]));
    }
    exit(true)
}
