/* A SIMD vector of doubles, one path to a lane, and its elementary functions. Needs GCC or Clang.
 * Every lane runs the same operations, so a path's result does not depend on where it sits. */
#ifndef VALIDATOR_VEC_H
#define VALIDATOR_VEC_H

#include <stdint.h>

#if defined(__AVX2__) && defined(__FMA__)
#include <immintrin.h>
#define LANES 4
#else
#define LANES 2
#endif

/* The paths that advance together: enough independent vectors to hide the latency of an FMA. */
#define TILE 32
#define VECS (TILE / LANES)

#define INLINE static inline __attribute__((always_inline))

typedef double vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef uint64_t bits __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

#if LANES == 4
INLINE vec splat(double x) { return (vec){x, x, x, x}; }
INLINE vec muladd(vec a, vec b, vec c) { return _mm256_fmadd_pd(a, b, c); }
INLINE vec vsqrt(vec x) { return _mm256_sqrt_pd(x); }
INLINE vec choose(bits mask, vec yes, vec no) { return _mm256_blendv_pd(no, yes, (vec)mask); }
INLINE unsigned lanes_of(bits mask) { return _mm256_movemask_pd((vec)mask); }
INLINE vec vmin(vec a, vec b) { return _mm256_min_pd(a, b); }
INLINE vec vmax(vec a, vec b) { return _mm256_max_pd(a, b); }
#else
INLINE vec splat(double x) { return (vec){x, x}; }
/* Not fused: where the processor has no FMA, libm emulates it at a hundred times the cost. */
INLINE vec muladd(vec a, vec b, vec c) { return a * b + c; }
INLINE vec vsqrt(vec x) { return (vec){__builtin_sqrt(x[0]), __builtin_sqrt(x[1])}; }
INLINE vec choose(bits mask, vec yes, vec no) { return (vec)((mask & (bits)yes) | (~mask & (bits)no)); }
INLINE unsigned lanes_of(bits mask) { return (mask[0] & 1) | (mask[1] & 2); }
/* As on x86, a NaN in b comes through. */
INLINE vec vmin(vec a, vec b) { return choose((bits)(a < b), a, b); }
INLINE vec vmax(vec a, vec b) { return choose((bits)(a > b), a, b); }
#endif

#define SIGN_BIT 0x8000000000000000ULL
#define LN2_HIGH 0x1.62e42feep-1
#define LN2_LOW 0x1.a39ef35793c76p-33

INLINE vec vabs(vec x) { return (vec)((bits)x & ~SIGN_BIT); }

INLINE int every(bits mask) { return lanes_of(mask) == (1u << LANES) - 1; }
/* A bit for each lane whose size is above the limit. */
INLINE unsigned lanes_beyond(vec x, double limit) { return lanes_of((bits)(vabs(x) > splat(limit))); }
/* 1 where a > b, else 0. */
INLINE vec above(vec a, vec b) { return (vec)((bits)(a > b) & (bits)splat(1.0)); }

/* yes where flag is positive, else no. */
INLINE vec where(vec flag, vec yes, vec no) { return choose((bits)(flag > splat(0.0)), yes, no); }

INLINE double lane_sum(vec x) {
    double total = 0;
    for (int lane = 0; lane < LANES; lane++) total += x[lane];
    return total;
}

/* c[0] + c[1] x + ... + c[7] x^7 by Estrin's scheme, whose dependency chain is half as long as Horner's. */
INLINE vec degree7(const double *c, vec x) {
    vec x2 = x * x;
    vec low = muladd(muladd(splat(c[3]), x, splat(c[2])), x2, muladd(splat(c[1]), x, splat(c[0])));
    vec high = muladd(muladd(splat(c[7]), x, splat(c[6])), x2, muladd(splat(c[5]), x, splat(c[4])));
    return muladd(high, x2 * x2, low);
}

