"""SABR: the time steps of Hagan's equation and of that for the moments of F, and the search for a smile's shape."""

from libc.math cimport INFINITY, atan2, cbrt, copysign, cos, exp, fabs, fmax, fmin, log1p, sqrt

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


cdef struct Shape:
    # One smile, in the units of validator.models.sabr.smile_search.SmileSearch.shapes.
    Py_ssize_t strikes
    const double* by_strike     # four to a strike: front, span, local volatility and quote
    double deviation            # at the money
    double beta
    double square               # the time factor's last coefficient
    double least_factor


cdef double largest_root(double a, double b, double c) noexcept nogil:
    # Of x³ = a x² + b x + c.
    cdef double p = a * a / 9 + b / 3, q = a * a * a / 27 + a * b / 6 + c / 2
    cdef double excess = q * q - p * p * p, root
    if c == 0:
        return a / 2 + sqrt(a * a / 4 + b)
    if excess > 0:
        root = cbrt(q + copysign(sqrt(excess), q))
        return a / 3 + root + p / root
    return a / 3 + 2 * sqrt(p) * cos(atan2(sqrt(-excess), q) / 3)


cdef double z_over_x(double z, double rho) noexcept nogil:
    if z == 0:
        return 1
    if z < 0:
        z, rho = -z, -rho
    cdef double beyond = z - rho, root = sqrt(beyond * beyond + (1 - rho) * (1 + rho))
    cdef double argument = (1 + rho) / (root - beyond) if beyond < 0 else (root + beyond) / (1 - rho)
    return z / log1p(z * (argument + 1) / (root + 1))


cdef double misses(const Shape* shape, double rho, double nu, double* out) noexcept nogil:
    # Gives their sum of squares, which is infinite at a point that is not allowed.
    cdef double constant = 1 + (2 - 3 * rho * rho) * nu * nu / 24, linear = rho * shape.beta * nu / 4
    cdef double factor = largest_root(
        constant, linear * shape.deviation, shape.square * shape.deviation * shape.deviation
    )
    if not factor > shape.least_factor:
        return INFINITY
    cdef double alpha = shape.deviation / factor, total = 0, local, own
    cdef const double* terms
    cdef Py_ssize_t k
    for k in range(shape.strikes):
        terms = shape.by_strike + 4 * k
        local = alpha * terms[2]
        own = constant + local * (linear + local * shape.square)
        if not own > 0:
            return INFINITY
        out[k] = alpha * terms[0] * own * z_over_x(nu / alpha * terms[1], rho) - terms[3]
        total += out[k] * out[k]
    return total


cdef double dot(Py_ssize_t count, const double* left, const double* right) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = 0
    for k in range(count):
        total += left[k] * right[k]
    return total


cdef double set_slopes(
    const Shape* shape, const double* point, const double* bounds, int axis, const double* here, double* slopes
) noexcept nogil:
    # Gives half the gradient along the axis. The slopes are 0 if a bound holds the point.
    cdef double bump = 1e-7 if point[axis] < bounds[2 + axis] else -1e-7, gradient = 0
    cdef Py_ssize_t k
    if misses(shape, point[0] + bump * (axis == 0), point[1] + bump * (axis == 1), slopes) < INFINITY:
        for k in range(shape.strikes):
            slopes[k] = (slopes[k] - here[k]) / bump
        gradient = dot(shape.strikes, slopes, here)
        if (point[axis] > bounds[axis] or gradient < 0) and (point[axis] < bounds[2 + axis] or gradient > 0):
            return gradient
    for k in range(shape.strikes):
        slopes[k] = 0
    return 0


cdef double descend(const Shape* shape, double* point, const double* bounds, double* work) noexcept nogil:
    # Levenberg and Marquardt's search, as in validator.models.sabr.least_squares.
    cdef Py_ssize_t count = shape.strikes
    cdef double* here = work
    cdef double* there = work + count
    cdef double* by_rho = work + 2 * count
    cdef double* by_nu = work + 3 * count
    cdef double cost = misses(shape, point[0], point[1], here), damping = 1e-3, gain = 1
    cdef double g = 0, h = 0, a = 0, b = 0, c = 0, extra, determinant, rho, nu, u, v, promised, new_cost
    for _ in range(200 if cost < INFINITY else 0):
        if gain > 0:
            g = set_slopes(shape, point, bounds, 0, here, by_rho)
            h = set_slopes(shape, point, bounds, 1, here, by_nu)
            a, b, c = dot(count, by_rho, by_rho), dot(count, by_rho, by_nu), dot(count, by_nu, by_nu)
        extra = damping * (a + c) + 1e-100
        determinant = (a + extra) * (c + extra) - b * b
        rho = fmin(fmax(point[0] - ((c + extra) * g - b * h) / determinant, bounds[0]), bounds[2])
        nu = fmin(fmax(point[1] - ((a + extra) * h - b * g) / determinant, bounds[1]), bounds[3])
        u, v = rho - point[0], nu - point[1]
        if fmax(fabs(u), fabs(v)) <= 1e-7:
            break
        promised = -u * (2 * g + a * u + b * v) - v * (2 * h + b * u + c * v)
        new_cost = misses(shape, rho, nu, there)
        gain = cost - new_cost
        if gain <= fmax(promised, 0) / 4:
            damping *= 8
        elif gain > promised / 2:
            damping = fmax(damping / 10, 1e-12)
        if gain > 0:
            point[0], point[1], cost = rho, nu, new_cost
            here, there = there, here
    return cost


def fit_shapes(
    const double[:, :, ::1] by_strike, const double[:, ::1] by_smile, const double[::1] nus, double[:, :, ::1] searches,
    double[:, ::1] work,
):
    """Fit rho and nu √T to each smile, once from each of its starts: a given rho, with the best of the `nus`.

    A row of `by_smile` is the four numbers of a Shape, the lower bounds and the upper ones. A search holds its first
    rho, and is left with rho, nu √T and the sum of squares.
    """
    cdef Py_ssize_t smile, start, k, smiles = by_strike.shape[0], strikes = by_strike.shape[1]
    if strikes < 1 or by_strike.shape[2] != 4 or by_smile.shape[0] != smiles or by_smile.shape[1] != 8:
        raise ValueError("by_strike must have shape (smiles, strikes, 4), and by_smile (smiles, 8)")
    if searches.shape[0] != smiles or searches.shape[2] != 3 or work.shape[0] != 4 or work.shape[1] != strikes:
        raise ValueError("searches must have shape (smiles, starts, 3), and work (4, strikes)")
    cdef Shape shape
    cdef const double* own
    cdef double* point
    cdef double nu, cost
    with nogil:
        for smile in range(smiles):
            own = &by_smile[smile, 0]
            shape.strikes, shape.by_strike = strikes, &by_strike[smile, 0, 0]
            shape.deviation, shape.beta, shape.square, shape.least_factor = own[0], own[1], own[2], own[3]
            for start in range(searches.shape[1]):
                point = &searches[smile, start, 0]
                point[0], point[1], point[2] = fmin(fmax(point[0], own[4]), own[6]), own[5], INFINITY
                for k in range(nus.shape[0]):
                    nu = fmin(fmax(nus[k], own[5]), own[7])
                    cost = misses(&shape, point[0], nu, &work[0, 0])
                    if cost < point[2]:
                        point[1], point[2] = nu, cost
                point[2] = descend(&shape, point, own + 4, &work[0, 0])
