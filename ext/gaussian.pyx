"""Options on sums of lognormal bonds. A bond with deviation d is worth its value today times exp(-d z - d^2 / 2)."""

from libc.math cimport exp, fabs, sqrt
from libc.stdint cimport int64_t

from vec cimport LANES, lane_sum, muladd, splat, vabs, vec, vexp, vtail, where

cdef enum:
    ORDER = 8  # Gauss and Legendre's nodes in a panel
    PANEL_VECS = ORDER // LANES
    MOST_KINKS = 24
    HOLD = -1

cdef double SCAN_REACH = 9, SCAN_STEP = 0.5, NORMAL_PEAK = 0.3989422804014327


def layout():
    """The nodes in a panel, the panels that kinks may add to a step, and the padding after a row of work."""
    return ORDER, MOST_KINKS, LANES


cdef double root_of(const vec* medians, const vec* deviations, Py_ssize_t vecs, double low, double high,
                    bint rises) noexcept nogil:
    """Newton's steps, kept inside the bracket. A price's error is of second order in the root's."""
    cdef double z = (low + high) / 2, value, after
    cdef vec term, total, slope
    cdef Py_ssize_t v
    for _ in range(40):
        total = splat(0.0)
        slope = splat(0.0)
        for v in range(vecs):
            term = medians[v] * vexp(splat(-z) * deviations[v])
            total = total + term
            slope = muladd(term, deviations[v], slope)
        value = lane_sum(total)
        if (value > 0) == rises:
            high = z
        else:
            low = z
        after = z + value / lane_sum(slope)
        if not low <= after <= high:
            after = (low + high) / 2
        if fabs(after - z) < 1e-7:
            return after
        z = after
    return z


cdef double beyond(const vec* values, const vec* deviations, Py_ssize_t vecs, double z, double side) noexcept nogil:
    """The value of the flows in the states above z, or below it if the side is -1."""
    cdef vec total = splat(0.0), score, tail
    cdef Py_ssize_t v
    for v in range(vecs):
        score = splat(side) * (splat(z) + deviations[v])
        tail = vtail(vabs(score)) * vexp(splat(-0.5) * score * score)
        total = muladd(values[v], where(score, tail, splat(1.0) - tail), total)
    return lane_sum(total)


cdef double positive_part(const vec* values, const vec* deviations, Py_ssize_t vecs, double reach, vec* medians,
                          vec* terms, vec* ratios) noexcept nogil:
    """Jamshidian's (1989) decomposition, over every range of states in which the sum is positive."""
    cdef double z = -reach, root, total = 0
    cdef bint was_positive = False, is_positive
    cdef vec payoff
    cdef Py_ssize_t v
    for v in range(vecs):
        medians[v] = values[v] * vexp(splat(-0.5) * deviations[v] * deviations[v])
        terms[v] = medians[v] * vexp(splat(reach) * deviations[v])
        ratios[v] = vexp(splat(-SCAN_STEP) * deviations[v])
    # Each root is counted from its own tail, which keeps the digits of a small price. That leaves the centre's sign.
    cdef bint has_centre = False
    while z < reach:
        payoff = splat(0.0)
        for v in range(vecs):
            payoff = payoff + terms[v]
            terms[v] = terms[v] * ratios[v]
        is_positive = lane_sum(payoff) > 0
        if z > -reach and is_positive != was_positive:
            root = root_of(medians, deviations, vecs, z - SCAN_STEP, z, is_positive)
            if z > 0:
                total += (1 if is_positive else -1) * beyond(values, deviations, vecs, root, 1)
            else:
                total += (-1 if is_positive else 1) * beyond(values, deviations, vecs, root, -1)
        if z <= 0:
            has_centre = is_positive
        was_positive = is_positive
        z += SCAN_STEP
    if has_centre:
        for v in range(vecs):
            total += lane_sum(values[v])
    return 0 if total < 0 else total


