"""Paths of a lognormal short rate: exact Ornstein-Uhlenbeck steps, and the trapezoid rule for its integral."""

from libc.stdint cimport int64_t

from vec cimport TILE, VECS, muladd, splat, vec, vexp


def simulate(
    const double[:, ::1] by_step,
    const int64_t[::1] slots,
    const double[:, :, ::1] normals,
    double[:, ::1] states,
    double[:, ::1] discounts,
):
    """A row of by_step is a step's decay, deviation and weight. A step with a slot fills that row of the outputs."""
    cdef vec[VECS] state, integral, before
    cdef vec decay, deviation, weight, after
    cdef Py_ssize_t tile, step, v
    with nogil:
        for tile in range(normals.shape[0]):
            for v in range(VECS):
                state[v] = splat(0.0)
                integral[v] = splat(0.0)
                before[v] = splat(1.0)
            for step in range(by_step.shape[0]):
                decay = splat(by_step[step, 0])
                deviation = splat(by_step[step, 1])
                weight = splat(by_step[step, 2])
                for v in range(VECS):
                    state[v] = muladd(decay, state[v], deviation * (<const vec*>&normals[tile, step, 0])[v])
                    after = vexp(state[v])
                    integral[v] = muladd(weight, before[v] + after, integral[v])
                    before[v] = after
                if slots[step] >= 0:
                    for v in range(VECS):
                        (<vec*>&states[slots[step], tile * TILE])[v] = state[v]
                        (<vec*>&discounts[slots[step], tile * TILE])[v] = vexp(-integral[v])
