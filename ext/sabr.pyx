"""The time steps of SABR's two equations in one dimension: Hagan's for the density, and that of the moments of F."""

from libc.math cimport exp, sqrt

from vec cimport LANES, muladd, splat, vec

cdef enum:
    PANEL = 16  # frequencies that advance together, one to a lane
    COMPLEX = 2 * PANEL  # a node holds their real parts, then their imaginary parts

PANEL_SIZE = PANEL
# Added at each step, since arithmetic on subnormal numbers is a hundred times slower.
cdef double NEGLIGIBLE = 1e-150


cdef void implicit_step(
    Py_ssize_t nodes, const double* reach, const double* speeds, const double* old, double* new, double* ratios
) noexcept nogil:
    # Node j sends speeds[j] * reach[j] of its new mass up, and speeds[j] * reach[j - 1] of it down. Each pivot is a
    # sum of positive terms, so no mass is lost to rounding however stiff the step.
    cdef Py_ssize_t j, last = nodes - 1
    cdef double pivot, up, kept = 1, carried = 0
    for j in range(last):
        up = speeds[j] * reach[j]
        pivot = 1 / (kept + up)
        new[j] = (old[j] + carried + NEGLIGIBLE) * pivot
        carried = up * new[j]
        ratios[j] = speeds[j + 1] * reach[j] * pivot
        kept = 1 + ratios[j] * kept
    carried = (old[last] + carried) / kept
    new[last] = carried
    for j in range(last - 1, -1, -1):
        carried = new[j] + ratios[j] * carried
        new[j] = carried


def spread(
    const double[::1] reach, const double[::1] speeds, const double[::1] growths, Py_ssize_t steps,
    double[::1] masses, double[:, ::1] work,
):
    """Take the masses from time 0 to 1 by Lawson-Swayne steps. `reach` is 1 over each gap between nodes.

    At time t, mass leaves node j for a neighbour at the rate speeds[j] exp(growths[j] t) over the gap between them.
    """
    cdef Py_ssize_t j, nodes = masses.shape[0]
    if nodes < 2 or steps < 1 or reach.shape[0] != nodes - 1 or speeds.shape[0] != nodes or growths.shape[0] != nodes:
        raise ValueError("the arrays do not describe one grid")
    if work.shape[0] != 6 or work.shape[1] != nodes:
        raise ValueError("work must have shape (6, nodes)")
    cdef double root = sqrt(2.0), part = (1 - root / 2) / steps
    cdef double* current = &work[0, 0]
    cdef double* over_part = &work[1, 0]
    cdef double* over_rest = &work[2, 0]
    cdef double* first = &work[3, 0]
    cdef double* second = &work[4, 0]
    with nogil:
        for j in range(nodes):
            over_part[j] = exp(growths[j] * part)
            over_rest[j] = exp(growths[j] * (1.0 / steps - part))
            current[j] = speeds[j] * part * over_part[j]
        for _ in range(steps):
            implicit_step(nodes, &reach[0], current, &masses[0], first, &work[5, 0])
            for j in range(nodes):
                current[j] *= over_part[j]
            implicit_step(nodes, &reach[0], current, first, second, &work[5, 0])
            for j in range(nodes):
                masses[j] = (1 + root) * second[j] - root * first[j]
                current[j] *= over_rest[j]


cdef inline void store_product(double* out, vec a, vec b, vec c, vec d) noexcept nogil:
    (<vec*>out)[0] = a * c - b * d
    (<vec*>(out + PANEL))[0] = a * d + b * c


cdef inline vec at(const double* place) noexcept nogil:
    return (<const vec*>place)[0]


