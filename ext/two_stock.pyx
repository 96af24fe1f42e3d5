"""The two-stock Bermudan of Pietersz and Pelsser's appendix, by two integrals that share no formula.

Everything is valued at the first expiry. The second stock's forward and strike are discounted to then.
"""

from libc.math cimport M_SQRT1_2, ceil, erfc, exp, fabs, fmax, fmin, log, sqrt

from vec cimport LANES, lane_sum, muladd, splat, vblack, vec, vexp

cdef double REACH = 7.5                 # standard deviations; the mass beyond is 3e-14
cdef double BELL = 0.3989422804014327
cdef int MOST_TRAPEZOID_NODES = 4096


cdef struct Terms:
    double forward_1
    double forward_2
    double strike_1
    double strike_2
    double deviation_1      # of each log-price at the first expiry
    double deviation_2
    double remaining        # of the second, from then to its own expiry
    double correlation
    double outer            # the outer variable, while the inner integral runs


cdef Terms terms_of(numbers) except *:
    forward_1, forward_2, strike_1, strike_2, deviation_1, deviation_2, remaining, correlation = numbers
    return Terms(forward_1, forward_2, strike_1, strike_2, deviation_1, deviation_2, remaining, correlation, 0)


ctypedef double (*Integrand)(Terms*, double) noexcept nogil


cdef double lobatto(Integrand f, Terms* terms, double low, double high) noexcept nogil:
    # Seven points, the ends among them, so that no kink can hide between an end and the first node.
    cdef double centre = (low + high) / 2, half = (high - low) / 2
    cdef double near = half * 0.46884879347071421380, far = half * 0.83022389627856692987
    return half * (
        256.0 / 525 * f(terms, centre)
        + 0.43174538120986262342 * (f(terms, centre - near) + f(terms, centre + near))
        + 0.27682604736156594801 * (f(terms, centre - far) + f(terms, centre + far))
        + (f(terms, low) + f(terms, high)) / 21
    )


cdef double refine(
    Integrand f, Terms* terms, double low, double high, double whole, double tolerance
) noexcept nogil:
    cdef double middle = (low + high) / 2
    cdef double left = lobatto(f, terms, low, middle), right = lobatto(f, terms, middle, high)
    if not fabs(left + right - whole) > tolerance or high - low < 1e-7:
        return left + right
    return refine(f, terms, low, middle, left, tolerance) + refine(f, terms, middle, high, right, tolerance)


cdef double integrate(Integrand f, Terms* terms, double low, double high, double share) noexcept nogil:
    cdef int i, panels = <int>ceil((high - low) / 1.5)
    cdef double a, b, total = 0, tolerance = share * (terms.forward_1 + terms.forward_2)
    for i in range(panels):
        a = low + (high - low) * i / panels
        b = low + (high - low) * (i + 1) / panels
        total += refine(f, terms, a, b, lobatto(f, terms, a, b), tolerance)
    return total


cdef inline double reach(Terms* terms) noexcept nogil:
    return REACH + fmax(terms.deviation_1, terms.deviation_2)


cdef inline double apart(Terms* terms) noexcept nogil:
    return sqrt((1 - terms.correlation) * (1 + terms.correlation))


cdef enum:
    BATCH = 8


cdef inline double conditioned_sum(Terms* terms, const vec* z, Py_ssize_t count) noexcept nogil:
    # Given the second stock, holding on is worth c, and max(S - K, c) = c + max(S - K - c, 0).
    # One short loop for each stage lets the processor overlap its iterations.
    cdef double slope = terms.correlation * terms.deviation_1, own = terms.deviation_2
    cdef vec[BATCH] first, holding, bell
    cdef vec total = splat(0.0), left = splat(terms.deviation_1 * apart(terms))
    cdef Py_ssize_t i
    for i in range(count):
        holding[i] = splat(terms.forward_2) * vexp(muladd(splat(own), z[i], splat(-own * own / 2)))
        first[i] = splat(terms.forward_1) * vexp(muladd(splat(slope), z[i], splat(-slope * slope / 2)))
        bell[i] = vexp(splat(-0.5) * z[i] * z[i])
    for i in range(count):
        holding[i] = vblack(holding[i], splat(terms.strike_2), splat(terms.remaining))
    for i in range(count):
        total = muladd(holding[i] + vblack(first[i], splat(terms.strike_1) + holding[i], left), bell[i], total)
    return BELL * lane_sum(total)


