//! The loop around every element-by-element kernel: choice of backend, head, body and tail.

use crate::Error;
use crate::backend::{Backend, Task};
use crate::buffer::{Dst, Src};
use crate::error::check_length;
use crate::simd::Simd;
use bytemuck::Pod;

/// From this many elements, it pays to align the vectors by handling a head separately.
const ALIGN_LEN: usize = 1024;
/// The most elements that [`Kernel::vectors`] may hand to [`fill`].
const MAX_BLOCK: usize = 64;
/// Elements between the totalling of 32-bit lane counters, which therefore cannot overflow.
const SPAN: usize = 1 << 16;

/// One input buffer, or two of the same length.
pub(crate) trait Source: Copy {
    type Item;
    /// The size of an element of one buffer.
    const ITEM_BYTES: usize;
    /// The common length.
    fn length(&self) -> Result<usize, Error>;
    fn item(&self, at: usize) -> Self::Item;
    fn split(&mut self, count: usize) -> Self;
    fn start(&self) -> usize;
}

impl<T: Pod> Source for Src<'_, T> {
    type Item = T;
    const ITEM_BYTES: usize = size_of::<T>();

    #[inline(always)]
    fn length(&self) -> Result<usize, Error> {
        Ok(self.len())
    }
    #[inline(always)]
    fn item(&self, at: usize) -> T {
        self.load(at)
    }
    #[inline(always)]
    fn split(&mut self, count: usize) -> Self {
        self.take(count)
    }
    #[inline(always)]
    fn start(&self) -> usize {
        self.address()
    }
}

pub(crate) type Pair<'a, T> = (Src<'a, T>, Src<'a, T>);

impl<T: Pod> Source for Pair<'_, T> {
    type Item = (T, T);
    const ITEM_BYTES: usize = size_of::<T>();

    #[inline(always)]
    fn length(&self) -> Result<usize, Error> {
        check_length(self.0.len(), self.1.len()).map(|()| self.0.len())
    }
    #[inline(always)]
    fn item(&self, at: usize) -> (T, T) {
        (self.0.load(at), self.1.load(at))
    }
    #[inline(always)]
    fn split(&mut self, count: usize) -> Self {
        (self.0.take(count), self.1.take(count))
    }
    #[inline(always)]
    fn start(&self) -> usize {
        self.0.address()
    }
}

/// The input and output that a kernel has yet to work through.
pub(crate) struct Stream<'a, I, O> {
    input: I,
    output: Dst<'a, O>,
}

impl<'a, I: Source, O: Pod> Stream<'a, I, O> {
    /// The next `count` elements, if that many are left.
    #[inline(always)]
    pub(crate) fn next(&mut self, count: usize) -> Option<(I, Dst<'a, O>)> {
        // The lengths are equal. Saying so here lets the compiler drop every later bounds check.
        let left = self.output.len();
        (left >= count && self.input.length() == Ok(left))
            .then(|| (self.input.split(count), self.output.take(count)))
    }

    #[inline(always)]
    fn split(&mut self, count: usize) -> Self {
        Self { input: self.input.split(count), output: self.output.take(count) }
    }

    /// How many elements lie before the wider buffer's next multiple of `bytes`.
    #[inline(always)]
    fn misalignment(&self, bytes: usize) -> usize {
        if size_of::<O>() >= I::ITEM_BYTES {
            self.output.address().wrapping_neg() % bytes / size_of::<O>()
        } else {
            self.input.start().wrapping_neg() % bytes / I::ITEM_BYTES
        }
    }
}

/// A function from input elements to output elements, with whatever flags or counts it keeps.
pub(crate) trait Kernel<I: Source, O: Pod>: Copy {
    /// Up to this many elements, a call stays inline on the baseline instruction set.
    const SHORT_LEN: usize = 31;

    /// The specification.
    fn one(&mut self, x: I::Item) -> O;

    /// Does the same for as many whole blocks of `stream` as suits it.
    ///
    /// By default the compiler vectorises [`Self::one`], which suits straight-line integer code.
    #[inline(always)]
    fn vectors<S: Simd>(&mut self, _: S, stream: &mut Stream<I, O>) {
        compiled_vectors::<S, _, _>(
            stream,
            #[inline(always)]
            |x| self.one(x),
        );
    }
}

/// Applies `one` to whole blocks, in a shape that the compiler turns into vector code.
#[inline(always)]
pub(crate) fn compiled_vectors<S: Simd, I: Source, O: Pod>(
    stream: &mut Stream<I, O>,
    mut one: impl FnMut(I::Item) -> O,
) {
    let narrowest =
        if size_of::<O>() == 0 { I::ITEM_BYTES } else { I::ITEM_BYTES.min(size_of::<O>()) };
    while let Some((input, output)) = stream.next((S::BYTES / narrowest).max(1)) {
        fill(
            output,
            #[inline(always)]
            |at| one(input.item(at)),
        );
    }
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
    check_length(input.length()?, output.len())?;
    Ok(apply(backend, kernel, input, output))
}

/// [`run`] for buffers that are known to be equally long.
#[inline(always)]
pub(crate) fn apply<K: Kernel<I, O>, I: Source, O: Pod>(
    backend: Backend,
    kernel: K,
    input: I,
    output: Dst<O>,
) -> K {
    #[inline(never)]
    fn run_long<K: Kernel<I, O>, I: Source, O: Pod>(backend: Backend, job: Job<K, I, O>) -> K {
        backend.run(Long(job))
    }
    assert!(input.length() == Ok(output.len()));
    let short = output.len() <= K::SHORT_LEN;
    let job = Job { kernel, stream: Stream { input, output } };
    if short { backend.run_short(job) } else { run_long(backend, job) }
}

/// Runs a kernel that only accumulates.
#[inline(always)]
pub(crate) fn reduce<K: Kernel<I, ()>, I: Source>(
    backend: Backend,
    kernel: K,
    input: I,
) -> Result<K, Error> {
    run(backend, kernel, input, Dst::nowhere(input.length()?))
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
        }
        self.kernel
    }

    #[inline(always)]
    fn vector<S: Simd>(mut self, simd: S) -> K {
        self.kernel.vectors(simd, &mut self.stream);
        self.scalar()
    }
}

/// A job in wide vectors, between a head and a tail in narrow ones.
struct Long<'a, K, I, O>(Job<'a, K, I, O>);

impl<K: Kernel<I, O>, I: Source, O: Pod> Task for Long<'_, K, I, O> {
    type Output = K;

    #[inline(always)]
    fn scalar(self) -> K {
        self.0.scalar()
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) -> K {
        let Job { mut kernel, mut stream } = self.0;
        let head = if stream.output.len() >= ALIGN_LEN { stream.misalignment(S::BYTES) } else { 0 };
        let mut span = stream.split(if head == 0 { SPAN } else { head });
        while !span.output.is_empty() {
            kernel.vectors(simd, &mut span);
            if !span.output.is_empty() {
                kernel = Backend::AUTO.run_short(Job { kernel, stream: span });
            }
            span = stream.split(SPAN);
        }
        kernel
    }
}
