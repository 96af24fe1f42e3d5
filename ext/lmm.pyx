"""Evolves the LIBOR market model and records what payoffs need: rates, deflators and deflated bonds."""

from vec cimport TILE

include "lmm_plan.pxi"


cdef void record_bonds(
    const Model* model,
    Tile tile,
    Py_ssize_t start,
    Py_ssize_t stop,
    Py_ssize_t known,
    const vec* account,
    vec* out,
    Py_ssize_t stride,
) noexcept nogil:
    # Writes the deflated bond that matures at T_i to row i - start, for i in [start, stop).
    # account is the growth from the numeraire's maturity to T_known, so that fixed rates are not reread.
    cdef vec[VECS] product
    cdef Py_ssize_t i, v
    for v in range(VECS):
        product[v] = tile.numeraire[v]
    for i in range(model.numeraire, start - 1, -1):
        if i < model.numeraire:
            for v in range(VECS):
                product[v] = product[v] * growth(model, tile, i, v)
        if i < stop:
            for v in range(VECS):
                out[(i - start) * stride + v] = product[v]
    for v in range(VECS):
        product[v] = account[v]
    for i in range(known + 1, stop):
        for v in range(VECS):
            product[v] = product[v] * growth(model, tile, i - 1, v)
        if i >= start:
            for v in range(VECS):
                out[(i - start) * stride + v] = tile.numeraire[v] / product[v]


cdef void evolve_tile(
    const Model* model,
    Tile tile,
    const vec* normals,
    vec* rates,
    vec* deflators,
    vec* bonds,
    Py_ssize_t stride,
) noexcept nogil:
    cdef vec[VECS] account
    cdef const Stage* stage
    cdef Py_ssize_t s, i, v, settled = 0, known = model.numeraire
    start_today(model, tile)
    for v in range(VECS):
        account[v] = splat(1.0)
    for s in range(model.steps):
        stage = model.stages + s
        take_step(model, stage, tile, normals + stage.normals * VECS)
        while known < min(stage.first - 1, settled):
            for v in range(VECS):
                account[v] = account[v] * growth(model, tile, known, v)
            known += 1
        if stage.settled > settled:
            record_bonds(
                model, tile, settled + 1, stage.settled + 1, known, account,
                deflators + settled * stride, stride,
            )
            settled = stage.settled
        if stage.observation >= 0:
            record_bonds(
                model, tile, stage.first, model.rates + 1, known, account,
                bonds + (stage.observation * (model.rates + 1) + stage.first) * stride, stride,
            )
    for i in range(model.rates):
        for v in range(VECS):
            rates[i * stride + v] = tile.x[i * VECS + v] - splat(model.displacement[i])


def evolve(
    plan,
    const double[:, :, ::1] normals,
    double[:, ::1] work,
    double[:, ::1] rates,
    double[:, ::1] deflators,
    double[:, :, ::1] bonds,
):
    """Evolve every tile of normals. validator.models.lmm.evolver sizes the arrays."""
    cdef Model model = model_of(plan)
    cdef Tile tile = tile_in(&work[0, 0], model.rates)
    cdef Py_ssize_t t
    with nogil:
        for t in range(normals.shape[0]):
            evolve_tile(
                &model,
                tile,
                <const vec*>&normals[t, 0, 0],
                <vec*>&rates[0, t * TILE],
                <vec*>&deflators[0, t * TILE],
                <vec*>&bonds[0, 0, t * TILE] if bonds.shape[0] else NULL,
                normals.shape[0] * VECS,
            )
