//! The choice of SIMD instructions at run time.
//!
//! A *kernel* is code that is generic over `fearless_simd::Simd`. `with_simd!` compiles it once for each instruction
//! set, and runs the best copy that the processor supports. Only what is inlined into that copy gets its instructions,
//! so every function and closure that a kernel calls must be `#[inline(always)]`. Without that, the result is right but
//! slow.

/// Runs an expression with the best instructions at hand: `with_simd!(simd => kernel(simd))`. With `_simd` it lets the
/// compiler use them for plain code.
///
/// On x86-64 it knows only AVX-512, AVX2 and the baseline. Each level compiles every kernel once more, and these are
/// most of the build time.
macro_rules! with_simd {
    ($simd:pat => $work:expr) => {{
        #[cfg(target_arch = "x86_64")]
        let result = {
            use fearless_simd::{Level, Simd};
            let (avx512, avx2) = $crate::simd::wide_levels();
            match (avx512, avx2, Level::baseline().as_sse2()) {
                (Some(token @ $simd), _, _) => Simd::vectorize(token, #[inline(always)] || $work),
                (_, Some(token @ $simd), _) => Simd::vectorize(token, #[inline(always)] || $work),
                (_, _, Some(token @ $simd)) => Simd::vectorize(token, #[inline(always)] || $work),
                _ => unreachable!("every x86-64 processor has SSE2"),
            }
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!(fearless_simd::Level::new(), $simd => $work);
        result
    }};
}

/// The levels above the baseline that may be used.
///
/// With debug assertions, `VOROLOD_SIMD=avx2` or `baseline` leaves out those above it. `scripts/test` reaches the other
/// copies of the kernels that way.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn wide_levels() -> (Option<fearless_simd::Avx512>, Option<fearless_simd::Avx2>) {
    static HIGHEST: std::sync::LazyLock<String> =
        std::sync::LazyLock::new(|| std::env::var("VOROLOD_SIMD").unwrap_or_default());
    let level = fearless_simd::Level::new();
    match if cfg!(debug_assertions) { HIGHEST.as_str() } else { "" } {
        "" => (level.as_avx512(), level.as_avx2()),
        "avx2" => (None, level.as_avx2()),
        "baseline" => (None, None),
        other => panic!("VOROLOD_SIMD is '{other}', but must be avx2 or baseline"),
    }
}

/// Whether a native vector holds 64 bytes, as with AVX-512. It is a constant in each copy of a kernel, so a branch on
/// it is free.
#[inline(always)]
pub(crate) fn is_wide<S: fearless_simd::Simd>(_: S) -> bool {
    size_of::<S::u8s>() == 64
}

pub(crate) use with_simd;
