"""The two inner loops of the Markov-functional model."""

from vec cimport LANES, lane_sum, muladd, splat, vec

cdef enum:
    NEAREST = 6  # the states of an interpolating quintic, of which two lie below the cell


def padding():
    """The zeros that a step's weights need after them."""
    return LANES


cdef inline double smoothed_at(const double* padded, const double* weights, Py_ssize_t vecs) noexcept nogil:
    cdef vec total = splat(0.0)
    cdef Py_ssize_t v
    for v in range(vecs):
        total = muladd((<const vec*>padded)[v], (<const vec*>weights)[v], total)
    return lane_sum(total)


def step_back(
    const double[:, ::1] values,
    const double[::1] weights,
    const double[::1] places,
    double[:, ::1] work,
    double[:, ::1] out,
):
    """Smooths each row by the weights, holding its ends, and reads it off at the places, which count cells.

    The weights are padded, and each of the two rows of work is as long as a row and the weights together.
    """
    cdef Py_ssize_t count = values.shape[1], reach = (weights.shape[0] - LANES) // 2, row, i, j, k, first
    cdef double weight
    with nogil:
        for row in range(values.shape[0]):
            for i in range(work.shape[1]):
                work[0, i] = values[row, min(max(i - reach, 0), count - 1)]
            for i in range(count):
                work[1, i] = smoothed_at(&work[0, i], &weights[0], weights.shape[0] // LANES)
            for i in range(places.shape[0]):
                first = <Py_ssize_t>min(max(places[i] - 2, 0), count - NEAREST)
                out[row, i] = 0
                for j in range(NEAREST):  # Lagrange's form
                    weight = 1
                    for k in range(NEAREST):
                        if k != j:
                            weight *= (places[i] - first - k) * (1.0 / (j - k))
                    out[row, i] += weight * work[1, first + j]


cdef struct Ranges:
    const double* offsets
    const double* halves
    const double* below
    const double* gains
    Py_ssize_t count


cdef inline Py_ssize_t place_of(const Ranges* ranges, double chance, Py_ssize_t place) noexcept nogil:
    """The search starts from the last place, since the chances mostly rise."""
    while place > 0 and ranges.below[place] > chance:
        place -= 1
    while place < ranges.count - 1 and ranges.below[place + 1] <= chance:
        place += 1
    return place


cdef inline double gains_to(const Ranges* ranges, double chance, Py_ssize_t place) noexcept nogil:
    cdef double passed = chance - ranges.below[place], whole = ranges.below[place + 1] - ranges.below[place]
    cdef double left = 1 - passed / whole if whole > max(passed, 0) else 0
    return ranges.gains[place] - passed * (ranges.offsets[place] - left * ranges.halves[place])


def range_means(marginal, const double[::1] below, const double[::1] chances, double least, double[::1] out):
    """markov_functional/marginals.py describes the marginal. A chance under the least takes its range's own offset."""
    cdef const double[::1] offsets = marginal.offsets, halves = marginal.halves
    cdef const double[::1] edges = marginal.below, gains = marginal.gains
    cdef Ranges ranges = Ranges(&offsets[0], &halves[0], &edges[0], &gains[0], offsets.shape[0])
    cdef Py_ssize_t i, place = 0
    with nogil:
        for i in range(out.shape[0]):
            place = place_of(&ranges, below[i], place)
            if chances[i] > least:
                out[i] = gains_to(&ranges, below[i], place)
                place = place_of(&ranges, below[i] + chances[i], place)
                out[i] = (out[i] - gains_to(&ranges, below[i] + chances[i], place)) / chances[i]
            else:
                out[i] = offsets[place]
