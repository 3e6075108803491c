//! A FIR that computes only the outputs that it keeps.
//!
//! A channel's line is twice the filter's length, with the newest sample first. Its past fills the
//! top, and new samples are put in below. So each output's inputs lie in one run, and several outputs
//! can share the loads of taps. When the line is full, the past is moved back to the top.

use super::sums;
use super::word::{Word, whole_frames};
use crate::buffer::{Dst, Src};
use crate::error::{Error, check_room};
use crate::filter::cic::small::{Frame, channels, each_stage, require_range, zeros};
use crate::filter::{Rate, Stage};
use crate::kernel::keep_loop_as_written;
use bytemuck::{cast_slice, cast_slice_mut};
use core::num::{NonZeroU32, NonZeroUsize};
use core::{fmt, slice};

/// A place in a line, and between two outputs.
#[derive(Debug, Clone, Copy)]
struct Cursor {
    /// The samples below the past.
    filled: u32,
    phase: u32,
}

impl Cursor {
    const START: Self = Self { filled: 0, phase: 0 };
}

/// A FIR without its taps and its lines.
#[derive(Debug, Clone, Copy)]
pub struct FirPlan {
    /// The values that have saturated.
    pub saturated: u64,
    ratio: NonZeroU32,
    channels: NonZeroUsize,
    cursor: Cursor,
    /// Found at the first call, since a `const fn` cannot read generic taps.
    has_small_taps: Option<bool>,
}

impl FirPlan {
    /// See [`DecimatingFir::new`].
    #[inline]
    pub const fn new(taps: usize, ratio: u32, channels: usize) -> Result<Self, Error> {
        require_range!("the number of taps", taps, 1, 4096);
        require_range!("the ratio", ratio, 1, 65536);
        require_range!("the number of channels", channels, 1, 255);
        let ratio = NonZeroU32::MIN.saturating_add(ratio - 1);
        let channels = NonZeroUsize::MIN.saturating_add(channels - 1);
        Ok(Self { saturated: 0, ratio, channels, cursor: Cursor::START, has_small_taps: None })
    }

    /// The outputs that the next `values` give, in all channels together.
    #[inline]
    pub fn output_len(&self, values: usize) -> usize {
        self.frames_from(values / self.channels) * self.channels.get()
    }

    #[inline]
    fn frames_from(&self, frames: usize) -> usize {
        let ratio = self.ratio.get() as usize;
        frames / ratio + (frames % ratio + self.cursor.phase as usize) / ratio
    }

    /// `lines` has twice as many values as `taps` for each channel. The taps must be the same at
    /// each call. It can work in place.
    #[inline]
    pub fn run<T: Word>(
        &mut self,
        taps: &[T],
        lines: &mut [T],
        input: Src<T>,
        mut output: Dst<T>,
    ) -> Result<usize, Error> {
        let (stride, start, ratio) = (self.channels.get(), self.cursor, self.ratio.get() as usize);
        let frames = whole_frames(input.len(), stride)?;
        let written = self.frames_from(frames) * stride;
        check_room(written, output.len())?;
        let are_small = *self.has_small_taps.get_or_insert_with(|| sums::are_small(taps));
        // As many samples as a line has room for, and if possible whole groups of outputs.
        let (room, group) = (taps.len() + 1, sums::GROUP * ratio);
        let most = if room < group { room } else { room - room % group };
        for (first, line) in (0..stride).zip(lines.chunks_mut(2 * taps.len().max(1))) {
            let (mut filled, mut phase) = (start.filled as usize, start.phase as usize);
            let (mut input, mut to, mut left) = (input.skip(first), first, frames);
            while left > 0 {
                let len = left.min(most);
                if filled + len > taps.len() + 1 {
                    move_to_top(line, filled);
                    filled = 0;
                }
                let end = taps.len() + 1 - filled;
                let Some(line) = line.get_mut(end - len..end + taps.len() - 1) else { break };
                fill_downward(
                    line.get_mut(..len).unwrap_or_default(),
                    input.take(len * stride),
                    stride,
                );
                let count = (phase + len) / ratio;
                phase = phase + len - count * ratio;
                // The last output's inputs begin behind the samples that have come since.
                let inputs = line.get(phase..).unwrap_or_default();
                let outputs = sums::Outputs { count, ratio, first: to, stride };
                self.saturated += sums::write(taps, are_small, inputs, outputs, &mut output) as u64;
                (filled, left, to) = (filled + len, left - len, to + count * stride);
            }
            self.cursor = Cursor { filled: filled as u32, phase: phase as u32 };
        }
        Ok(written)
    }

    /// Starts a new stream.
    #[inline]
    pub fn reset<T: Word>(&mut self, lines: &mut [T]) {
        (self.saturated, self.cursor) = (0, Cursor::START);
        lines.fill(T::zeroed());
    }
}

