//! A PDM microphone at 3.072 MHz, whose ratio is set at run time: it is the input's first byte.

#![no_std]
#![no_main]

use bytemuck::{cast_slice, cast_slice_mut};
use doppler_core::filter::Stage;
use doppler_core::filter::microphone::{Microphone, Settings};
use firmware::{Board, exit};

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    let (board, mut ratio) = (Board::open(), [0]);
    board.read(&mut ratio);
    let settings = Settings::new(ratio[0].into()).with_gain_db(24);
    let Ok(microphone) = &mut Microphone::<u16, i16>::new(settings) else { exit(false) };

    let (mut pdm, mut audio) = ([0; 3072 / 16], [0; 96]);
    while board.read(cast_slice_mut(&mut pdm)) {
        let Ok(count) = microphone.process(&pdm, &mut audio) else { exit(false) };
        board.write(cast_slice(&audio[..count]));
    }
    exit(true)
}
