"""Follows an exercise rule along LIBOR paths: the variables, the payoff, control variates and the adjoint."""

from libc.math cimport isfinite
from libc.string cimport memcpy, memset

from vec cimport LANES, TILE, lane_sum, vbachelier, vblack

include "lmm_plan.pxi"
include "lmm_adjoint.pxi"
include "regression.pxi"

cdef enum:
    ROW_BYTES = TILE * 8


cdef struct Rights:
    # The view of validator.models.lmm.exercise.ExerciseSchedule.
    Py_ssize_t dates
    const int64_t* resets       # each date's place on the grid
    const double* flows         # by date: the amount of each bond that exercise delivers
    const double* deviations    # today, then by date: each rate's standard deviation still to come
    const double* strikes       # of the control caplets, displaced
    const int64_t* buckets      # which control each rate adds to
    Py_ssize_t bucket_count


cdef struct Stops:
    # Each path as it was when it stopped.
    double* date                # or the number of dates, if it never exercised
    double* payoff
    Tile state
    vec* deviations
    vec* bonds


cdef Rights rights_of(rights) except *:
    cdef const int64_t[::1] resets = rights.resets
    cdef const double[:, ::1] flows = rights.flows
    cdef const double[:, ::1] deviations = rights.deviations
    cdef const double[::1] strikes = rights.strikes
    cdef const int64_t[::1] buckets = rights.buckets
    return Rights(
        resets.shape[0], &resets[0], &flows[0, 0], &deviations[0, 0], &strikes[0], &buckets[0], rights.bucket_count
    )


cdef void measure(
    const Model* model, const Rights* rights, Py_ssize_t date, Tile tile, vec* out, Py_ssize_t stride
) noexcept nogil:
    # The rows of regression.pxi. The third variable is the value of the last date's swap.
    cdef const double* flows = rights.flows + date * (model.rates + 1)
    cdef const double* next_flows = flows + model.rates + 1
    cdef const double* last_flows = rights.flows + (rights.dates - 1) * (model.rates + 1)
    cdef bint is_last = date == rights.dates - 1
    cdef Py_ssize_t i, v, reset = rights.resets[date]
    cdef vec[VECS] bond, now, lead, last
    cdef vec amount
    cdef double change
    for v in range(VECS):
        bond[v] = splat(1.0)
        now[v] = splat(0.0)
        lead[v] = splat(0.0)
        last[v] = splat(0.0)
    for i in range(model.rates, reset - 1, -1):  # in units of the last bond, which needs no division
        if i < model.rates:
            for v in range(VECS):
                bond[v] = bond[v] * growth(model, tile, i, v)
        amount = splat(flows[i])
        for v in range(VECS):
            now[v] = muladd(amount, bond[v], now[v])
        change = flows[i] if is_last else flows[i] - next_flows[i]
        if change != 0:
            for v in range(VECS):
                lead[v] = muladd(splat(change), bond[v], lead[v])
        if last_flows[i] != 0:
            for v in range(VECS):
                last[v] = muladd(splat(last_flows[i]), bond[v], last[v])
    for v in range(VECS):
        amount = splat(1.0) / bond[v]
        out[v] = now[v] * amount
        out[stride + v] = lead[v] * amount
        out[2 * stride + v] = last[v] * amount
        bond[v] = splat(1.0)
    for i in range(min(reset, model.numeraire), max(reset, model.numeraire)):
        for v in range(VECS):
            bond[v] = bond[v] * growth(model, tile, i, v)
    for v in range(VECS):
        amount = bond[v] if reset <= model.numeraire else splat(1.0) / bond[v]
        out[DEFLATOR * stride + v] = tile.numeraire[v] * amount


cdef void deflate(const Model* model, Tile tile, vec* bonds) noexcept nogil:
    cdef Py_ssize_t i, v
    for v in range(VECS):
        bonds[model.numeraire * VECS + v] = tile.numeraire[v]
    for i in range(model.numeraire - 1, -1, -1):
        for v in range(VECS):
            bonds[i * VECS + v] = bonds[(i + 1) * VECS + v] * growth(model, tile, i, v)
    for i in range(model.numeraire, model.rates):
        for v in range(VECS):
            bonds[(i + 1) * VECS + v] = bonds[i * VECS + v] / growth(model, tile, i, v)