/// Moves the past up by the `filled` samples that have come, so that it ends at the top of the line.
#[inline(never)]
fn move_to_top<T: Word>(line: &mut [T], filled: usize) {
    let past = (line.len() / 2).saturating_sub(1);
    let Some(start) = line.len().checked_sub(past + filled) else { return };
    let (mut left, from) = (past, line.as_mut_ptr().wrapping_add(start));
    // From the top down, since the two may overlap. `memmove` would add a kilobyte to firmware.
    macro_rules! move_each {
        ($piece:ty) => {
            while let Some(rest) = left.checked_sub(size_of::<$piece>() / size_of::<T>()) {
                // SAFETY: the line has `past + filled` samples from `start` on.
                unsafe {
                    let piece = from.add(rest).cast::<$piece>().read_unaligned();
                    from.add(rest + filled).cast::<$piece>().write_unaligned(piece);
                }
                left = rest;
                keep_loop_as_written();
            }
        };
    }
    move_each!(u128);
    move_each!(T);
}

/// Fills `room` from its end, with every `stride`th of `input`.
#[inline(never)]
fn fill_downward<T: Word>(mut room: &mut [T], mut input: Src<T>, stride: usize) {
    let len = size_of::<[u32; 4]>() / size_of::<T>();
    let blocks = if stride == 1 { room.len().min(input.len()) / len } else { 0 };
    let (mut from, mut to) = (input.take(blocks * len), room.as_mut_ptr_range().end.cast::<u32>());
    while !from.is_empty() {
        // SAFETY: the input and the room each have so many whole blocks.
        unsafe {
            let block = from.take_unchecked(len).cast::<u32>();
            each_stage!(at in 4 => {
                to = to.sub(1);
                to.write_unaligned(block.load::<u32>(at).rotate_left(T::BITS));
            });
        }
    }
    let rest = room.len() - blocks * len;
    room = room.get_mut(..rest).unwrap_or_default();
    let mut at = 0;
    for slot in room.iter_mut().rev() {
        if at < input.len() {
            *slot = input.load(at);
        }
        at += stride;
    }
}

/// Convolves with your own taps, and keeps one output in R: output k is the filter's value at
/// sample `k R + R - 1`. Each sum is exact, and is rounded half up and saturated.
///
/// ```
/// use doppler_core::filter::{Stage, pcm::DecimatingFir};
/// // 1/4, 1/2 and 1/4, at half the rate.
/// let mut fir = DecimatingFir::<i16, 3>::new([8192, 16384, 8192], 2)?;
/// let mut output = [0; 3];
/// fir.process(&[100; 6], &mut output)?;
/// assert_eq!(output, [75, 100, 100]);
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Clone)]
pub struct DecimatingFir<F: Frame, const TAPS: usize> {
    plan: FirPlan,
    taps: [F::Value; TAPS],
    lines: F::Of<[[F::Value; TAPS]; 2]>,
}

impl<F: Frame<Value: Word>, const TAPS: usize> DecimatingFir<F, TAPS> {
    /// From 1 to 4096 `taps`, which are fractions as wide as the samples, and a `ratio` from 1 to
    /// 65536. The first tap meets the newest sample.
    ///
    /// ```
    /// use doppler_core::filter::{Stage, pcm::DecimatingFir};
    /// let mean_of_four = DecimatingFir::<i32, 4>::new([1 << 29; 4], 4)?;
    /// assert_eq!(mean_of_four.output_len(100), 25);
    /// # Ok::<(), doppler_core::Error>(())
    /// ```
    pub const fn new(taps: [F::Value; TAPS], ratio: u32) -> Result<Self, Error> {
        match FirPlan::new(TAPS, ratio, channels::<F>()) {
            Ok(plan) => Ok(Self { plan, taps, lines: zeros() }),
            Err(error) => Err(error),
        }
    }

    /// How many values have saturated since the stream began.
    pub const fn saturated(&self) -> u64 {
        self.plan.saturated
    }
}

/// The delay is that of symmetric taps.
impl<F: Frame<Value: Word> + Default, const TAPS: usize> Stage for DecimatingFir<F, TAPS> {
    type Input = F;
    type Output = F;

    fn output_len(&self, input_len: usize) -> usize {
        self.plan.frames_from(input_len)
    }

    fn process(&mut self, input: &[F], output: &mut [F]) -> Result<usize, Error> {
        check_room(self.output_len(input.len()), output.len())?;
        let lines = cast_slice_mut(slice::from_mut(&mut self.lines));
        let (input, output) = (cast_slice(input).into(), cast_slice_mut(output).into());
        Ok(self.plan.run(&self.taps, lines, input, output)? / channels::<F>())
    }

    fn reset(&mut self) {
        self.plan.reset::<F::Value>(cast_slice_mut(slice::from_mut(&mut self.lines)));
    }

    fn rate(&self) -> Rate {
        Rate::down(self.plan.ratio)
    }

    fn delay(&self) -> f64 {
        (TAPS - 1) as f64 / 2.0 - f64::from(self.plan.ratio.get() - 1)
    }
}

impl<F: Frame, const TAPS: usize> fmt::Debug for DecimatingFir<F, TAPS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DecimatingFir").field("plan", &self.plan).finish_non_exhaustive()
    }
}
