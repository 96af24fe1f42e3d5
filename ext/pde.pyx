"""Steps of the pricing equation of a one-factor short rate, on a grid of its standardised state u.

A step discounts for half its length, diffuses by the operator V'' - u V' with TR-BDF2, and discounts again.
Over half a step the integral of the rate is level * exp(s u) if it is lognormal, and level + s u dt / 2 if not.
"""

from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int64_t

from vec cimport LANES, lane_sum, muladd, splat, vec, vexp

cdef double GAMMA = 2 - sqrt(2.0)


cdef struct Grid:
    # The view of validator.models.short_rate.pde.Mesh. Arrays over the nodes are padded to whole vectors.
    bint lognormal
    Py_ssize_t nodes
    const double* states
    const double* below         # the operator's three diagonals
    const double* above
    const double* amounts       # of diffusion, by step
    const double* spreads       # s, by time
    const double* halves        # dt / 2, by step
    double* levels              # two for each step
    double* shape               # work arrays
    double* discount
    double* multipliers
    double* pivots


cdef Grid grid_of(mesh, double[:, ::1] work) except *:
    cdef const double[:, ::1] by_node = mesh.by_node
    cdef const double[::1] amounts = mesh.amounts, spreads = mesh.spreads, halves = mesh.halves
    cdef double[::1] levels = mesh.levels
    return Grid(
        mesh.lognormal, mesh.nodes, &by_node[0, 0], &by_node[1, 0], &by_node[2, 0], &amounts[0], &spreads[0],
        &halves[0], &levels[0], &work[0, 0], &work[1, 0], &work[2, 0], &work[3, 0],
    )


cdef void set_shape(const Grid* grid, Py_ssize_t step, Py_ssize_t side) noexcept nogil:
    cdef Py_ssize_t i
    cdef vec x
    for i in range(grid.nodes // LANES + 1):
        x = splat(grid.spreads[step + side]) * (<const vec*>grid.states)[i]
        (<vec*>grid.shape)[i] = vexp(x) if grid.lognormal else x * splat(grid.halves[step])


cdef void set_discount(const Grid* grid, double level) noexcept nogil:
    cdef Py_ssize_t i
    cdef vec shape
    for i in range(grid.nodes // LANES + 1):
        shape = (<vec*>grid.shape)[i]
        (<vec*>grid.discount)[i] = vexp(splat(-level) * shape if grid.lognormal else splat(-level) - shape)


cdef inline void solve(
    const Grid* grid, const double* upper, double amount, double* values, Py_ssize_t columns
) noexcept nogil:
    cdef Py_ssize_t i, c, last = grid.nodes - 1
    cdef double factor, pivot, carried = values[0]
    if columns == 1:  # Each node waits for its neighbour, so that one is kept in a register.
        for i in range(1, last + 1):
            carried = values[i] + grid.multipliers[i] * carried
            values[i] = carried
        carried *= grid.pivots[last]
        values[last] = carried
        for i in range(last - 1, -1, -1):
            carried = values[i] * grid.pivots[i] + amount * upper[i] * grid.pivots[i] * carried
            values[i] = carried
        return
    for i in range(1, last + 1):
        factor = grid.multipliers[i]
        for c in range(i * columns, (i + 1) * columns):
            values[c] += factor * values[c - columns]
    for c in range(last * columns, (last + 1) * columns):
        values[c] *= grid.pivots[last]
    for i in range(last - 1, -1, -1):
        pivot = grid.pivots[i]
        factor = amount * upper[i] * pivot
        for c in range(i * columns, (i + 1) * columns):
            values[c] = values[c] * pivot + factor * values[c + columns]


cdef void diffuse(
    const Grid* grid, Py_ssize_t step, bint transposed, double* values, double* spare, Py_ssize_t columns
) noexcept nogil:
    # Both stages of TR-BDF2 solve with the same matrix, M = 1 - amount * operator.
    cdef double amount = grid.amounts[step] * GAMMA / 2
    cdef double new = 2 / (GAMMA * (2 - GAMMA))
    cdef const double* lower = grid.above - 1 if transposed else grid.below
    cdef const double* upper = grid.below + 1 if transposed else grid.above
    cdef Py_ssize_t i
    grid.pivots[0] = 1 / (1 + amount * grid.above[0])
    for i in range(1, grid.nodes):
        grid.multipliers[i] = amount * lower[i] * grid.pivots[i - 1]
        grid.pivots[i] = 1 / (
            1 + amount * (grid.below[i] + grid.above[i]) - grid.multipliers[i] * (amount * upper[i - 1])
        )
    for i in range(grid.nodes * columns):
        spare[i] = values[i]
    solve(grid, upper, amount, spare, columns)
    for i in range(grid.nodes * columns):
        values[i] += new * (spare[i] - values[i])
    solve(grid, upper, amount, values, columns)


cdef double fitted_level(const Grid* grid, const double* prices, double target, double level) noexcept nogil:
    # Newton's method on the logarithm of the discounted total, which is convex in the level.
    cdef vec total, slope, term
    cdef double miss
    cdef Py_ssize_t i
    for _ in range(100):
        set_discount(grid, level)
        total = splat(0.0)
        slope = splat(0.0)
        for i in range(grid.nodes // LANES + 1):
            term = (<const vec*>prices)[i] * (<vec*>grid.discount)[i]
            total = total + term
            slope = muladd(term, (<vec*>grid.shape)[i] if grid.lognormal else splat(1.0), slope)
        miss = log(lane_sum(total) / target)
        if not fabs(miss) > 2e-15:
            break
        level += miss * lane_sum(total) / lane_sum(slope)
    return level


def roll_forward(mesh, const double[::1] targets, const int64_t[::1] slots, double[:, ::1] out, double[:, ::1] work):
    """Write the state prices of each time that has a slot. Given two bond prices a step, fit the levels to them."""
    cdef Grid grid = grid_of(mesh, work)
    cdef double* prices = &work[4, 0]
    cdef Py_ssize_t step, side, i, half
    with nogil:
        prices[grid.nodes // 2] = 1
        for step in range(slots.shape[0]):
            if slots[step] >= 0:
                for i in range(grid.nodes):
                    out[slots[step], i] = prices[i]
            if step == slots.shape[0] - 1:
                break
            for side in range(2):
                half = 2 * step + side
                if side:
                    diffuse(&grid, step, True, prices, &work[5, 0], 1)
                set_shape(&grid, step, side)
                if targets.shape[0]:
                    grid.levels[half] = fitted_level(&grid, prices, targets[half], 0.0)
                else:
                    set_discount(&grid, grid.levels[half])
                for i in range(grid.nodes):
                    prices[i] *= grid.discount[i]


def roll_back(
    mesh, Py_ssize_t later, Py_ssize_t earlier, double[:, ::1] values, double[:, ::1] spare, double[:, ::1] work
):
    """Take values, by node and column, from one time of the mesh to an earlier one."""
    cdef Grid grid = grid_of(mesh, work)
    cdef Py_ssize_t step, side, i, c
    with nogil:
        for step in range(later - 1, earlier - 1, -1):
            for side in range(1, -1, -1):
                set_shape(&grid, step, side)
                set_discount(&grid, grid.levels[2 * step + side])
                for i in range(grid.nodes):
                    for c in range(values.shape[1]):
                        values[i, c] *= grid.discount[i]
                if side:
                    diffuse(&grid, step, False, &values[0, 0], &spare[0, 0], values.shape[1])
