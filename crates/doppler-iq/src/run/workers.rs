//! Sharing a file among threads, with the bytes of one.
//!
//! Each worker in turn reads the next chunk, with the end of the one before in front of it. That
//! overlap warms its filters up, and what it gives is dropped. Chunks are written in order.

use super::MOST_BYTES;
use super::channels::{Channels, Filter, add};
use anyhow::{Result, anyhow};
use doppler_core::Losses;
use doppler_core::filter::Stage;
use doppler_recordings::Blocks;
use doppler_recordings::support::buffer::room;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

/// A chunk of about this size, or with about this much output, stays in the second-level cache.
const CHUNK_BYTES: u64 = 256 << 10;
/// A chunk of so many overlaps makes warming up cost little. With fewer than the least, another
/// thread would add more work than it takes on.
const OVERLAPS: u64 = 24;
const LEAST_OVERLAPS: u64 = 3;
/// What the workers together may take for each channel. With the rest of the tool that is under 64 MiB.
const BYTES_PER_CHANNEL: u64 = 40 << 20;
/// A thread's stack, and what the allocator keeps for it.
const THREAD_BYTES: u64 = 256 << 10;

/// How a job is shared. Lengths are in bytes.
pub struct Team {
    workers: usize,
    chunk: usize,
    /// The longest.
    overlap: usize,
}

/// The input, and what its next chunk needs of the past.
struct Reading<'a> {
    blocks: &'a mut Blocks,
    /// The last of the bytes so far, and the sample at which they start.
    tail: Vec<u8>,
    tail_start: u64,
    chunks: u64,
    is_over: bool,
}

struct Writing<E> {
    emit: E,
    chunks: u64,
    losses: Losses,
    result: Result<()>,
}

/// A part of the input, of which the first `overlap` bytes belong to the part before.
struct Chunk {
    bytes: Vec<u8>,
    len: usize,
    overlap: usize,
    /// The sample at which it starts.
    start: u64,
    is_last: bool,
}

