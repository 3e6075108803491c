//! The saved state of many channels. It is `DPXM` of version 1, and laid out as a resampler's.
//! It has no mixers, and its own past inputs in place of the filters'.
//!
//! All that the channels remember comes of the history. So only that is saved, and restoring plays it again.

use super::Channelizer;
use crate::blob::{self, Fields, require};
use crate::filter::polyphase::shape::TILE;
use crate::filter::resample::lane::check_place;
use crate::filter::resample::state::HELD_BYTES;
use crate::{Complex32, Error};

const MAGIC: [u8; 4] = *b"DPXM";
const VERSION: u16 = 1;
/// What follows the version and comes before the notch's state.
const HEADER_BYTES: usize = 2 + 4 + 4 + 8 + HELD_BYTES;

fn fingerprint(channelizer: &Channelizer) -> [u8; 4] {
    let numbers =
        channelizer.settings.numbers().into_iter().chain(channelizer.shifts.iter().copied());
    channelizer.front.fingerprint(numbers, 2, &[])
}

fn len_without_history(channelizer: &Channelizer) -> usize {
    blob::len_with(
        HEADER_BYTES + channelizer.front.notch.as_ref().map_or(0, |notch| notch.state_len()),
    )
}

pub(super) fn len(channelizer: &Channelizer) -> usize {
    len_without_history(channelizer) + channelizer.history.memory * size_of::<Complex32>()
}

pub(super) fn save(channelizer: &Channelizer, room: &mut [u8]) -> Result<usize, Error> {
    let Channelizer { front, history, .. } = channelizer;
    let (len, held) = (len(channelizer), front.decoder.held());
    blob::seal(room, len, |put| {
        put(&MAGIC);
        put(&VERSION.to_le_bytes());
        put(&[held.len() as u8, 0]);
        put(&(len as u32).to_le_bytes());
        put(&fingerprint(channelizer));
        put(&history.end.to_le_bytes());
        put(held);
        put(&[0; HELD_BYTES][held.len()..]);
        front.notch.iter().for_each(|notch| notch.save(put));
        let values: &[f32] = bytemuck::cast_slice(history.last(history.memory));
        values.iter().for_each(|value| put(&value.to_le_bytes()));
    })
}

/// It refuses a blob before it changes anything.
pub(super) fn restore(channelizer: &mut Channelizer, blob: &[u8]) -> Result<(), Error> {
    let (_, mut fields) = Fields::open(blob, MAGIC, VERSION, HEADER_BYTES)?;
    let [held_len, _] = fields.next().map(usize::from);
    require(
        u32::from_le_bytes(fields.next()) as usize == blob.len(),
        "it is not as long as its header says",
    )?;
    require(
        fields.next() == fingerprint(channelizer) && blob.len() == len(channelizer),
        "it was saved with other settings",
    )?;
    let end = fields.next_u64();
    check_place(channelizer.rate, end)?;
    channelizer.front.resume(end, fields.take(HELD_BYTES).get(..held_len))?;
    channelizer.front.notch.iter_mut().for_each(|notch| notch.restore(&mut fields));

    // What lies before the stream's first sample is silence.
    let (memory, played) =
        (channelizer.history.memory, end.min(channelizer.history.memory as u64) as usize);
    fields.take((memory - played) * size_of::<Complex32>());
    channelizer.start_channels_at(end - played as u64);
    for count in (0..played).step_by(TILE).map(|done| TILE.min(played - done)) {
        let values: &mut [f32] = bytemuck::cast_slice_mut(&mut channelizer.history.room()[..count]);
        values.fill_with(|| f32::from_le_bytes(fields.next()));
        channelizer.advance(count, channelizer.given..u64::MAX, &mut |_, _| ());
    }
    Ok(())
}