cdef void add_controls(
    const Model* model, const Rights* rights, Stops stops, double sign, vec* out, Py_ssize_t stride, int vectors
) noexcept nogil:
    # Deflated caplets and swaplets by bucket. They are martingales, so they may be read when the path stops
    # (Rasmussen 2005). With vectors = 1, all paths are known to be alike.
    cdef Py_ssize_t i, v, row
    cdef vec strike, x, worth, caplet = splat(0.0)
    for i in range(model.rates):
        if rights.buckets[i] < 0:
            continue
        strike = splat(rights.strikes[i])
        row = 2 * rights.buckets[i] * stride
        for v in range(VECS):
            x = stops.state.x[i * VECS + v]
            if v < vectors and model.scheme != SWAP_MARKET:
                if model.normal:
                    caplet = vbachelier(x, strike, stops.deviations[i * VECS + v])
                else:
                    caplet = vblack(x, strike, stops.deviations[i * VECS + v])
            worth = splat(sign * model.accrual[i]) * stops.bonds[(i + 1) * VECS + v]
            out[row + v] = muladd(worth, caplet, out[row + v])
            out[row + stride + v] = muladd(worth, x - strike, out[row + stride + v])


cdef inline void keep(
    const Model* model, const Rights* rights, Py_ssize_t date, Tile tile, Stops stops, Py_ssize_t path
) noexcept nogil:
    cdef Py_ssize_t i
    (<double*>stops.state.numeraire)[path] = (<double*>tile.numeraire)[path]
    for i in range(model.rates):
        (<double*>stops.state.x)[i * TILE + path] = (<double*>tile.x)[i * TILE + path]
        (<double*>stops.deviations)[i * TILE + path] = rights.deviations[(date + 1) * model.rates + i]


cdef Py_ssize_t run_to_stop(
    const Model* model,
    const Rights* rights,
    const Rule* rule,
    Py_ssize_t first_step,
    Tile tile,
    const vec* normals,
    Stops stops,
    vec* tape,
) noexcept nogil:
    # Returns the step after which no path was left. With no rule, stops.date says when each path stops.
    cdef vec[ROWS * VECS] variables
    cdef vec[VECS] flags
    cdef const double* values = <const double*>variables
    cdef bint[TILE] running
    cdef const Stage* stage
    cdef Py_ssize_t s, v, path, date, size, left = TILE
    cdef bint stopping
    for path in range(TILE):
        running[path] = True
    for s in range(first_step, model.steps):
        stage = model.stages + s
        size = (model.rates - stage.first) * ROW_BYTES
        if tape:
            memcpy(tape + 2 * s * model.rates * VECS, tile.x + stage.first * VECS, size)
        take_step(model, stage, tile, normals + (stage.normals - model.stages[first_step].normals) * VECS)
        if tape:
            memcpy(tape + (2 * s + 1) * model.rates * VECS, tile.weight, size)
        date = stage.observation
        if date < 0:
            continue
        measure(model, rights, date, tile, variables, VECS)
        if rule:
            for v in range(VECS):
                flags[v] = exercises(rule, date, variables + v, VECS)
        for path in range(TILE):
            stopping = (<double*>flags)[path] > 0 if rule else stops.date[path] == date
            # A value that has overflowed must reach the caller, not pass for "do not exercise".
            stopping |= not isfinite(values[path])
            if running[path] & (stopping | (date == rights.dates - 1)):
                keep(model, rights, date, tile, stops, path)
                stops.date[path] = date if stopping else rights.dates
                stops.payoff[path] = values[path] * values[DEFLATOR * TILE + path] if stopping else 0.0
                running[path] = False
                left -= 1
        if left == 0:
            return s
    return model.steps - 1


cdef void seed_adjoint(
    const Model* model, const Rights* rights, Stops stops, Py_ssize_t path, vec* adjoint
) noexcept nogil:
    # A rate's growth factor multiplies the bonds on the far side of it from the numeraire, or divides them.
    cdef const double* flows = rights.flows + <Py_ssize_t>stops.date[path] * (model.rates + 1)
    cdef double x, up_to = 0
    cdef Py_ssize_t i
    for i in range(model.rates):
        up_to += flows[i] * (<double*>stops.bonds)[i * TILE + path]
        x = (<double*>stops.state.x)[i * TILE + path]
        (<double*>adjoint)[i * TILE + path] = (
            (up_to if i < model.numeraire else up_to - stops.payoff[path])
            * model.accrual[i] * (1.0 if model.normal else x) / (model.offset[i] + model.accrual[i] * x)
        )