/* exp(r) for |r| <= ln 2 / 2. */
INLINE vec reduced_exp(vec r) {
    /* A Chebyshev fit of (exp(r) - 1 - r) / r^2. */
    static const double c[10] = {
        0.5000000000000001,    0.16666666666666669,    0.041666666666623824,   0.008333333333330039,
        0.0013888888917367081, 0.00019841269863171557, 2.4801521057868204e-05, 2.7557268276905696e-06,
        2.7620201591031547e-07, 2.5100472505694996e-08};
    vec r2 = r * r, r4 = r2 * r2;
    vec tail = muladd(muladd(splat(c[9]), r, splat(c[8])), r4 * r4, degree7(c, r));
    return muladd(tail, r2, r) + splat(1.0);
}

/* exp(x) = 2^k exp(r). Gives 0 below -708.7 and infinity above 709.4. */
INLINE vec vexp(vec x) {
    /* Adding this rounds to an integer and leaves k plus the exponent's bias in the low bits. */
    const vec shifter = splat(0x1.8p52 + 1023);
    x = vmax(splat(-709.0), vmin(splat(710.0), x));
    vec shifted = muladd(x, splat(1.4426950408889634), shifter);
    vec k = shifted - shifter;
    vec r = muladd(k, splat(-LN2_LOW), muladd(k, splat(-LN2_HIGH), x));
    return reduced_exp(r) * (vec)((bits)shifted << 52);
}

/* The same bits as vexp, and quicker when k is nearly always 0. */
INLINE vec vexp_near(vec x) {
    return __builtin_expect(every((bits)(vabs(x) < splat(0.3465))), 1) ? reduced_exp(x) : vexp(x);
}

/* exp(x) for an x that is nearly always tiny. Below 1/64 the series' next term is under 5e-17. */
INLINE vec vexp_small(vec x) {
    if (__builtin_expect(!every((bits)(vabs(x) < splat(0x1p-6))), 0))
        return vexp(x);
    vec x2 = x * x;
    vec high = muladd(splat(1.0 / 720), x2, muladd(splat(1.0 / 120), x, splat(1.0 / 24)));
    vec tail = muladd(high, x2, muladd(splat(1.0 / 6), x, splat(0.5)));
    return muladd(tail, x2, x) + splat(1.0);
}

/* ln x for a positive normal x = 2^k m, with m between sqrt(1/2) and sqrt(2). */
INLINE vec vlog(vec x) {
    /* A Chebyshev fit of (2 atanh(s) / s - 2) / s^2 in s^2, where s = (m - 1) / (m + 1). */
    static const double c[8] = {0.666666666666667,  0.3999999999989889,  0.28571428626253836, 0.22222211089379496,
                                0.1818289243253687, 0.15331611722055008, 0.14617807153417325, 0.0};
    const uint64_t one = 0x3ff0000000000000ULL, root_half = 0x3fe6a09e667f3bcdULL;
    bits moved = (bits)x + (one - root_half);
    vec k = (vec)((moved >> 52) | 0x4330000000000000ULL) - splat(0x1p52 + 1023);
    vec f = (vec)((moved & 0x000fffffffffffffULL) + root_half) - splat(1.0);
    vec s = f / (f + splat(2.0));
    vec s2 = s * s;
    /* 2s = f - sf, so the rounding of s touches only the smaller term. */
    vec log_m = muladd(s, s2 * degree7(c, s2) - f, f);
    return muladd(k, splat(LN2_HIGH), muladd(k, splat(LN2_LOW), log_m));
}

