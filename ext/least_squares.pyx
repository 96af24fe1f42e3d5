"""Longstaff and Schwartz's backward induction. It sees variables only, and knows no model."""

from libc.math cimport fabs, sqrt

from vec cimport LANES, lane_sum

include "regression.pxi"

cdef enum:
    PATHS_A_TERM = 8    # with fewer eligible paths than this for each term, the last terms are left out
    CHUNK = 32          # vectors whose terms are held at once

# A term is left out when earlier pivots explain all but this share of it. The fitted values then keep
# at least six digits, though the normal equations square the condition number.
cdef double COLLINEAR = 1e-10


cdef Py_ssize_t scale(const Rule* rule, Py_ssize_t date, const vec* variables, Py_ssize_t count) noexcept nogil:
    # Sets the centres and spreads over the eligible paths, and returns their number.
    cdef double* scaling = rule.scaling + date * 2 * VARIABLES
    cdef vec total, chosen, gap, number = splat(0.0)
    cdef double paths, spread
    cdef Py_ssize_t j, v
    for v in range(count):
        number = number + eligible(rule, variables + v, count)
    paths = max(lane_sum(number), 1.0)
    for j in range(VARIABLES):
        total = splat(0.0)
        for v in range(count):
            total = total + where(eligible(rule, variables + v, count), variables[j * count + v], splat(0.0))
        scaling[j] = lane_sum(total) / paths
        total = splat(0.0)
        for v in range(count):
            chosen = eligible(rule, variables + v, count)
            gap = where(chosen, variables[j * count + v] - splat(scaling[j]), splat(0.0))
            total = muladd(gap, gap, total)
        spread = sqrt(lane_sum(total) / paths)
        scaling[VARIABLES + j] = 1 / spread if spread > 1e-9 * fabs(scaling[j]) else 0.0
    return <Py_ssize_t>lane_sum(number)


cdef void accumulate(
    const Rule* rule, Py_ssize_t date, const vec* variables, const vec* cash, Py_ssize_t count, double* gram
) noexcept nogil:
    # The lower triangle of [terms, target]' [terms, target] over the eligible paths.
    cdef vec[CHUNK][MOST_TERMS + 1] rows
    cdef vec chosen, even, odd
    cdef Py_ssize_t i, j, held = 0, v, r, size = rule.terms + 1
    for i in range(size * size):
        gram[i] = 0
    for v in range(count):
        chosen = eligible(rule, variables + v, count)
        if lane_sum(chosen) > 0:
            basis(rule, date, variables + v, count, rows[held])
            rows[held][rule.terms] = cash[v] / variables[DEFLATOR * count + v]
            for i in range(size):
                rows[held][i] = where(chosen, rows[held][i], splat(0.0))
            held += 1
        if held == CHUNK or v == count - 1:
            for r in range(held, CHUNK):
                for i in range(size):
                    rows[r][i] = splat(0.0)
            for i in range(size):
                for j in range(i + 1):
                    even = splat(0.0)
                    odd = splat(0.0)
                    for r in range(0, CHUNK, 2):
                        even = muladd(rows[r][i], rows[r][j], even)
                        odd = muladd(rows[r + 1][i], rows[r + 1][j], odd)
                    gram[i * size + j] += lane_sum(even + odd)
            held = 0


cdef void solve(double* gram, Py_ssize_t size, Py_ssize_t usable, double* coefficients) noexcept nogil:
    # Gauss-Jordan sweeps, each on the term of which most is still unexplained. The last column is the target.
    cdef double[MOST_TERMS] original
    cdef bint[MOST_TERMS] swept
    cdef double share, best, factor
    cdef Py_ssize_t i, j, pivot
    for i in range(size - 1):
        original[i] = gram[i * size + i]
        swept[i] = False
        for j in range(i + 1, size):
            gram[i * size + j] = gram[j * size + i]
    while True:
        pivot = -1
        best = COLLINEAR
        for i in range(usable):
            share = 0 if swept[i] or not original[i] > 0 else gram[i * size + i] / original[i]
            if share > best:
                pivot = i
                best = share
        if pivot < 0:
            break
        swept[pivot] = True
        for i in range(usable):
            if i != pivot:
                factor = gram[i * size + pivot] / gram[pivot * size + pivot]
                for j in range(size):
                    gram[i * size + j] -= factor * gram[pivot * size + j]
    for i in range(size - 1):
        coefficients[i] = gram[i * size + size - 1] / gram[i * size + i] if swept[i] else 0.0


def fit_date(rule_object, Py_ssize_t date, const double[:, ::1] variables, double[::1] cash):
    """Fit one date's rule to the deflated cash that waiting brings, then let that rule act on the cash."""
    cdef Rule rule = rule_of(rule_object)
    cdef double[(MOST_TERMS + 1) * (MOST_TERMS + 1)] gram
    cdef Py_ssize_t v, usable, count = cash.shape[0] // LANES
    cdef const vec* rows = <const vec*>&variables[0, 0]
    cdef vec* paid = <vec*>&cash[0]
    with nogil:
        usable = min(max(scale(&rule, date, rows, count) // PATHS_A_TERM, 1), rule.terms)
        accumulate(&rule, date, rows, paid, count, gram)
        solve(gram, rule.terms + 1, usable, rule.coefficients + date * rule.terms)
        for v in range(count):
            paid[v] = where(exercises(&rule, date, rows + v, count), rows[v] * rows[DEFLATOR * count + v], paid[v])


def decide(rule_object, Py_ssize_t date, const double[:, ::1] variables, double[::1] out):
    """1 where the rule exercises, else 0."""
    cdef Rule rule = rule_of(rule_object)
    cdef Py_ssize_t v, count = out.shape[0] // LANES
    with nogil:
        for v in range(count):
            (<vec*>&out[0])[v] = exercises(&rule, date, <const vec*>&variables[0, 0] + v, count)
