//! A PDM microphone at 1.024 MHz to 16-bit PCM at 16 kHz, a millisecond at a time.

#![no_std]
#![no_main]

use bytemuck::{cast_slice, cast_slice_mut};
use doppler_core::filter::Stage;
use doppler_core::filter::microphone::{Microphone, Settings};
use firmware::{Board, exit};

const RATIO: usize = 64;
const SAMPLES_PER_MS: usize = 16;

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    const SETTINGS: Settings = Settings::new(RATIO as u32).with_gain_db(24);
    static mut MICROPHONE: Microphone<u16, i16> = match Microphone::new(SETTINGS) {
        Ok(microphone) => microphone,
        Err(_) => panic!("the settings are out of range"),
    };
    // The first is as an I2S peripheral's DMA fills it.
    static mut BUFFERS: ([u16; SAMPLES_PER_MS * RATIO / 16], [i16; SAMPLES_PER_MS]) =
        ([0; _], [0; _]);
    let (microphone, buffers) = (&raw mut MICROPHONE, &raw mut BUFFERS);
    // SAFETY: `main` runs once, and nothing else can name the statics.
    let (microphone, (pdm, audio)) = unsafe { (&mut *microphone, &mut *buffers) };

    let board = Board::open();
    while board.read(cast_slice_mut(pdm)) {
        let Ok(count) = microphone.process(pdm, audio) else { exit(false) };
        board.write(cast_slice(&audio[..count]));
    }
    exit(true)
}
