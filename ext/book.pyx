"""Sums many European payoffs over one block of paths. Each is the positive part of a few rows of the paths."""

from libc.stdint cimport int64_t

from vec cimport TILE, VECS, lane_sum, muladd, splat, vec, vmax

cdef enum Source:
    DEFLATOR
    DEFLATED_RATE
    BOND


def positive_sums(
    book,
    const double[:, ::1] rates,
    const double[:, ::1] deflators,
    const double[:, ::1] bonds,
    Py_ssize_t paths,
    double[:, ::1] work,
    double[::1] out,
):
    """Add each trade's payoffs to out. validator.models.lmm.europeans lays the book out and sizes the arrays."""
    cdef const int64_t[:, ::1] sources = book.sources
    cdef const int64_t[::1] rights_end = book.rights_end, terms_end = book.terms_end, rows = book.rows
    cdef const double[::1] amounts = book.amounts
    cdef vec* gathered = <vec*>&work[0, 0]
    cdef vec[VECS] value
    cdef vec total, amount
    cdef const vec* row
    cdef Py_ssize_t tile, first, i, v, trade, right, term
    with nogil:
        for tile in range((paths + TILE - 1) // TILE):
            first = tile * TILE
            # Rows lie a power of two apart in the paths, where they would all compete for one cache set.
            for i in range(sources.shape[0]):
                if sources[i, 0] == BOND:
                    row = <const vec*>&bonds[sources[i, 1], first]
                else:
                    row = <const vec*>&deflators[sources[i, 1], first]
                for v in range(VECS):
                    gathered[i * VECS + v] = row[v]
                if sources[i, 0] == DEFLATED_RATE:
                    row = <const vec*>&rates[sources[i, 1], first]
                    for v in range(VECS):
                        gathered[i * VECS + v] = gathered[i * VECS + v] * row[v]
                for v in range(paths - first, TILE):
                    work[i, v] = 0
            right = 0
            term = 0
            for trade in range(out.shape[0]):
                total = splat(0.0)
                while right < rights_end[trade]:
                    for v in range(VECS):
                        value[v] = splat(0.0)
                    while term < terms_end[right]:
                        amount = splat(amounts[term])
                        row = gathered + rows[term] * VECS
                        for v in range(VECS):
                            value[v] = muladd(amount, row[v], value[v])
                        term += 1
                    for v in range(VECS):
                        value[v] = vmax(splat(0.0), value[v])
                    for v in range(VECS // 2):
                        total = total + (value[v] + value[v + VECS // 2])
                    right += 1
                out[trade] += lane_sum(total)