/// Makes a panic an error, so that no worker waits for a turn that never comes.
fn caught<T>(step: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(step)).unwrap_or_else(|_| Err(anyhow!("a thread failed")))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Team {
    /// None for a pipe, which must not wait for a whole chunk, or where one thread would do as well.
    pub fn new<F: Filter>(
        channels: &Channels<F>,
        blocks: &Blocks,
        threads: Option<NonZeroUsize>,
    ) -> Option<Self> {
        let expected = blocks.expected_bytes().filter(|&bytes| bytes >= 1 << 12)?;
        let budget = (BYTES_PER_CHANNEL * channels.outputs() as u64).min(MOST_BYTES / 2);
        let (overlap, fixed) =
            (channels.bytes_of(channels.longest_lead_in()), channels.bytes() + THREAD_BYTES);
        // The bytes of output for each of input.
        let rate = channels.rate();
        let growth =
            channels.output_bytes_per_byte() * rate.outputs() as f64 / rate.inputs() as f64;
        let usual = (CHUNK_BYTES as f64 / (growth / 4.0).max(1.0)) as u64;
        let ideal = usual.max(overlap.saturating_mul(OVERLAPS));
        let chunk_for = |workers: u64| {
            let share = (budget.checked_sub(overlap)? / workers)
                .checked_sub(fixed.saturating_add(overlap))?;
            let chunk = ideal.min((share as f64 / (1.0 + growth)) as u64);
            (chunk / LEAST_OVERLAPS >= overlap && chunk <= expected / workers)
                .then_some((workers, chunk))
        };
        let cores = || thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let most = (threads.map_or_else(cores, NonZeroUsize::get) as u64).min(budget / fixed);
        let (workers, chunk) = (2..=most).rev().find_map(chunk_for)?;
        let chunk = (chunk as usize).next_multiple_of(blocks.frame_bytes());
        Some(Self { workers: workers as usize, chunk, overlap: overlap as usize })
    }

    /// [`drive`](super::drive) on copies of `channels`, for blocks that start at sample `first`. It
    /// returns their losses.
    pub fn drive<F: Filter>(
        &self,
        channels: &Channels<F>,
        first: u64,
        blocks: &mut Blocks,
        emit: impl FnMut(&[u8], &[f32]) -> Result<()> + Send,
    ) -> Result<Losses> {
        let (tail, frame_bytes) = (Vec::with_capacity(self.overlap), blocks.frame_bytes());
        let reading =
            Mutex::new(Reading { blocks, tail, tail_start: first, chunks: 0, is_over: false });
        // Threads take address space of their own, so all that is large is claimed before they start.
        let equip = |_| {
            let bytes = vec![0; self.overlap + self.chunk + frame_bytes];
            let values =
                vec![0.0; channels.output_len(self.chunk) + channels.finish_len(self.chunk)];
            (
                channels.clone(),
                Chunk { bytes, len: 0, overlap: 0, start: 0, is_last: false },
                values,
            )
        };
        let mut equipment: Vec<_> = (0..self.workers).map(equip).collect();
        let writing =
            Mutex::new(Writing { emit, chunks: 0, losses: Losses::default(), result: Ok(()) });
        let turn = Condvar::new();
        let work = |(mut channels, mut chunk, mut values): (Channels<F>, Chunk, Vec<f32>)| {
            loop {
                let Some((number, read)) = self.read(&channels, &mut lock(&reading), &mut chunk)
                else {
                    return;
                };
                let filtered =
                    read.and_then(|()| caught(|| filter(&mut channels, &chunk, &mut values)));
                let waited = turn.wait_while(lock(&writing), |writing| writing.chunks != number);
                let mut writing = waited.unwrap_or_else(PoisonError::into_inner);
                if writing.result.is_ok() {
                    writing.result = filtered.and_then(|(len, losses)| {
                        writing.losses = add(writing.losses, losses);
                        caught(|| {
                            (writing.emit)(&chunk.bytes[chunk.overlap..chunk.len], &values[..len])
                        })
                    });
                }
                writing.chunks += 1;
                turn.notify_all();
                if writing.result.is_err() {
                    return;
                }
            }
        };
        thread::scope(|scope| {
            for own in equipment.drain(1..) {
                // With fewer threads than we asked for, the job only takes longer.
                _ = thread::Builder::new().spawn_scoped(scope, || work(own));
            }
            equipment.into_iter().for_each(work);
        });
        let Writing { result, losses, .. } =
            writing.into_inner().unwrap_or_else(PoisonError::into_inner);
        result.map(|()| losses)
    }

    /// Fills `chunk` and returns its number, unless the input is over.
    fn read<F: Filter>(
        &self,
        channels: &Channels<F>,
        reading: &mut Reading,
        chunk: &mut Chunk,
    ) -> Option<(u64, Result<()>)> {
        let Reading { blocks, tail, tail_start, chunks, is_over: is_over @ false } = reading else {
            return None;
        };
        room(&mut chunk.bytes, tail.len())[..tail.len()].copy_from_slice(tail);
        (chunk.overlap, chunk.len, chunk.start) = (tail.len(), tail.len(), *tail_start);
        let mut read = Ok(());
        while read.is_ok() && !blocks.has_ended() && chunk.len - chunk.overlap < self.chunk / 8 * 7
        {
            let most = self.chunk - (chunk.len - chunk.overlap);
            read = blocks.read_into(&mut chunk.bytes, chunk.len, most).map(|len| chunk.len += len);
        }
        chunk.is_last = blocks.has_ended();
        *is_over = chunk.is_last || read.is_err();
        let end = chunk.start + channels.samples_in(chunk.len as u64);
        *tail_start = channels.lead_in(end, 1).max(chunk.start);
        let passed = (channels.bytes_of(*tail_start - chunk.start) as usize).min(chunk.len);
        chunk.bytes[passed..chunk.len].clone_into(tail);
        *chunks += 1;
        Some((*chunks - 1, read))
    }
}

/// Returns how many `values` the chunk's own bytes give, and what they lost on entering the filters.
fn filter<F: Filter>(
    channels: &mut Channels<F>,
    chunk: &Chunk,
    values: &mut Vec<f32>,
) -> Result<(usize, Losses)> {
    let (overlap, own) = chunk.bytes[..chunk.len].split_at(chunk.overlap);
    channels.start_at(chunk.start);
    channels.process(overlap, room(values, channels.output_len(overlap.len())))?;
    let before = channels.input_losses();
    let values = room(values, channels.output_len(own.len()) + channels.finish_len(own.len()));
    let mut len = channels.process(own, values)?;
    if chunk.is_last {
        len += channels.finish(&mut values[len..])?;
    }
    let Losses { clipped, nan } = channels.input_losses();
    Ok((len, Losses { clipped: clipped - before.clipped, nan: nan - before.nan }))
}
