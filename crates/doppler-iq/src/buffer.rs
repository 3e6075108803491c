//! Buffers that grow to fit a block.

use anyhow::Result;
use doppler_core::wire::{Decoder, Float};

/// The most values or outputs that the end of a packed stream gives.
pub const TAIL_LEN: usize = 8;

/// The most that a transcoder or an encoder writes at the end of a stream.
pub const TAIL_BYTES: usize = 64;

/// `buffer`, grown to hold at least `len` elements.
pub fn room<T: Clone + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        buffer.resize(len, T::default());
    }
    buffer
}

/// Decodes a block into `values`, or ends the stream if there is none.
pub fn decode<'a, F: Float + Default>(
    decoder: &mut Decoder,
    block: Option<&[u8]>,
    values: &'a mut Vec<F>,
) -> Result<&'a [F]> {
    let count = match block {
        Some(block) => decoder.decode(block, room(values, decoder.output_len(block.len())))?,
        None => decoder.finish(room(values, TAIL_LEN))?.written,
    };
    Ok(&values[..count])
}
