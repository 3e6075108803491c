//! The choice of instruction set.

mod cpus;

pub(crate) use cpus::Cpus;

use crate::Error;
use crate::fronts::CName;
use crate::simd::Simd;
use core::sync::atomic::{AtomicU8, Ordering};
use core::{ffi::CStr, fmt, str::FromStr};

/// Work that has a scalar form, which is its specification, and a vector form.
///
/// `vector` and all that it calls must be `#[inline(always)]`: only then is it compiled with the
/// instruction set's features.
pub(crate) trait Task {
    type Output;
    /// The CPUs that run a copy for AVX-512. On the others, that backend runs the AVX2 code. A copy
    /// must gain 15% on some CPU, and is left out on those where it loses.
    #[allow(dead_code, reason = "only x86-64 reads it")]
    const AVX512: Cpus = Cpus::NONE;
    /// [`Self::AVX512`] for this piece of work, which may be an exception.
    #[allow(dead_code, reason = "only x86-64 asks")]
    #[inline(always)]
    fn avx512(&self) -> Cpus {
        Self::AVX512
    }
    fn scalar(self) -> Self::Output;
    fn vector<S: Simd>(self, simd: S) -> Self::Output;
}

/// An instruction set that this CPU has. All give the same bits, except that float filters which
/// fuse multiply-add differ in their last ones on the backends that lack it.
///
/// Everything uses [`Backend::AUTO`] unless told otherwise, so only tests and benchmarks need this.
///
/// ```
/// use doppler_core::{Backend, compat::convert::{Encoder, I16}};
/// for backend in Backend::available() {
///     let mut codes = [0; 100];
///     Encoder::<I16>::default().with_backend(backend).encode(&[0.75; 100], &mut codes)?;
///     assert_eq!(codes, [24576; 100], "{backend}");
/// }
/// # Ok::<(), doppler_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Backend(Level);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[repr(u8)]
enum Level {
    #[default]
    Auto,
    Scalar,
    /// What the target's every CPU has: SSE2 or NEON.
    Baseline,
    Avx2,
    /// AVX-512 with the copies that lose on this kind of CPU too, so that any machine can test them.
    EveryAvx512Copy,
    Avx512,
}

const SLOWEST_FIRST: [Level; 5] =
    [Level::Scalar, Level::Baseline, Level::Avx2, Level::EveryAvx512Copy, Level::Avx512];

/// What `Auto` stands for. Threads that race to fill it in store the same value.
static AUTO_LEVEL: AtomicU8 = AtomicU8::new(Level::Auto as u8);

impl Backend {
    /// The fastest backend, found on first use, unless [`Backend::make_auto`] names another.
    pub const AUTO: Self = Self(Level::Auto);
    /// Plain Rust, one sample at a time: the specification of every kernel.
    pub const SCALAR: Self = Self(Level::Scalar);

    /// Whether the target has no other backend, so that there is nothing to choose.
    pub(crate) const IS_ALWAYS_SCALAR: bool = !platform::HAS_VECTORS;

    /// Every backend that runs on this CPU, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        SLOWEST_FIRST.into_iter().filter(|&level| platform::has(level)).map(Self)
    }

    /// `scalar`, `sse2`, `avx2`, `avx512` or `neon`. With debug assertions, a CPU on which `avx512`
    /// leaves some kernels to AVX2 also has `avx512-all`, which does not.
    pub fn name(self) -> &'static str {
        self.c_name().to_str().unwrap_or_default()
    }

    /// Makes [`Backend::AUTO`] stand for this backend throughout the process. On `AUTO` itself,
    /// goes back to the fastest.
    pub fn make_auto(self) {
        AUTO_LEVEL.store(self.0 as u8, Ordering::Relaxed);
    }

    #[inline(always)]
    fn resolve(self) -> Level {
        if self.0 != Level::Auto {
            return self.0;
        }
        let stored = usize::from(AUTO_LEVEL.load(Ordering::Relaxed));
        SLOWEST_FIRST.get(stored.wrapping_sub(1)).copied().unwrap_or_else(Self::detect)
    }

    /// The backend that this stands for now, whatever [`Backend::make_auto`] does later.
    #[inline(always)]
    pub(crate) fn resolved(self) -> Self {
        if Self::IS_ALWAYS_SCALAR { Self::SCALAR } else { Self(self.resolve()) }
    }

    /// [`Self::resolved`], with AVX2 in place of AVX-512.
    #[inline(always)]
    pub(crate) fn up_to_avx2(self) -> Self {
        match self.resolved() {
            Self(Level::EveryAvx512Copy | Level::Avx512) => Self(Level::Avx2),
            other => other,
        }
    }

    /// The size of its widest registers, or 0 if it has none.
    #[inline(always)]
    pub(crate) fn vector_bytes(self) -> usize {
        match self.resolved().0 {
            Level::Auto | Level::Scalar => 0,
            Level::Baseline => 16,
            Level::Avx2 => 32,
            Level::EveryAvx512Copy | Level::Avx512 => 64,
        }
    }

    #[cold]
    fn detect() -> Level {
        let fastest = Self::available().last().unwrap_or(Self::SCALAR);
        fastest.make_auto();
        fastest.0
    }

    #[inline(always)]
    pub(crate) fn run<T: Task>(self, task: T) -> T::Output {
        match self.resolve() {
            Level::Scalar => task.scalar(),
            level => platform::run(level, task),
        }
    }

    /// Whether this backend may use [`Self::run_baseline`]. Asking costs no detection.
    #[inline(always)]
    pub(crate) fn has_vectors(self) -> bool {
        match self.0 {
            Level::Auto => AUTO_LEVEL.load(Ordering::Relaxed) != Level::Scalar as u8,
            level => level != Level::Scalar,
        }
    }

    /// Runs work so short that choosing wider vectors would cost more than they save.
    #[inline(always)]
    pub(crate) fn run_baseline<T: Task>(task: T) -> T::Output {
        platform::run_baseline(task)
    }
}

