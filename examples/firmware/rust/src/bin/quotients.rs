//! Divides 1024 Q15 values by 1024 more, with the operator.

#![no_std]
#![no_main]

use doppler_core::fixed::Q15;
use doppler_core::wire::bytes_of;
use firmware::{Board, exit};

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    let (board, mut values) = (Board::open(), [[Q15::ZERO; 1024]; 2]);
    while board.read(bytemuck::cast_slice_mut(&mut values)) {
        let [dividends, divisors] = &mut values;
        dividends.iter_mut().zip(divisors).for_each(|(a, b)| *a /= *b);
        board.write(bytes_of(dividends));
    }
    exit(true)
}
