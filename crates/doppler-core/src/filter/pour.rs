//! [`Stage::pour`] for a stage that has only `process` and `finish`.

use super::Stage;
use crate::Error;

const TILE_TOO_SHORT: Error =
    Error::Incompatible("the chain's tile is too short for its first stage");

/// Cuts the input, at multiples of `unit`, into parts whose outputs fit `tile`.
pub(crate) fn in_tiles<S: Stage + ?Sized>(
    stage: &mut S,
    unit: usize,
    input: Option<&[S::Input]>,
    tile: &mut [S::Output],
    consume: &mut dyn FnMut(&[S::Output]),
) -> Result<(), Error> {
    let Some(mut input) = input else {
        return in_room(stage.finish_len(0), tile, consume, |room| stage.finish(room));
    };
    // This comes before any tile runs, so that a refusal changes nothing.
    let rate = stage.rate();
    if !cfg!(feature = "alloc") && rate.outputs().div_ceil(rate.inputs()) > tile.len() as u64 {
        return Err(TILE_TOO_SHORT);
    }
    while !input.is_empty() {
        let (now, mut len);
        len = input.len();
        while let outputs @ 1.. = stage.output_len(len)
            && outputs > tile.len()
            && len > 0
        {
            let tiles = outputs.div_ceil(tile.len().max(1)).max(2);
            len = (len / outputs).saturating_mul(tile.len()).max(len / tiles);
        }
        (now, input) = input.split_at((len - len % unit).max(unit).min(input.len()));
        in_room(stage.output_len(now.len()), tile, consume, |room| stage.process(now, room))?;
    }
    Ok(())
}

/// For a stage that can give more than a tile for one input: `produce` hands its outputs over singly.
pub(crate) fn singly<T: Copy, R>(
    tile: &mut [T],
    consume: &mut dyn FnMut(&[T]),
    produce: impl FnOnce(&mut dyn FnMut(T)) -> Result<R, Error>,
) -> Result<(), Error> {
    if tile.is_empty() {
        return Err(TILE_TOO_SHORT);
    }
    let mut len = 0;
    produce(&mut |output| {
        (tile[len], len) = (output, len + 1);
        if len == tile.len() {
            consume(&tile[..core::mem::take(&mut len)]);
        }
    })?;
    consume(&tile[..len]);
    Ok(())
}

/// Has `write` make `len` outputs in the tile, or on the heap if they do not fit.
fn in_room<T: Copy + Default>(
    len: usize,
    tile: &mut [T],
    consume: &mut dyn FnMut(&[T]),
    write: impl FnOnce(&mut [T]) -> Result<usize, Error>,
) -> Result<(), Error> {
    let room = match tile.get_mut(..len) {
        Some(room) => room,
        #[cfg(feature = "alloc")]
        None => &mut alloc::vec![T::default(); len],
        #[cfg(not(feature = "alloc"))]
        None => return Err(TILE_TOO_SHORT),
    };
    let written = write(room)?;
    consume(&room[..written]);
    Ok(())
}
