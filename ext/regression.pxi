# An exercise rule: at each date, a polynomial in three scaled variables estimates the value of waiting.
#
# The variables are the value of exercising now; its lead over committing today to the next date; and a
# third of the caller's choice. A fourth row holds the deflator.

from libc.stdint cimport int64_t

from vec cimport above, muladd, splat, vec, where

cdef enum:
    VARIABLES = 3
    DEFLATOR = 3
    ROWS = 4
    MOST_TERMS = 16


cdef struct Rule:
    Py_ssize_t terms
    bint needs_lead             # never exercise while the next date's swap is worth more
    const int64_t* products     # term t is term products[2t] times variable products[2t + 1]; term 0 is 1
    double* scaling             # by date: each variable's centre, then the inverse of each one's spread
    double* coefficients        # by date and term


cdef Rule rule_of(rule) except *:
    cdef const int64_t[:, ::1] products = rule.products
    cdef double[:, :, ::1] scaling = rule.scaling
    cdef double[:, ::1] coefficients = rule.coefficients
    return Rule(products.shape[0], rule.needs_lead, &products[0, 0], &scaling[0, 0, 0], &coefficients[0, 0])


cdef inline vec eligible(const Rule* rule, const vec* variables, Py_ssize_t stride) noexcept nogil:
    cdef vec in_the_money = above(variables[0], splat(0.0))
    if rule.needs_lead:
        return in_the_money * (splat(1.0) - above(splat(0.0), variables[stride]))
    return in_the_money


cdef inline void basis(
    const Rule* rule, Py_ssize_t date, const vec* variables, Py_ssize_t stride, vec* terms
) noexcept nogil:
    cdef const double* scaling = rule.scaling + date * 2 * VARIABLES
    cdef vec[VARIABLES] scaled
    cdef Py_ssize_t j
    for j in range(VARIABLES):
        scaled[j] = (variables[j * stride] - splat(scaling[j])) * splat(scaling[VARIABLES + j])
    terms[0] = splat(1.0)
    for j in range(1, rule.terms):
        terms[j] = terms[rule.products[2 * j]] * scaled[rule.products[2 * j + 1]]


cdef inline vec exercises(
    const Rule* rule, Py_ssize_t date, const vec* variables, Py_ssize_t stride
) noexcept nogil:
    # 1 on the paths that exercise, else 0.
    cdef vec[MOST_TERMS] terms
    cdef vec waiting = splat(0.0)
    cdef Py_ssize_t j
    basis(rule, date, variables, stride, terms)
    for j in range(rule.terms):
        waiting = muladd(splat(rule.coefficients[date * rule.terms + j]), terms[j], waiting)
    return where(eligible(rule, variables, stride), above(variables[0], waiting), splat(0.0))
