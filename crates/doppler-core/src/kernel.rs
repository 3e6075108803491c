//! The loop around every element-by-element kernel: choice of backend, head, body and tail.

mod compiled;
mod stream;
#[cfg(test)]
mod tests;

pub(crate) use compiled::{
    compiled_blocks, compiled_loop, fill, keep_loop_as_written, short_blocks, small_blocks,
};
pub(crate) use stream::{Pair, Source, Stream};

use crate::Error;
use crate::backend::{Backend, Cpus, Task};
use crate::buffer::Dst;
use crate::simd::Simd;
use bytemuck::Pod;

/// Below this many elements, a call is not worth a vector.
const FEW: usize = 4;
/// From this many elements, it pays to align the vectors by handling a head separately.
const ALIGN_LEN: usize = 1024;
/// The most elements in one call of [`Kernel::vectors`], so that 16-bit counters cannot overflow.
const SPAN: usize = 1 << 15;

/// A function from input elements to output elements, with whatever flags or counts it keeps.
pub(crate) trait Kernel<I: Source, O: Pod>: Copy {
    /// Up to this many elements, a call stays inline on the baseline instruction set.
    const SHORT_LEN: usize = 31;

    /// Whether the compiler makes good vector code of [`Self::one`] for just 4 or 8 elements.
    const HAS_SMALL_BLOCKS: bool = false;

    /// Whether [`Self::short_vectors`] is its own code. If not, that one copy serves every call on the
    /// baseline instruction set.
    const HAS_SHORT_FORM: bool = Self::HAS_SMALL_BLOCKS;

    #[allow(dead_code, reason = "only x86-64 reads it")]
    const AVX512: Cpus = Cpus::NONE;

    /// See [`Task::avx512`].
    #[allow(dead_code, reason = "only x86-64 asks")]
    #[inline(always)]
    fn avx512(&self) -> Cpus {
        Self::AVX512
    }

    /// The specification.
    fn one(&mut self, x: I::Item) -> O;

    /// Does the same for as many whole blocks of `stream` as suits it.
    ///
    /// By default the compiler vectorises [`Self::one`], which suits short code without state.
    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<I, O>) {
        compiled_blocks::<S, _, _>(
            stream,
            #[inline(always)]
            |x| self.one(x),
        );
    }

    /// [`Self::vectors`] for a short call, or an end of a long one, on the baseline instruction
    /// set. Here it pays to start cheaply, and to leave few elements to [`Self::one`].
    #[inline(always)]
    fn short_vectors<S: Simd>(&mut self, simd: S, stream: &mut Stream<I, O>) {
        self.vectors(simd, stream);
        if Self::HAS_SMALL_BLOCKS {
            small_blocks(
                stream,
                #[inline(always)]
                |x| self.one(x),
            );
        }
    }
}

/// A tile that starts on a cache line.
#[repr(align(64))]
pub(crate) struct Aligned<T>(pub T);

/// Runs `kernel` over a user's buffers, and returns it with its flags or counts.
#[inline(always)]
pub(crate) fn run<K: Kernel<I, O>, I: Source, O: Pod>(
    backend: Backend,
    kernel: K,
    input: I,
    output: Dst<O>,
) -> Result<K, Error> {
    input.check_length(output.len())?;
    let (len, job) = (output.len(), Job { kernel, stream: Stream::new(input, output) });
    if Backend::IS_ALWAYS_SCALAR {
        return Ok(job.scalar());
    }
    if (FEW..=K::SHORT_LEN).contains(&len) {
        if backend.has_vectors() {
            return Ok(Backend::run_baseline(job));
        }
    } else if len <= K::SHORT_LEN {
        return Ok(job.scalar());
    }
    // Only calls that come this way should pay for saving registers. Views made anew here leave the
    // originals free to stay in them.
    rarely();
    let (input, output) = { job.stream }.next(len).expect("that is the stream's length");
    Ok(run_long(backend, kernel, input, output))
}