cdef void sweep_back(
    const Model* model,
    const Rights* rights,
    Py_ssize_t last_step,
    Tile tile,
    const vec* normals,
    Stops stops,
    vec* tape,
    vec* gradient,
) noexcept nogil:
    # gradient has a vector for each rate's start, then one for each entry of Plan.matrices.
    cdef vec* adjoint = stops.deviations
    cdef const Stage* stage
    cdef Py_ssize_t s, path, v
    memset(adjoint, 0, model.rates * ROW_BYTES)
    for s in range(last_step, -1, -1):
        stage = model.stages + s
        for path in range(TILE):
            if stops.date[path] == stage.observation:
                seed_adjoint(model, rights, stops, path, adjoint)
        tile.x = tape + 2 * s * model.rates * VECS
        reverse_step(
            model.scheme,
            step_of(model, stage),
            tile,
            normals + stage.normals * VECS,
            tile.x + model.rates * VECS,
            adjoint + stage.first * VECS,
            gradient + model.rates + stage.root,
        )
    for v in range(model.rates * VECS):
        gradient[v // VECS] = gradient[v // VECS] + adjoint[v]


def observe(
    plan,
    rights_object,
    const double[:, :, ::1] normals,
    double[:, ::1] work,
    double[:, :, ::1] variables,
    Py_ssize_t first_tile,
    double[:, :, ::1] states,
):
    """Write the variables by date, row and path, from first_tile on; and any states, by date, rate and path."""
    cdef Model model = model_of(plan)
    cdef Rights rights = rights_of(rights_object)
    cdef Tile tile = tile_in(&work[0, 0], model.rates)
    cdef const Stage* stage
    cdef Py_ssize_t t, s, i, date
    with nogil:
        for t in range(normals.shape[0]):
            start_today(&model, tile)
            for s in range(model.steps):
                stage = model.stages + s
                take_step(&model, stage, tile, <const vec*>&normals[t, stage.normals, 0])
                date = stage.observation
                if date < 0:
                    continue
                measure(
                    &model, &rights, date, tile,
                    <vec*>&variables[date, 0, (first_tile + t) * TILE], variables.shape[2] // LANES,
                )
                if states.shape[0]:
                    for i in range(model.rates + 1):  # the numeraire's row lies just before the rates'
                        memcpy(&states[date, i, t * TILE], tile.numeraire + i * VECS, ROW_BYTES)


def follow_rows(Py_ssize_t rates, Py_ssize_t steps, Py_ssize_t slopes):
    """The rows of work space that follow() lays out, for a gradient of so many slopes."""
    stopped_state, deviations, bonds = rates + 1, rates, rates + 1
    tape = 2 * steps * rates + slopes * LANES // TILE + 1 if slopes else 0
    return tile_rows(rates) + stopped_state + deviations + bonds + tape


def follow(
    plan,
    rights_object,
    rule_object,
    Py_ssize_t first_step,
    const double[:, ::1] starts,
    const double[:, :, ::1] normals,
    double[:, ::1] work,
    double[:, ::1] out,
    double[::1] gradient,
):
    """Write each path's date, payoff and controls to the rows of out, and any gradient summed over the paths.

    All paths of tile t begin at first_step in the state starts[t]: the numeraire, then the rates.
    With no rule the dates are read from out.
    """
    cdef Model model = model_of(plan)
    cdef Rights rights = rights_of(rights_object)
    cdef Rule rule
    cdef bint ruled = rule_object is not None
    if ruled:
        rule = rule_of(rule_object)
    cdef Tile tile = tile_in(&work[0, 0], model.rates)
    cdef Stops stops
    stops.state.numeraire = tile.sums + model.rates * VECS
    stops.state.x = stops.state.numeraire + VECS
    stops.deviations = stops.state.x + model.rates * VECS
    stops.bonds = stops.deviations + model.rates * VECS
    cdef vec* tape = NULL
    cdef vec* sums = NULL
    if gradient.shape[0]:
        tape = stops.bonds + (model.rates + 1) * VECS
        sums = tape + 2 * model.steps * model.rates * VECS
        memset(sums, 0, gradient.shape[0] * LANES * 8)
    cdef Py_ssize_t t, i, v, last_step, stride = out.shape[1] // LANES
    cdef Py_ssize_t start_date = model.stages[first_step - 1].observation if first_step else -1
    cdef vec* controls
    with nogil:
        memset(&out[2, 0], 0, 2 * rights.bucket_count * out.shape[1] * 8)
        for t in range(normals.shape[0]):
            for i in range(model.rates + 1):
                for v in range(i * VECS, (i + 1) * VECS):
                    tile.numeraire[v] = splat(starts[t, i])
                    stops.state.numeraire[v] = tile.numeraire[v]
            for v in range(model.rates * VECS):
                stops.deviations[v] = splat(rights.deviations[(start_date + 1) * model.rates + v // VECS])
            controls = <vec*>&out[2, t * TILE]
            deflate(&model, stops.state, stops.bonds)
            add_controls(&model, &rights, stops, -1.0, controls, stride, 1)
            stops.date = &out[0, t * TILE]
            stops.payoff = &out[1, t * TILE]
            last_step = run_to_stop(
                &model, &rights, &rule if ruled else NULL, first_step, tile,
                <const vec*>&normals[t, 0, 0], stops, tape,
            )
            deflate(&model, stops.state, stops.bonds)
            add_controls(&model, &rights, stops, 1.0, controls, stride, VECS)
            if tape:
                sweep_back(&model, &rights, last_step, tile, <const vec*>&normals[t, 0, 0], stops, tape, sums)
        for i in range(gradient.shape[0]):
            gradient[i] = lane_sum(sums[i])
