//! The shapes of loop that the compiler turns into vector code for whichever backend runs them.
//!
//! `make test-instructions` notices if it no longer does.

use super::{Source, Stream};
use crate::buffer::Dst;
use crate::simd::Simd;
use crate::tile::IN_PLACE_ELEMENTS;
use bytemuck::Pod;

/// The most elements that [`fill`] takes.
const MAX_BLOCK: usize = 32;

/// Applies `one` to short blocks. It costs nothing to start, and does not mind working in place.
#[inline(always)]
pub(crate) fn compiled_blocks<S: Simd, I: Source, O: Pod>(
    stream: &mut Stream<I, O>,
    mut one: impl FnMut(I::Item) -> O,
) {
    // A longer block is not kept in registers, and a shorter one spends its time on the loop.
    let only_bytes = I::ITEM_BYTES == 1 && size_of::<O>() == 1;
    let count = if only_bytes { S::BYTES.min(MAX_BLOCK) } else { 16 };
    while let Some((input, output)) = stream.next(count) {
        fill(
            output,
            #[inline(always)]
            |at| one(input.item(at)),
        );
        keep_loop_as_written();
    }
}

/// Applies `one` to all but the last three elements at most, with nothing to set up.
#[inline(always)]
pub(crate) fn short_blocks<S: Simd, I: Source, O: Pod>(
    stream: &mut Stream<I, O>,
    mut one: impl FnMut(I::Item) -> O,
) {
    compiled_blocks::<S, _, _>(stream, &mut one);
    small_blocks(stream, one);
}

/// Applies `one` to a block of 8 and then one of 4, for what blocks of 16 have left.
#[inline(always)]
pub(crate) fn small_blocks<I: Source, O: Pod>(
    stream: &mut Stream<I, O>,
    mut one: impl FnMut(I::Item) -> O,
) {
    if stream.len() > 0 {
        small_block::<8, _, _>(stream, &mut one);
    }
    if stream.len() > 0 {
        small_block::<4, _, _>(stream, &mut one);
    }
}

/// Applies `one` to one block. It avoids [`fill`], with which the compiler would use scalar
/// registers.
#[inline(always)]
fn small_block<const LEN: usize, I: Source, O: Pod>(
    stream: &mut Stream<I, O>,
    one: &mut impl FnMut(I::Item) -> O,
) {
    let Some((input, mut output)) = stream.next(LEN) else { return };
    let mut block = [O::zeroed(); LEN];
    for (at, slot) in block.iter_mut().enumerate() {
        *slot = one(input.item(at));
    }
    for (at, value) in block.into_iter().enumerate() {
        output.store(at, value);
    }
    keep_loop_as_written();
}

/// Emits no code, but stops the compiler from vectorising across the turns of a loop. On a loop of
/// blocks it would use gathers; on a short tail it would only add code.
#[inline(always)]
pub(crate) fn keep_loop_as_written() {
    // Targets for which we have no vector code, such as wasm, leave the compiler free to vectorise.
    // On a microcontroller the fence stays, since it also stops unrolling.
    #[cfg(any(target_feature = "sse2", target_feature = "neon", target_os = "none"))]
    core::sync::atomic::compiler_fence(core::sync::atomic::Ordering::SeqCst);
}

/// Computes a whole block before storing any of it, so the input may be the same memory.
#[inline(always)]
pub(crate) fn fill<O: Pod>(mut output: Dst<O>, mut element: impl FnMut(usize) -> O) {
    let mut block = [O::zeroed(); MAX_BLOCK];
    let block = &mut block[..output.len()];
    for (at, slot) in block.iter_mut().enumerate() {
        *slot = element(at);
    }
    output.append(&*block);
}

/// Applies `one` to the whole stream. This suits long code, and code that counts as it goes.
#[inline(always)]
pub(crate) fn compiled_loop<I: Source, O: Pod>(
    stream: &mut Stream<I, O>,
    mut one: impl FnMut(I::Item) -> O,
) {
    // The compiler's loop falls back to scalar code for buffers that overlap.
    let mut tile = if stream.overlaps() { Some([O::zeroed(); IN_PLACE_ELEMENTS]) } else { None };
    let most = if tile.is_some() { IN_PLACE_ELEMENTS } else { usize::MAX };
    while stream.len() > 0
        && let Some((input, mut output)) = stream.next(stream.len().min(most))
    {
        let len = output.len();
        let mut target = match &mut tile {
            Some(tile) => Dst::from(&mut tile[..len]),
            None => output.take(len),
        };
        assert!(target.len() == len);
        for at in 0..len {
            target.store(at, one(input.item(at)));
        }
        if let Some(tile) = &tile {
            output.append(&tile[..len]);
        }
    }
}