impl CName for Backend {
    fn c_name(self) -> &'static CStr {
        match self.resolve() {
            Level::Auto | Level::Scalar => c"scalar",
            Level::Baseline if cfg!(target_arch = "aarch64") => c"neon",
            Level::Baseline => c"sse2",
            Level::Avx2 => c"avx2",
            Level::EveryAvx512Copy => c"avx512-all",
            Level::Avx512 => c"avx512",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Backend {
    type Err = Error;

    /// Takes `auto`, or the name of an available backend.
    fn from_str(name: &str) -> Result<Self, Error> {
        if name == "auto" {
            return Ok(Self::AUTO);
        }
        let found = Self::available().find(|backend| backend.name() == name);
        found.ok_or(Error::UnknownName { of: "backend, or one that this CPU lacks" })
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod platform {
    use super::{Cpus, Level, Task};
    use crate::simd::x86::{Avx2, Avx512, Sse2};

    pub(super) const HAS_VECTORS: bool = true;

    pub(super) fn has(level: Level) -> bool {
        match level {
            Level::Avx2 => Avx2::detect().is_some(),
            Level::EveryAvx512Copy => {
                cfg!(debug_assertions) && has(Level::Avx512) && !Cpus::runs_every_copy()
            }
            Level::Avx512 => Avx512::detect().is_some(),
            _ => true,
        }
    }

    #[inline(always)]
    pub(super) fn run<T: Task>(level: Level, task: T) -> T::Output {
        #[inline(never)]
        fn run_sse2<T: Task>(task: T) -> T::Output {
            run_baseline(task)
        }
        let takes_any = cfg!(debug_assertions) && level == Level::EveryAvx512Copy;
        if const { !T::AVX512.is_empty() }
            && (level == Level::Avx512 || takes_any)
            && let Some(avx512) = Avx512::detect()
            && (task.avx512().has_this_one() || takes_any && !task.avx512().is_empty())
        {
            avx512.run(task)
        } else if (matches!(level, Level::Avx2 | Level::Avx512) || takes_any)
            && let Some(avx2) = Avx2::detect()
        {
            avx2.run(task)
        } else {
            run_sse2(task)
        }
    }

    #[inline(always)]
    pub(super) fn run_baseline<T: Task>(task: T) -> T::Output {
        task.vector(Sse2)
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
mod platform {
    use super::{Level, Task};

    pub(super) fn has(level: Level) -> bool {
        level == Level::Scalar || (level == Level::Baseline && HAS_VECTORS)
    }

    pub(super) const HAS_VECTORS: bool =
        cfg!(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"));

    #[inline(always)]
    pub(super) fn run<T: Task>(_: Level, task: T) -> T::Output {
        run_baseline(task)
    }

    #[inline(always)]
    pub(super) fn run_baseline<T: Task>(task: T) -> T::Output {
        #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
        return task.vector(crate::simd::neon::Neon);
        #[cfg(not(all(
            target_arch = "aarch64",
            target_feature = "neon",
            target_endian = "little"
        )))]
        task.scalar()
    }
}
