//! Buffers that grow to fit a block.

use doppler_core::Error;
use doppler_core::filter::Stage;
use doppler_core::wire::{Decoder, Float};

/// `buffer`, grown to hold at least `len` elements.
pub fn room<T: Clone + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        buffer.reserve_exact(len - buffer.len());
        buffer.resize(len, T::default());
    }
    buffer
}

/// Decodes a block into `values`, or ends the stream if there is none.
pub fn decode<'a, F: Float + Default>(
    decoder: &mut Decoder,
    block: Option<&[u8]>,
    values: &'a mut Vec<F>,
) -> Result<&'a [F], Error> {
    let count = match block {
        Some(block) => decoder.decode(block, room(values, decoder.output_len(block.len())))?,
        None => decoder.finish(room(values, decoder.finish_len(0)))?,
    };
    Ok(&values[..count])
}