/* N(-z) exp(z^2 / 2) for z >= 0. */
INLINE vec vtail(vec z) {
    /* Over t = 5 / (5 + z), interpolated at Chebyshev nodes in 2t - 1. */
    static const double c[24] = {
        0.15383860995001258, 0.13307650057801138, 0.09906112319399613, 0.06270663133425718, 0.03300407323403794,
        0.013823727741391342, 0.004159013360663894, 0.000598675352069527, -0.00015957388568575725,
        -0.00010897979548908732, -1.1875117032688183e-05, 9.95247293501536e-06, 3.3361687039280987e-06,
        -7.958914361584099e-07, -5.537723266745881e-07, 6.674120701671954e-08, 8.669122038951507e-08,
        -7.75066184487168e-09, -1.3480322359544063e-08, 1.4136091307961813e-09, 1.8537318074054237e-09,
        -2.644205925563388e-10, -1.568559272727184e-10, 2.8383843787161206e-11};
    vec t = splat(5.0) / (z + splat(5.0));
    vec u = muladd(t, splat(2.0), splat(-1.0));
    vec u4 = (u * u) * (u * u), u8 = u4 * u4;
    return t * muladd(muladd(degree7(c + 16, u), u8, degree7(c + 8, u)), u8, degree7(c, u));
}

/* Black's call for a positive forward and strike. The error is about 1e-16 of the forward. */
INLINE vec vblack(vec forward, vec strike, vec deviation) {
    vec zero = splat(0.0);
    vec d1 = muladd(splat(0.5), deviation, vlog(forward / strike) / vmax(splat(1e-100), deviation));
    vec d2 = d1 - deviation;
    vec bell = forward * vexp(splat(-0.5) * d1 * d1); /* also strike exp(-d2^2 / 2) */
    vec tail1 = bell * vtail(vabs(d1)), tail2 = bell * vtail(vabs(d2));
    return choose((bits)(d1 > zero), forward - tail1, tail1) - choose((bits)(d2 > zero), strike - tail2, tail2);
}

INLINE vec vbachelier(vec forward, vec strike, vec deviation) {
    vec distance = vabs(forward - strike);
    vec z = distance / vmax(splat(1e-100), deviation);
    vec time_value = vexp(splat(-0.5) * z * z) * (splat(0.3989422804014327) * deviation - distance * vtail(z));
    return vmax(splat(0.0), forward - strike) + time_value;
}

/* The normal quantile of 1/2 + q: Wichura (1988), algorithm AS 241. His third region starts at a
 * probability of 1.4e-11, beyond any 32-bit uniform, and is left out. */
#define NORMAL_CENTRE 0.425

INLINE vec vnormal_centre(vec q) {
    static const double a[8] = {3.3871328727963666080e0, 1.3314166789178437745e2, 1.9715909503065514427e3,
                                1.3731693765509461125e4, 4.5921953931549871457e4, 6.7265770927008700853e4,
                                3.3430575583588128105e4, 2.5090809287301226727e3};
    static const double b[8] = {1.0,                     4.2313330701600911252e1, 6.8718700749205790830e2,
                                5.3941960214247511077e3, 2.1213794301586595867e4, 3.9307895800092710610e4,
                                2.8729085735721942674e4, 5.2264952788528545610e3};
    vec centre = muladd(-q, q, splat(0.180625));
    return q * degree7(a, centre) / degree7(b, centre);
}

INLINE vec vnormal_tail(vec q) {
    static const double c[8] = {1.42343711074968357734e0,  4.63033784615654529590e0, 5.76949722146069140550e0,
                                3.64784832476320460504e0,  1.27045825245236838258e0, 2.41780725177450611770e-1,
                                2.27238449892691845833e-2, 7.74545014278341407640e-4};
    static const double d[8] = {1.0,                       2.05319162663775882187e0,  1.67638483018380384940e0,
                                6.89767334985100004550e-1, 1.48103976427480074590e-1, 1.51986665636164571966e-2,
                                5.47593808499534494600e-4, 1.05075007164441684324e-9};
    vec tail = vsqrt(-vlog(splat(0.5) - vabs(q))) - splat(1.6);
    vec z = degree7(c, tail) / degree7(d, tail);
    return (vec)((bits)z | ((bits)q & SIGN_BIT));
}

#endif