def europeans(
    const double[:, ::1] values,
    const double[:, ::1] first,
    const double[:, ::1] second,
    const double[::1] nodes,
    const double[::1] weights,
    double[:, ::1] work,
    double[::1] out,
):
    """Each row's positive part. Bonds have deviations on two normals, and the rule integrates over the second."""
    cdef Py_ssize_t row, date, count, vecs, node, v
    cdef double largest
    cdef vec* given = <vec*>&work[0, 0]
    cdef vec* across = <vec*>&work[2, 0]
    cdef vec* moved = <vec*>&work[3, 0]
    with nogil:
        for row in range(values.shape[0]):
            count = 0
            largest = 0
            for date in range(values.shape[1]):
                if values[row, date] != 0:
                    work[0, count] = values[row, date]
                    work[1, count] = first[row, date]
                    work[2, count] = second[row, date]
                    largest = max(largest, min(fabs(first[row, date]), 15))
                    count += 1
            vecs = (count + LANES - 1) // LANES
            for date in range(count, vecs * LANES):
                work[0, date] = work[1, date] = work[2, date] = 0
            out[row] = 0
            for node in range(nodes.shape[0]):
                for v in range(vecs):
                    moved[v] = given[v] * vexp(-across[v] * muladd(splat(0.5), across[v], splat(nodes[node])))
                out[row] += weights[node] * positive_part(
                    moved, <vec*>&work[1, 0], vecs, SCAN_REACH + largest,
                    <vec*>&work[4, 0], <vec*>&work[5, 0], <vec*>&work[6, 0],
                )


cdef struct Step:
    # The rights that may be used now: a row of dates for each.
    const double* values
    const double* deviations
    Py_ssize_t first_right, stop_right, dates
    # The next step's nodes, and their values times their weights. Its state is correlation z + spread e.
    const double* nodes
    const double* masses
    Py_ssize_t count
    double correlation, spread, band


cdef Py_ssize_t first_above(const double* nodes, Py_ssize_t count, double level) noexcept nogil:
    cdef Py_ssize_t low = 0, middle
    while low < count:
        middle = (low + count) // 2
        if nodes[middle] > level:
            count = middle
        else:
            low = middle + 1
    return low


cdef void expect(const Step* step, const double* states, double* out) noexcept nogil:
    """The next step's value, seen from a panel of rising states."""
    cdef vec[PANEL_VECS] means, total
    cdef vec score
    cdef double scale = sqrt(0.5) / step.spread, reach = step.band * step.spread
    cdef Py_ssize_t j, v
    for v in range(PANEL_VECS):
        means[v] = splat(step.correlation * scale) * (<const vec*>states)[v]
        total[v] = splat(0.0)
    for j in range(
        first_above(step.nodes, step.count, step.correlation * states[0] - reach),
        first_above(step.nodes, step.count, step.correlation * states[ORDER - 1] + reach),
    ):
        for v in range(PANEL_VECS):
            score = splat(step.nodes[j] * scale) - means[v]
            total[v] = muladd(splat(step.masses[j]), vexp(-score * score), total[v])
    for v in range(PANEL_VECS):
        (<vec*>out)[v] = total[v] * splat(NORMAL_PEAK / step.spread)


cdef void decide(const Step* step, const double* states, double* best, double* choices) noexcept nogil:
    """In each state of a panel: the holder's best value, and the right that gives it, or HOLD."""
    cdef vec[PANEL_VECS] total
    cdef vec gain
    cdef double value, deviation
    cdef Py_ssize_t right, date, v
    expect(step, states, best)
    for v in range(PANEL_VECS):
        (<vec*>choices)[v] = splat(HOLD)
    for right in range(step.first_right, step.stop_right):
        for v in range(PANEL_VECS):
            total[v] = splat(0.0)
        for date in range(step.dates):
            value = step.values[right * step.dates + date]
            if value != 0:
                deviation = step.deviations[right * step.dates + date]
                for v in range(PANEL_VECS):
                    gain = vexp(splat(-deviation) * ((<const vec*>states)[v] + splat(deviation / 2)))
                    total[v] = muladd(splat(value), gain, total[v])
        for v in range(PANEL_VECS):
            gain = total[v] - (<vec*>best)[v]
            (<vec*>best)[v] = where(gain, total[v], (<vec*>best)[v])
            (<vec*>choices)[v] = where(gain, splat(right), (<vec*>choices)[v])


cdef double next_kink(const Step* step, double* low, double high, double* choice, double last) noexcept nogil:
    """Where the choice that is made at low ends. Both move on to just past that. Each pass cuts the bracket in nine."""
    cdef double[ORDER] states, best, choices
    cdef double width = high - low[0]
    cdef Py_ssize_t i
    for _ in range(4):
        width /= ORDER + 1
        for i in range(ORDER):
            states[i] = low[0] + (i + 1) * width
        decide(step, states, best, choices)
        for i in range(ORDER):
            if choices[i] != choice[0]:
                last = choices[i]
                break
            low[0] = states[i]
    low[0] += width
    choice[0] = last
    return low[0] - width / 2


