"""Ho and Lee's binomial lattice. Step n's nodes lie at n (n + 1) / 2 onward in a packed array."""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from vec cimport LANES, splat, vec, vexp, vlog, vmax

cdef double FLOOR = 1e-4    # the paper's footnote 2, read as a floor of 1 bp on the rate


cdef inline Py_ssize_t start(Py_ssize_t step) noexcept nogil:
    return step * (step + 1) // 2


def build(
    const double[::1] curve,
    const double[::1] spreads,
    double step_length,
    double threshold,
    double[::1] discounts,
    double[::1] state_prices,
    double[::1] work,
):
    """Fill in each node's one-period bond, and the price today of reaching it.

    spreads[n] is 2 sigma(n) dt^1.5. With a threshold, each node multiplies it by its own rate (equation 10);
    without, it already holds the forward rate (equation 61). discounts and work need LANES spare entries.
    """
    cdef Py_ssize_t n, i
    cdef double* bonds
    cdef double* prices
    cdef double* ratios = &work[0]
    cdef double total, level, product
    cdef vec rate
    with nogil:
        state_prices[0] = 1
        for n in range(curve.shape[0] - 1):
            bonds = &discounts[start(n)]
            prices = &state_prices[start(n)]
            # Equation 27 gives the bonds up to a common factor, and today's curve gives that factor.
            product = 1
            total = 0
            for i in range(n + 1):
                bonds[i] = product
                total += prices[i] * product
                if i < n:
                    product *= ratios[i]
            level = curve[n + 1] / total
            for i in range(n + 1):
                bonds[i] *= level
            prices[n + 1] = 0.5 * prices[0] * bonds[0]
            for i in range(1, n + 1):
                total = 0.5 * (prices[i] * bonds[i] + prices[i - 1] * bonds[i - 1])
                prices[n + 1 + i] = total if fabs(total) > 1e-280 else 0.0  # subnormals are very slow
            prices[2 * n + 2] = 0.5 * prices[n] * bonds[n]
            for i in range(n // LANES + 1):
                rate = splat(1.0)
                if threshold > 0:
                    rate = vlog((<vec*>bonds)[i]) * splat(1 / step_length)
                    rate = vmax(splat(FLOOR), -vmax(splat(-threshold), rate))
                (<vec*>ratios)[i] = vexp(splat(-spreads[n]) * rate)


cdef inline void roll_row(const double* discounts, double* values, Py_ssize_t later, Py_ssize_t earlier) noexcept nogil:
    # Equation 2. In place, since node i reads only nodes i and i + 1.
    cdef Py_ssize_t n, i
    cdef const double* bonds
    for n in range(later - 1, earlier - 1, -1):
        bonds = discounts + start(n)
        for i in range(n + 1):
            values[i] = 0.5 * bonds[i] * (values[i] + values[i + 1])


def roll_back(const double[::1] discounts, double[:, ::1] values, const int64_t[::1] steps, Py_ssize_t earlier):
    """Take each row of values, which stands at its own step, back to an earlier one."""
    cdef Py_ssize_t row
    with nogil:
        for row in range(values.shape[0]):
            roll_row(&discounts[0], &values[row, 0], steps[row], earlier)