cdef double conditioned_value(Terms* terms, double z) noexcept nogil:
    cdef vec point = splat(z)
    return conditioned_sum(terms, &point, 1) / LANES


def conditioned(numbers):
    """One integral, over the second stock."""
    cdef Terms terms = terms_of(numbers)
    # The trapezoid rule errs by about exp(-2 (pi width / step)^2), where width is that of the sharpest bend.
    cdef double limit = reach(&terms), step
    cdef double slope = fabs(terms.correlation) * terms.deviation_1 + terms.deviation_2 * fmax(
        1.0, terms.strike_2 / terms.strike_1
    )
    cdef double width = fmin(terms.deviation_1 * apart(&terms) / slope, terms.remaining / terms.deviation_2)
    cdef double[BATCH * LANES] nodes
    cdef double total = 0
    cdef int i, batch, vectors
    step = 0.75 / sqrt(2 + 1 / (width * width))
    if not (width > 0 and terms.deviation_1 > 0 and 2 * limit < MOST_TRAPEZOID_NODES * step):
        return integrate(conditioned_value, &terms, -limit, limit, 1e-15)
    # The integrand is at least as light as a normal below, unless the first stock rises there.
    cdef double lowest = -REACH if terms.correlation >= 0 else -limit
    vectors = <int>((limit - lowest) / step) // LANES + 1
    for batch in range((vectors + BATCH - 1) // BATCH):
        for i in range(BATCH * LANES):
            nodes[i] = lowest + (batch * BATCH * LANES + i) * step
        total += conditioned_sum(&terms, <vec*>nodes, min(<int>BATCH, vectors - batch * BATCH))
    return step * total


cdef double holding_value(Terms* terms, double inner) noexcept nogil:
    # Equation A-4.
    cdef double z = terms.correlation * terms.outer + apart(terms) * inner
    cdef double forward = terms.forward_2 * exp(terms.deviation_2 * (z - terms.deviation_2 / 2))
    if terms.remaining == 0:
        return fmax(forward - terms.strike_2, 0)
    cdef double d = log(forward / terms.strike_2) / terms.remaining + terms.remaining / 2
    return (forward * erfc(-d * M_SQRT1_2) - terms.strike_2 * erfc((terms.remaining - d) * M_SQRT1_2)) / 2


cdef inline double exercise_value(Terms* terms) noexcept nogil:
    return terms.forward_1 * exp(terms.deviation_1 * (terms.outer - terms.deviation_1 / 2)) - terms.strike_1


cdef double inner_value(Terms* terms, double inner) noexcept nogil:
    # Equation A-3.
    return fmax(exercise_value(terms), holding_value(terms, inner)) * BELL * exp(-inner * inner / 2)


cdef double outer_value(Terms* terms, double outer) noexcept nogil:
    cdef double limit = reach(terms), low = -limit, high = limit, density = BELL * exp(-outer * outer / 2)
    cdef double share = 1e-16 / density
    terms.outer = outer
    while high - low > 1e-9:  # The holding value rises with the inner variable, so there is one kink.
        if holding_value(terms, (low + high) / 2) < exercise_value(terms):
            low = (low + high) / 2
        else:
            high = (low + high) / 2
    return density * (
        integrate(inner_value, terms, -limit, low, share) + integrate(inner_value, terms, low, limit, share)
    )


def two_dimensional(numbers):
    """The payoff integrated over both stocks."""
    cdef Terms terms = terms_of(numbers)
    cdef double value
    with nogil:
        value = integrate(outer_value, &terms, -reach(&terms), reach(&terms), 1e-14)
    return value