cdef void fill_panel(const Step* step, const double* rule, double low, double high, double* table,
                     Py_ssize_t stride) noexcept nogil:
    """The table's rows are the nodes, their weights, their values times those, and their choices."""
    cdef Py_ssize_t i
    for i in range(ORDER):
        table[i] = low + (high - low) * rule[i]
        table[stride + i] = (high - low) * rule[ORDER + i]
    decide(step, table, table + 2 * stride, table + 3 * stride)
    for i in range(ORDER):
        table[2 * stride + i] *= table[stride + i]


cdef Py_ssize_t fill_step(const Step* step, const double* rule, double low, double high, Py_ssize_t panels,
                          double* table, Py_ssize_t stride) noexcept nogil:
    """Equal panels, each split at its kinks so that the rule meets only smooth functions. Returns the nodes' count."""
    cdef double[MOST_KINKS] kinks
    cdef double width = (high - low) / panels, top, state, choice
    cdef double* choices = table + 3 * stride
    cdef Py_ssize_t panel, i, row, left = 0
    cdef bint is_split
    for panel in range(panels):
        fill_panel(step, rule, low + panel * width, low + (panel + 1) * width, table + panel * ORDER, stride)
    for i in range(1, panels * ORDER):
        state = table[i - 1]
        choice = choices[i - 1]
        while choice != choices[i] and left < MOST_KINKS:
            kinks[left] = next_kink(step, &state, table[i], &choice, choices[i])
            left += 1
    cdef Py_ssize_t count = (panels + left) * ORDER
    # From the top down, each panel moves up by one place for each kink that lies below it.
    for panel in range(panels - 1, -1, -1):
        top = low + (panel + 1) * width
        is_split = False
        while left and (panel == 0 or kinks[left - 1] > low + panel * width):
            fill_panel(step, rule, kinks[left - 1], top, table + (panel + left) * ORDER, stride)
            left -= 1
            top = kinks[left]
            is_split = True
        if is_split:
            fill_panel(step, rule, low + panel * width, top, table + (panel + left) * ORDER, stride)
        elif left:
            for row in range(4):
                for i in range(panel * ORDER, (panel + 1) * ORDER):
                    table[row * stride + left * ORDER + i] = table[row * stride + i]
    return count


def bermudan(
    chain,
    const double[:, ::1] rule,
    const int64_t[::1] panels,
    const int64_t[::1] offsets,
    double[:, ::1] table,
    int64_t[::1] counts,
):
    """Fills each step's columns of the table from its offset on. hull_white/convolution.py describes the chain."""
    cdef const double[:, ::1] values = chain.values, deviations = chain.deviations
    cdef const int64_t[::1] edges = chain.edges
    cdef const double[::1] correlations = chain.correlations, spreads = chain.spreads
    cdef const double[::1] lows = chain.lows, highs = chain.highs
    cdef Step step = Step(&values[0, 0], &deviations[0, 0], 0, 0, values.shape[1], NULL, NULL, 0, 0, 1, chain.band)
    cdef Py_ssize_t k, j
    cdef double value = 0
    with nogil:
        for k in range(panels.shape[0] - 1, -1, -1):
            step.first_right = edges[k]
            step.stop_right = edges[k + 1]
            counts[k] = fill_step(
                &step, &rule[0, 0], lows[k], highs[k], panels[k], &table[0, offsets[k]], table.shape[1]
            )
            step.nodes = &table[0, offsets[k]]
            step.masses = &table[2, offsets[k]]
            step.count = counts[k]
            step.correlation = correlations[k]
            step.spread = spreads[k]
        for j in range(step.count):
            value += step.masses[j] * exp(-step.nodes[j] * step.nodes[j] / 2)
    return value * NORMAL_PEAK


def spread_out(const double[::1] nodes, const double[::1] masses, double spread, const double[::1] states,
               double[::1] out):
    """The density in whole panels of states, of masses at rising nodes that have each taken a normal step."""
    cdef Step step = Step(NULL, NULL, 0, 0, 0, &nodes[0], &masses[0], nodes.shape[0], 1, spread, SCAN_REACH)
    cdef Py_ssize_t panel
    with nogil:
        for panel in range(states.shape[0] // ORDER):
            expect(&step, &states[panel * ORDER], &out[panel * ORDER])
