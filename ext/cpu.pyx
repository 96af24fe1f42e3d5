"""Facts about the processor and the build. Compiled without special instructions."""

cdef extern from *:
    """
    #if defined(__x86_64__)
    #define HAS_AVX2_AND_FMA (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    #else
    #define HAS_AVX2_AND_FMA 0
    #endif
    #ifdef __clang__
    #define COMPILER "Clang " __clang_version__
    #else
    #define COMPILER "GCC " __VERSION__
    #endif
    """
    bint HAS_AVX2_AND_FMA
    const char* COMPILER


def has_avx2_and_fma():
    return HAS_AVX2_AND_FMA


def compiler():
    return COMPILER.decode()
