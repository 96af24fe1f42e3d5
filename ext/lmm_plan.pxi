# The kernels' view of validator.models.lmm.plan.Plan, and of their work space.

from libc.stdint cimport int64_t

include "lmm_step.pxi"


cdef struct Stage:
    # A row of Plan.stages.
    int64_t first           # the first rate still moving
    int64_t rank
    int64_t root            # where this step's A starts in Plan.matrices
    int64_t covariance      # where its C starts, or -1
    int64_t variance
    int64_t normals         # its first row of normals
    int64_t settled         # after this step, the deflators of the rates below this index are recorded
    int64_t observation     # where the deflated bonds are recorded after it, or -1


cdef struct Model:
    Scheme scheme
    bint normal
    Py_ssize_t rates
    Py_ssize_t steps
    Py_ssize_t numeraire
    double numeraire_price
    const Stage* stages
    const double* matrices
    const double* initial
    const double* displacement
    const double* accrual
    const double* offset


cdef Model model_of(plan) except *:
    # The plan owns the memory, and must outlive the result.
    cdef const int64_t[:, ::1] stages = plan.stages
    cdef const double[::1] matrices = plan.matrices
    cdef const double[:, ::1] by_rate = plan.by_rate
    cdef Model model
    model.scheme = <Scheme><int>plan.scheme_code
    model.normal = plan.normal
    model.rates = by_rate.shape[1]
    model.steps = stages.shape[0]
    model.numeraire = plan.numeraire
    model.numeraire_price = plan.numeraire_price
    model.stages = <const Stage*>&stages[0, 0]
    model.matrices = &matrices[0]
    model.initial = &by_rate[0, 0]
    model.displacement = &by_rate[1, 0]
    model.accrual = &by_rate[2, 0]
    model.offset = &by_rate[3, 0]
    return model


def tile_rows(Py_ssize_t rates):
    """The rows of TILE doubles that a tile's work space takes. One is lost to aligning with a cache line."""
    return 1 + 1 + 4 * rates


cdef inline Tile tile_in(double* work, Py_ssize_t rates) noexcept nogil:
    cdef Tile tile
    tile.numeraire = <vec*>((<size_t>work + 63) & ~(<size_t>63))
    tile.x = tile.numeraire + VECS
    tile.weight = tile.x + rates * VECS
    tile.change = tile.weight + rates * VECS
    tile.sums = tile.change + rates * VECS
    return tile


cdef inline void start_today(const Model* model, Tile tile) noexcept nogil:
    cdef Py_ssize_t i, v
    for v in range(VECS):
        tile.numeraire[v] = splat(model.numeraire_price)
    for i in range(model.rates):
        for v in range(VECS):
            tile.x[i * VECS + v] = splat(model.initial[i])


cdef inline Step step_of(const Model* model, const Stage* stage) noexcept nogil:
    cdef Step step
    step.normal = model.normal
    step.alike = False
    step.rates = model.rates - stage.first
    step.rank = stage.rank
    step.numeraire = max(model.numeraire - stage.first, 0)
    step.root = model.matrices + stage.root
    step.covariance = NULL
    if stage.covariance >= 0:
        step.covariance = model.matrices + stage.covariance
    step.variance = model.matrices + stage.variance
    step.accrual = model.accrual + stage.first
    step.offset = model.offset + stage.first
    return step


cdef inline void take_step(
    const Model* model, const Stage* stage, Tile tile, const vec* normals
) noexcept nogil:
    tile.x += stage.first * VECS
    cdef Step step = step_of(model, stage)
    step.alike = stage == model.stages
    advance(model.scheme, step, tile, normals)


cdef inline vec growth(const Model* model, Tile tile, Py_ssize_t i, Py_ssize_t v) noexcept nogil:
    return muladd(splat(model.accrual[i]), tile.x[i * VECS + v], splat(model.offset[i]))