/// [`run`] for buffers that are known to be equally long.
#[inline(always)]
pub(crate) fn apply<K: Kernel<I, O>, I: Source, O: Pod>(
    backend: Backend,
    kernel: K,
    input: I,
    output: Dst<O>,
) -> K {
    if output.len() <= K::SHORT_LEN && backend.has_vectors() {
        run_short(Job { kernel, stream: Stream::new(input, output) }, true)
    } else {
        run_long(backend, kernel, input, output)
    }
}

/// Runs a kernel that only accumulates.
#[inline(always)]
pub(crate) fn reduce<K: Kernel<I, ()>, I: Source>(
    backend: Backend,
    kernel: K,
    input: I,
) -> Result<K, Error> {
    run(backend, kernel, input, Dst::nowhere(input.length()))
}

/// Marks the branch that calls it as unlikely.
#[cold]
pub(crate) fn rarely() {}

#[inline(never)]
fn run_short<K: Kernel<I, O>, I: Source, O: Pod>(job: Job<K, I, O>, has_vectors: bool) -> K {
    Backend::run_baseline(Short { job, has_vectors })
}

#[inline(never)]
fn run_long<K: Kernel<I, O>, I: Source, O: Pod>(
    backend: Backend,
    kernel: K,
    input: I,
    output: Dst<O>,
) -> K {
    backend.run(Long(Job { kernel, stream: Stream::new(input, output) }))
}

struct Job<'a, K, I, O> {
    kernel: K,
    stream: Stream<'a, I, O>,
}

impl<K: Kernel<I, O>, I: Source, O: Pod> Task for Job<'_, K, I, O> {
    type Output = K;

    #[inline(always)]
    fn scalar(mut self) -> K {
        while let Some((input, mut output)) = self.stream.next(1) {
            output.store(0, self.kernel.one(input.item(0)));
            keep_loop_as_written();
        }
        self.kernel
    }

    #[inline(always)]
    fn vector<S: Simd>(mut self, simd: S) -> K {
        self.kernel.short_vectors(simd, &mut self.stream);
        self.scalar()
    }
}

/// A job whose vectors may be left out, so that its scalar loop serves the scalar backend too.
struct Short<'a, K, I, O> {
    job: Job<'a, K, I, O>,
    has_vectors: bool,
}

impl<K: Kernel<I, O>, I: Source, O: Pod> Task for Short<'_, K, I, O> {
    type Output = K;

    #[inline(always)]
    fn scalar(self) -> K {
        self.job.scalar()
    }

    #[inline(always)]
    fn vector<S: Simd>(mut self, simd: S) -> K {
        if self.has_vectors {
            self.job.kernel.short_vectors(simd, &mut self.job.stream);
        }
        self.job.scalar()
    }
}

/// A job in wide vectors, between a head and a tail in narrow ones.
struct Long<'a, K, I, O>(Job<'a, K, I, O>);

impl<K: Kernel<I, O>, I: Source, O: Pod> Task for Long<'_, K, I, O> {
    type Output = K;
    const AVX512: Cpus = K::AVX512;

    #[inline(always)]
    fn avx512(&self) -> Cpus {
        self.0.kernel.avx512()
    }

    #[inline(always)]
    fn scalar(self) -> K {
        if Backend::IS_ALWAYS_SCALAR { self.0.scalar() } else { run_short(self.0, false) }
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) -> K {
        let Job { mut kernel, mut stream } = self.0;
        let head = if stream.len() >= ALIGN_LEN { stream.misalignment(S::BYTES) } else { 0 };
        let mut most = if head == 0 { SPAN } else { head };
        while let Some(mut span) = stream.next_span(most) {
            if const { S::BYTES > 16 || K::HAS_SHORT_FORM } {
                kernel.vectors(simd, &mut span);
            }
            if let Some(tail) = span.next_span(SPAN) {
                kernel = run_short(Job { kernel, stream: tail }, true);
            }
            most = SPAN;
        }
        kernel
    }
}
