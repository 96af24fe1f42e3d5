"""Scrambled Sobol' normals and the Brownian bridge, laid out as [tile, row, path within the tile]."""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from libc.math cimport fabs
from vec cimport (
    LANES,
    NORMAL_CENTRE,
    TILE,
    VECS,
    lanes_beyond,
    muladd,
    splat,
    vec,
    vexp,
    vexp_near,
    vexp_small,
    vlog,
    vnormal_centre,
    vnormal_tail,
)

cdef extern from *:
    uint32_t __builtin_bswap32(uint32_t) nogil
    int __builtin_ctz(uint32_t) nogil

TILE_PATHS = TILE


cdef inline uint32_t scrambled(uint32_t x, uint32_t shift, uint32_t factor, uint32_t last) noexcept nogil:
    # Owen's nested scramble as a hash on reversed digits (Laine and Karras 2011; Burley 2020), with
    # Vegdahl's multipliers. Carries move only upward, so each digit's flip depends on the earlier digits
    # alone. A uniform shift makes every point exactly uniform.
    x ^= x * <uint32_t>0x3d20adea
    x += shift
    x *= factor
    x ^= x * <uint32_t>0x05526c56
    x += last
    x ^= x * <uint32_t>0x53a22864
    x = (x >> 1) & 0x55555555U | (x & 0x55555555U) << 1
    x = (x >> 2) & 0x33333333U | (x & 0x33333333U) << 2
    x = (x >> 4) & 0x0f0f0f0fU | (x & 0x0f0f0f0fU) << 4
    return __builtin_bswap32(x)


cdef inline void fill_row(
    const uint32_t* directions, const uint32_t* first_points, const uint32_t* key, uint64_t tile, double* row
) noexcept nogil:
    cdef uint32_t base = 0, shift = key[0], factor = key[1] | 1, last = key[2]
    cdef uint32_t[TILE] digits
    cdef int path, bit = 0
    cdef uint64_t point = tile * TILE
    while point:
        if point & 1:
            base ^= directions[bit]
        point >>= 1
        bit += 1
    for path in range(TILE):
        digits[path] = scrambled(base ^ first_points[path], shift, factor, last) ^ 0x80000000U
    # The midpoint of a cell, less one half: never 0 or 1, and exactly symmetric.
    for path in range(TILE):
        row[path] = (<int32_t>digits[path] + 0.5) * (1.0 / 4294967296.0)


cdef enum:
    ROWS_AT_ONCE = 16


cdef void to_normals(double* tile, const int64_t* rows, Py_ssize_t count) noexcept nogil:
    # One point in seven is in the tails, whose formula costs five times the centre's. They are gathered first.
    cdef double[ROWS_AT_ONCE * TILE + LANES] tails
    cdef int32_t[ROWS_AT_ONCE * TILE + 1] places
    cdef Py_ssize_t k, i, found = 0
    cdef uint32_t beyond
    cdef double* row
    for k in range(count):
        row = tile + rows[k] * TILE
        beyond = 0
        for i in range(VECS):
            beyond |= lanes_beyond((<vec*>row)[i], NORMAL_CENTRE) << i * LANES
        # Eight turns nearly always suffice, and a fixed count costs no mispredicted branch.
        while True:
            for _ in range(8):
                places[found] = rows[k] * TILE + __builtin_ctz(beyond | 0x80000000U)
                found += beyond != 0
                beyond &= beyond - 1
            if not beyond:
                break
    for i in range(found):
        tails[i] = tile[places[i]]
    for i in range(LANES):
        tails[found + i] = 0.45
    for k in range(count):
        row = tile + rows[k] * TILE
        for i in range(VECS):
            (<vec*>row)[i] = vnormal_centre((<vec*>row)[i])
    for i in range((found + LANES - 1) // LANES):
        (<vec*>tails)[i] = vnormal_tail((<vec*>tails)[i])
    for i in range(found):
        tile[places[i]] = tails[i]


def sobol_normals(
    const uint32_t[:, ::1] directions,
    const uint32_t[:, ::1] first_points,
    const uint32_t[:, ::1] keys,
    const int64_t[::1] rows,
    uint64_t first_tile,
    double[:, :, ::1] out,
):
    """Write dimension d of the sequence to row rows[d] of every tile. Digits come in reversed."""
    cdef Py_ssize_t tile, dimension
    with nogil:
        for tile in range(out.shape[0]):
            for dimension in range(rows.shape[0]):
                fill_row(
                    &directions[dimension, 0],
                    &first_points[dimension, 0],
                    &keys[dimension, 0],
                    first_tile + tile,
                    &out[tile, rows[dimension], 0],
                )
                if dimension % ROWS_AT_ONCE == ROWS_AT_ONCE - 1 or dimension == rows.shape[0] - 1:
                    to_normals(
                        &out[tile, 0, 0], &rows[dimension - dimension % ROWS_AT_ONCE], dimension % ROWS_AT_ONCE + 1
                    )


def reflect(const int64_t[:, ::1] pairs, const double[:, ::1] weights, double[:, :, ::1] normals):
    """For each pair of rows (a, b) in turn, with weights (c, s): a, b = c a + s b, s a - c b."""
    cdef Py_ssize_t tile, pair, v
    cdef vec* left
    cdef vec* right
    cdef vec cosine, sine, a, b
    with nogil:
        for tile in range(normals.shape[0]):
            for pair in range(pairs.shape[0]):
                left = <vec*>&normals[tile, pairs[pair, 0], 0]
                right = <vec*>&normals[tile, pairs[pair, 1], 0]
                cosine = splat(weights[pair, 0])
                sine = splat(weights[pair, 1])
                for v in range(VECS):
                    a = left[v]
                    b = right[v]
                    left[v] = muladd(cosine, a, sine * b)
                    right[v] = muladd(sine, a, -cosine * b)


def elementary(double x, bint near=False):
    """exp, exp for small x, ln, and the normal quantile of 1/2 + x, as the kernels compute them."""
    cdef vec[4] results
    results[0] = vexp_near(splat(x)) if near else vexp(splat(x))
    results[1] = vexp_small(splat(x))
    results[2] = vlog(splat(x))
    results[3] = vnormal_tail(splat(x)) if fabs(x) > NORMAL_CENTRE else vnormal_centre(splat(x))
    return tuple([(<double*>results)[i * LANES] for i in range(4)])
