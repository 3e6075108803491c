//! Sharing a file among threads, with the bytes of one.
//!
//! Each worker in turn reads the next chunk, with the end of the one before in front of it. That
//! overlap warms its filters up, and what it gives is dropped. Chunks are written in order.

use super::split::{Channels, Filter, add};
use crate::buffer::room;
use crate::input::Blocks;
use anyhow::{Result, anyhow};
use doppler_core::Losses;
use doppler_core::filter::Stage;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

/// A chunk of about this size, or with about this much output, stays in the second-level cache.
const CHUNK_BYTES: u64 = 256 << 10;
/// A chunk is at least this many overlaps long, so that warming up costs little.
const OVERLAPS: u64 = 24;

/// How a job is shared. Lengths are in bytes.
pub struct Team {
    workers: usize,
    chunk: usize,
    overlap: usize,
    /// A chunk's overlap starts at a multiple of this.
    unit: u64,
}

/// The input, and what its next chunk needs of the past.
struct Reading<'a> {
    blocks: &'a mut Blocks,
    /// The last of the bytes so far, and their count.
    tail: Vec<u8>,
    position: u64,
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
#[derive(Default)]
struct Chunk {
    bytes: Vec<u8>,
    len: usize,
    overlap: usize,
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
    /// Each worker's filters take `filter_bytes`, and the workers together no more than `most_bytes`.
    pub fn new<F: Filter>(
        channels: &Channels<F>,
        blocks: &Blocks,
        threads: Option<NonZeroUsize>,
        (filter_bytes, most_bytes): (u64, u64),
    ) -> Option<Self> {
        let (overlap, unit) = channels.warm_up_bytes();
        let output_of = |bytes: u64| (channels.output_len(bytes as usize) as u64).saturating_mul(4);
        let usual = CHUNK_BYTES / output_of(CHUNK_BYTES).div_ceil(4 * CHUNK_BYTES).max(1);
        let chunk = usual.max(overlap.saturating_add(unit).saturating_mul(OVERLAPS));
        let each = filter_bytes + 2 * chunk.min(most_bytes) + 2 * output_of(chunk.min(most_bytes));
        let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let wanted = threads.map_or(cores, NonZeroUsize::get) as u64;
        let workers =
            wanted.min(most_bytes / 2 / each).min(blocks.expected_bytes()? / chunk) as usize;
        let chunk = (chunk as usize).next_multiple_of(blocks.frame_bytes());
        (workers > 1).then_some(Self { workers, chunk, overlap: overlap as usize, unit })
    }

    /// [`pipeline::drive`](crate::pipeline::drive) on copies of `channels`. It returns their losses.
    pub fn drive<F: Filter>(
        &self,
        channels: &Channels<F>,
        blocks: &mut Blocks,
        emit: impl FnMut(&[u8], &[f32]) -> Result<()> + Send,
    ) -> Result<Losses> {
        let reading = Mutex::new(Reading {
            blocks,
            tail: Vec::new(),
            position: 0,
            chunks: 0,
            is_over: false,
        });
        let writing =
            Mutex::new(Writing { emit, chunks: 0, losses: Losses::default(), result: Ok(()) });
        let turn = Condvar::new();
        let work = |mut channels: Channels<F>| {
            let (mut chunk, mut values) = (Chunk::default(), Vec::new());
            loop {
                let Some((number, read)) = self.read(&mut lock(&reading), &mut chunk) else {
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
            for channels in std::iter::repeat_n(channels, self.workers - 1).cloned() {
                // With fewer threads than we asked for, the job only takes longer.
                _ = thread::Builder::new().spawn_scoped(scope, || work(channels));
            }
            work(channels.clone());
        });
        let Writing { result, losses, .. } =
            writing.into_inner().unwrap_or_else(PoisonError::into_inner);
        result.map(|()| losses)
    }

    /// Fills `chunk` and returns its number, unless the input is over.
    fn read(&self, reading: &mut Reading, chunk: &mut Chunk) -> Option<(u64, Result<()>)> {
        let Reading { blocks, tail, position, chunks, is_over: is_over @ false } = reading else {
            return None;
        };
        room(&mut chunk.bytes, tail.len())[..tail.len()].copy_from_slice(tail);
        (chunk.overlap, chunk.len, chunk.start) =
            (tail.len(), tail.len(), *position - tail.len() as u64);
        let mut read = Ok(());
        while read.is_ok() && !blocks.has_ended() && chunk.len - chunk.overlap < self.chunk / 8 * 7
        {
            let most = self.chunk - (chunk.len - chunk.overlap);
            read = blocks.read_into(&mut chunk.bytes, chunk.len, most).map(|len| chunk.len += len);
        }
        chunk.is_last = blocks.has_ended();
        (*position, *is_over) = (chunk.start + chunk.len as u64, chunk.is_last || read.is_err());
        let next_start = position.saturating_sub(self.overlap as u64) / self.unit * self.unit;
        chunk.bytes[(next_start - chunk.start) as usize..chunk.len].clone_into(tail);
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