cdef void factorise(
    Py_ssize_t nodes, const double* bands, const double* frequencies, double* pivots, double* lowers, double* uppers
) noexcept nogil:
    # Of 1 - operator. The pivots are kept as reciprocals, and the two other diagonals are multiplied by them.
    cdef Py_ssize_t j, v, k
    cdef const double* row
    cdef vec w, real, imaginary, size
    for j in range(nodes):
        row = bands + 7 * j
        for v in range(PANEL // LANES):
            k = j * COMPLEX + v * LANES
            w = at(frequencies + v * LANES)
            real = splat(1 - row[2]) + w * w * splat(row[6])
            imaginary = splat(-row[3]) * w
            if j:
                real = real - splat(row[0]) * at(uppers + k - COMPLEX) + splat(row[1]) * w * at(uppers + k - PANEL)
                imaginary = (
                    imaginary - splat(row[0]) * at(uppers + k - PANEL) - splat(row[1]) * w * at(uppers + k - COMPLEX)
                )
            size = splat(1.0) / (real * real + imaginary * imaginary)
            store_product(pivots + k, real, -imaginary, size, splat(0.0))
            store_product(lowers + k, splat(row[0]), splat(row[1]) * w, at(pivots + k), at(pivots + k + PANEL))
            store_product(uppers + k, splat(row[4]), splat(row[5]) * w, at(pivots + k), at(pivots + k + PANEL))


cdef inline void add_product(double* out, const double* left, const double* right) noexcept nogil:
    cdef vec a = at(left), b = at(left + PANEL), c = at(right), d = at(right + PANEL)
    cdef vec real = muladd(a, c, muladd(-b, d, at(out))), imaginary = muladd(a, d, muladd(b, c, at(out + PANEL)))
    (<vec*>out)[0] = real
    (<vec*>(out + PANEL))[0] = imaginary


cdef void add_and_solve(
    Py_ssize_t nodes, const double* pivots, const double* lowers, const double* uppers, double weight,
    const double* values, double* total,
) noexcept nogil:
    # total becomes (1 - operator)^-1 (total + weight * values).
    cdef Py_ssize_t j, v, k
    cdef vec real, imaginary
    for j in range(nodes):
        for v in range(PANEL // LANES):
            k = j * COMPLEX + v * LANES
            real = muladd(splat(weight), at(values + k), at(total + k))
            imaginary = muladd(splat(weight), at(values + k + PANEL), at(total + k + PANEL))
            store_product(total + k, real, imaginary, at(pivots + k), at(pivots + k + PANEL))
            if j:
                add_product(total + k, lowers + k, total + k - COMPLEX)
    for j in range(nodes - 2, -1, -1):
        for v in range(PANEL // LANES):
            k = j * COMPLEX + v * LANES
            add_product(total + k, uppers + k, total + k + COMPLEX)


def evolve(
    const double[:, ::1] bands, const double[::1] frequencies, const double[::1] weights, Py_ssize_t steps,
    double[:, ::1] values, double[:, :, ::1] work,
):
    """Apply the sum of weights[k] (1 - operator)^-(k + 1) to the values, `steps` times, for a panel of frequencies w.

    A node's bands b give its row of the operator: b0 + i w b1, then b2 + i w b3 - w² b6, then b4 + i w b5.
    """
    cdef Py_ssize_t k, stage, nodes = values.shape[0]
    if nodes < 1 or bands.shape[0] != nodes or bands.shape[1] != 7:
        raise ValueError("bands must have shape (nodes, 7)")
    if frequencies.shape[0] != PANEL or values.shape[1] != COMPLEX:
        raise ValueError("the frequencies and values must fill one panel")
    if work.shape[0] != 4 or work.shape[1] != nodes or work.shape[2] != COMPLEX:
        raise ValueError("work must hold four arrays like the values")
    cdef double* total = &work[3, 0, 0]
    cdef double* current = &values[0, 0]
    with nogil:
        factorise(nodes, &bands[0, 0], &frequencies[0], &work[0, 0, 0], &work[1, 0, 0], &work[2, 0, 0])
        for _ in range(steps):
            for k in range(nodes * COMPLEX):
                total[k] = 0
            for stage in range(weights.shape[0] - 1, -1, -1):
                add_and_solve(nodes, &work[0, 0, 0], &work[1, 0, 0], &work[2, 0, 0], weights[stage], current, total)
            for k in range(nodes * COMPLEX):
                current[k] = total[k] + NEGLIGIBLE
