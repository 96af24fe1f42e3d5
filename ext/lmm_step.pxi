# One step of the LIBOR market model for one tile of paths.
# validator/models/lmm/twin.py says the same in NumPy, but for the swap market model.
# Equation numbers are Hunter, Jäckel and Joshi's.
#
# A work array holds VECS vectors for each rate. A step sees only the rates still moving, numbered from 0.

from vec cimport LANES, TILE, VECS, lane_sum, muladd, splat, vec, vexp, vexp_near, vexp_small

cdef enum Scheme:
    EULER
    PREDICTOR_CORRECTOR
    ITERATIVE_PREDICTOR_CORRECTOR
    GLASSERMAN_ZHAO
    SWAP_MARKET


cdef struct Step:
    bint normal                 # x itself is driven, not ln x, and the weights have no x above the line
    bint alike                  # every path has the same rates, as in the first step
    Py_ssize_t rates
    Py_ssize_t rank
    Py_ssize_t numeraire        # rates below this index end at or before the numeraire's maturity
    const double* root          # A, rates by rank
    const double* covariance    # C = A A', or NULL where going through A is cheaper
    const double* variance      # the diagonal of C
    const double* accrual
    const double* offset        # 1 - accrual * displacement, so that 1 + accrual f = offset + accrual x


cdef struct Tile:
    vec* x                      # forward + displacement
    vec* weight                 # accrual x / (1 + accrual f)
    vec* change                 # of ln x over the step
    vec* sums                   # VECS vectors for each factor
    vec* numeraire              # the numeraire's deflated price, which only Glasserman and Zhao's scheme moves


cdef inline vec weight_of(bint normal, vec x, vec accrual, vec offset) noexcept nogil:
    return (accrual if normal else accrual * x) / muladd(accrual, x, offset)


cdef inline void add_combination(
    const double* coefficients, Py_ssize_t count, double sign, const vec* rows, vec* out
) noexcept nogil:
    cdef vec[VECS] total
    cdef vec coefficient
    cdef Py_ssize_t j, v
    for v in range(VECS):
        total[v] = splat(0.0)
    for j in range(count):
        coefficient = splat(coefficients[j])
        for v in range(VECS):
            total[v] = muladd(coefficient, rows[j * VECS + v], total[v])
    coefficient = splat(sign)
    for v in range(VECS):
        out[v] = muladd(coefficient, total[v], out[v])


cdef inline void add_by_factor(Step step, const vec* normals, const vec* weight, vec* out) noexcept nogil:
    # Equation 5 as running sums outward from the numeraire, so the cost is linear in the rates.
    # Starting the sums from the normals adds the shock A z for nothing.
    cdef vec[VECS] total
    cdef vec loading
    cdef Py_ssize_t i, k, v
    for k in range(step.rank):
        for v in range(VECS):
            total[v] = normals[k * VECS + v] if normals else splat(0.0)
        for i in range(step.numeraire, step.rates):
            loading = splat(step.root[i * step.rank + k])
            for v in range(VECS):
                total[v] = muladd(loading, weight[i * VECS + v], total[v])
                out[i * VECS + v] = muladd(loading, total[v], out[i * VECS + v])
        for v in range(VECS):
            total[v] = normals[k * VECS + v] if normals else splat(0.0)
        for i in range(step.numeraire - 1, -1, -1):
            loading = splat(step.root[i * step.rank + k])
            for v in range(VECS):
                out[i * VECS + v] = muladd(loading, total[v], out[i * VECS + v])
                total[v] = muladd(-loading, weight[i * VECS + v], total[v])


cdef void add_shared_drift(Step step, Tile tile) noexcept nogil:
    # One path's drift serves the whole tile, so here the vectors run along the rates.
    cdef double* weights = <double*>tile.sums
    cdef const double* row
    cdef Py_ssize_t i, j, v, stop
    cdef vec products
    cdef double drift
    for i in range(step.rates):
        weights[i] = (<double*>tile.weight)[i * TILE]
    for i in range(step.rates):
        row = step.covariance + i * step.rates
        j = min(i + 1, step.numeraire)
        stop = max(i + 1, step.numeraire)
        products = splat(0.0)
        while j + LANES <= stop:
            products = muladd((<const vec*>(row + j))[0], (<vec*>(weights + j))[0], products)
            j += LANES
        drift = lane_sum(products)
        for j in range(j, stop):
            drift += row[j] * weights[j]
        for v in range(i * VECS, (i + 1) * VECS):
            tile.change[v] = tile.change[v] + splat(-drift if i < step.numeraire else drift)


cdef void add_drift(Step step, const vec* normals, const vec* weight, vec* out) noexcept nogil:
    # Adds the drift of equation 5 for these weights and, unless normals is NULL, the shock.
    # With a dense covariance and paths that are alike, the predictor's drift is left to add_shared_drift.
    cdef Py_ssize_t i, start, stop
    if step.covariance == NULL:
        add_by_factor(step, normals, weight, out)
        return
    if normals:
        for i in range(step.rates):
            add_combination(step.root + i * step.rank, step.rank, 1.0, normals, out + i * VECS)
        if step.alike:
            return
    for i in range(step.rates):
        start = min(i + 1, step.numeraire)
        stop = max(i + 1, step.numeraire)
        add_combination(
            step.covariance + i * step.rates + start,
            stop - start,
            -1.0 if i < step.numeraire else 1.0,
            weight + start * VECS,
            out + i * VECS,
        )


cdef void start_step(Step step, Tile tile) noexcept nogil:
    cdef Py_ssize_t i, v
    cdef vec accrual, offset, ito
    for i in range(step.rates):
        accrual = splat(step.accrual[i])
        offset = splat(step.offset[i])
        ito = splat(0.0 if step.normal else -0.5 * step.variance[i])
        for v in range(i * VECS, (i + 1) * VECS):
            tile.weight[v] = weight_of(step.normal, tile.x[v], accrual, offset)
            tile.change[v] = ito


cdef inline void apply_change(Step step, Tile tile, Py_ssize_t start, Py_ssize_t stop, bint small) noexcept nogil:
    cdef Py_ssize_t i, v
    if step.normal:
        for v in range(start * VECS, stop * VECS):
            tile.x[v] = tile.x[v] + tile.change[v]
    elif small:
        for v in range(start * VECS, stop * VECS):
            tile.x[v] = tile.x[v] * vexp_small(tile.change[v])
    else:
        for i in range(start, stop):
            if step.variance[i] < 0.02:
                for v in range(i * VECS, (i + 1) * VECS):
                    tile.x[v] = tile.x[v] * vexp_near(tile.change[v])
            else:
                for v in range(i * VECS, (i + 1) * VECS):
                    tile.x[v] = tile.x[v] * vexp(tile.change[v])


cdef void correct(Step step, Tile tile) noexcept nogil:
    # Equation 7 less equation 6. The drift is linear in the weights, so half their change gives it.
    cdef Py_ssize_t i, v
    cdef vec accrual, offset
    for i in range(step.rates):
        accrual = splat(step.accrual[i])
        offset = splat(step.offset[i])
        for v in range(i * VECS, (i + 1) * VECS):
            tile.weight[v] = splat(0.5) * (weight_of(step.normal, tile.x[v], accrual, offset) - tile.weight[v])
            tile.change[v] = splat(0.0)
    add_drift(step, NULL, tile.weight, tile.change)
    apply_change(step, tile, 0, step.rates, True)


cdef inline void sweep(
    Step step, Tile tile, const vec* normals, Py_ssize_t rank, bint correcting, bint downward
) noexcept nogil:
    # The weights and add_by_factor in one pass, on one side of the numeraire. With up to three factors and two
    # vectors at a time, the running sums stay in registers. Callers pass constants, which the compiler folds.
    cdef vec[3][2] sums
    cdef vec[3] loadings
    cdef vec weight, change, accrual, offset, ito
    cdef Py_ssize_t pair, count, i, k, v, at
    for pair in range(VECS // 2):
        for k in range(rank):
            for v in range(2):
                sums[k][v] = splat(0.0) if correcting else normals[k * VECS + 2 * pair + v]
        for count in range(step.numeraire if downward else step.rates - step.numeraire):
            i = step.numeraire - 1 - count if downward else step.numeraire + count
            accrual = splat(step.accrual[i])
            offset = splat(step.offset[i])
            ito = splat(-0.5 * step.variance[i])
            for k in range(rank):
                loadings[k] = splat(step.root[i * rank + k])
            for v in range(2):
                at = i * VECS + 2 * pair + v
                weight = weight_of(False, tile.x[at], accrual, offset)
                if correcting:
                    weight = splat(0.5) * (weight - tile.weight[at])
                    change = splat(0.0)
                else:
                    change = ito
                tile.weight[at] = weight  # the adjoint's tape keeps what is left here
                for k in range(rank):
                    if downward:
                        change = muladd(loadings[k], sums[k][v], change)
                        sums[k][v] = muladd(-loadings[k], weight, sums[k][v])
                    else:
                        sums[k][v] = muladd(loadings[k], weight, sums[k][v])
                        change = muladd(loadings[k], sums[k][v], change)
                tile.change[at] = change


cdef inline void with_few_factors(
    Step step, Tile tile, const vec* normals, Py_ssize_t rank, bint corrected
) noexcept nogil:
    sweep(step, tile, normals, rank, False, False)
    sweep(step, tile, normals, rank, False, True)
    apply_change(step, tile, 0, step.rates, False)
    if corrected:
        sweep(step, tile, normals, rank, True, False)
        sweep(step, tile, normals, rank, True, True)
        apply_change(step, tile, 0, step.rates, True)


cdef inline void clear_sums(Step step, Tile tile) noexcept nogil:
    cdef Py_ssize_t v
    for v in range(step.rank * VECS):
        tile.sums[v] = splat(0.0)


cdef inline void add_to_sums(Step step, Tile tile, Py_ssize_t i, double sign) noexcept nogil:
    cdef Py_ssize_t k, v
    cdef vec loading
    for k in range(step.rank):
        loading = splat(sign * step.root[i * step.rank + k])
        for v in range(VECS):
            tile.sums[k * VECS + v] = muladd(loading, tile.weight[i * VECS + v], tile.sums[k * VECS + v])


cdef inline void correct_one_rate(Step step, Tile tile, Py_ssize_t i) noexcept nogil:
    cdef Py_ssize_t v
    cdef vec accrual = splat(step.accrual[i])
    cdef vec offset = splat(step.offset[i])
    cdef vec own = splat(0.5 * step.variance[i])
    add_combination(step.root + i * step.rank, step.rank, 1.0, tile.sums, tile.change + i * VECS)
    apply_change(step, tile, i, i + 1, False)
    if i >= step.numeraire:
        # Past the numeraire a rate enters its own drift, and that one term has to be predicted.
        for v in range(i * VECS, (i + 1) * VECS):
            tile.change[v] = own * (weight_of(step.normal, tile.x[v], accrual, offset) - tile.weight[v])
        apply_change(step, tile, i, i + 1, True)
    for v in range(i * VECS, (i + 1) * VECS):
        tile.weight[v] = weight_of(step.normal, tile.x[v], accrual, offset) - tile.weight[v]
    add_to_sums(step, tile, i, 0.5 if i >= step.numeraire else -0.5)


cdef void correct_iteratively(Step step, Tile tile) noexcept nogil:
    # Outward from the numeraire, each end-of-step drift uses rates that are already corrected.
    cdef Py_ssize_t i
    clear_sums(step, tile)
    for i in range(step.numeraire - 1, -1, -1):
        correct_one_rate(step, tile, i)
    clear_sums(step, tile)
    for i in range(step.numeraire, step.rates):
        correct_one_rate(step, tile, i)


cdef inline void martingale_growth(
    Step step, Tile tile, const double* loadings, const vec* normals, vec* out
) noexcept nogil:
    # exp(v z - |v|^2 / 2) for the volatility v = sums + loadings.
    cdef Py_ssize_t k, v
    cdef vec loading, volatility
    for v in range(VECS):
        out[v] = splat(0.0)
    for k in range(step.rank):
        loading = splat(loadings[k] if loadings else 0.0)
        for v in range(VECS):
            volatility = tile.sums[k * VECS + v] + loading
            out[v] = muladd(volatility, muladd(splat(-0.5), volatility, normals[k * VECS + v]), out[v])
    for v in range(VECS):
        out[v] = vexp(out[v])


cdef void glasserman_zhao(Step step, Tile tile, const vec* normals) noexcept nogil:
    # With D the deflated bonds, the last D and each x_i D_(i+1) take an exact lognormal martingale step.
    # Every other D is a linear combination of those, and so a martingale too.
    cdef vec[VECS] bond, product  # growth over the step of D_(i+1), and of x_i D_(i+1)
    cdef vec accrual, offset, before, after
    cdef Py_ssize_t i, v
    clear_sums(step, tile)
    for i in range(step.numeraire, step.rates):
        add_to_sums(step, tile, i, -1.0)
    martingale_growth(step, tile, NULL, normals, bond)
    for i in range(step.rates - 1, -1, -1):
        martingale_growth(step, tile, step.root + i * step.rank, normals, product)
        add_to_sums(step, tile, i, 1.0)
        accrual = splat(step.accrual[i])
        offset = splat(step.offset[i])
        for v in range(VECS):
            before = tile.x[i * VECS + v]
            after = before * product[v] / bond[v]
            tile.x[i * VECS + v] = after
            bond[v] = bond[v] * muladd(accrual, after, offset) / muladd(accrual, before, offset)
        if i == step.numeraire:
            for v in range(VECS):
                tile.numeraire[v] = tile.numeraire[v] * bond[v]


cdef void swap_market(Step step, Tile tile, const vec* normals) noexcept nogil:
    # Here the root drives the coterminal swap rates, under the last bond. A swap's deflated floating leg
    # D_i - 1 is its rate times its annuity, and takes an exact lognormal martingale step (Glasserman and
    # Zhao 2000). sums holds the annuity's volatility.
    cdef vec[VECS] bond, new_bond, annuity, kept, share, leg
    cdef vec accrual, loading, longer
    cdef Py_ssize_t i, k, v
    clear_sums(step, tile)
    for v in range(VECS):
        bond[v] = splat(1.0)
        new_bond[v] = splat(1.0)
        annuity[v] = splat(0.0)
    for i in range(step.rates - 1, -1, -1):
        accrual = splat(step.accrual[i])
        martingale_growth(step, tile, step.root + i * step.rank, normals, leg)
        for v in range(VECS):
            annuity[v] = muladd(accrual, bond[v], annuity[v])
            bond[v] = bond[v] * muladd(accrual, tile.x[i * VECS + v], splat(1.0))
            longer = new_bond[v]
            new_bond[v] = muladd(bond[v] - splat(1.0), leg[v], splat(1.0))
            tile.x[i * VECS + v] = (new_bond[v] / longer - splat(1.0)) / accrual
        if i == 0:
            break
        accrual = splat(step.accrual[i - 1])
        for v in range(VECS):
            longer = muladd(accrual, bond[v], annuity[v])
            share[v] = accrual * (bond[v] - splat(1.0)) / longer
            kept[v] = annuity[v] / longer + share[v]
        for k in range(step.rank):
            loading = splat(step.root[i * step.rank + k])
            for v in range(VECS):
                tile.sums[k * VECS + v] = muladd(kept[v], tile.sums[k * VECS + v], share[v] * loading)


cdef void advance(Scheme scheme, Step step, Tile tile, const vec* normals) noexcept nogil:
    if scheme == SWAP_MARKET:
        swap_market(step, tile, normals)
        return
    if scheme <= PREDICTOR_CORRECTOR and step.rank <= 3 and step.covariance == NULL and not step.normal:
        if step.rank == 1:
            with_few_factors(step, tile, normals, 1, scheme == PREDICTOR_CORRECTOR)
        elif step.rank == 2:
            with_few_factors(step, tile, normals, 2, scheme == PREDICTOR_CORRECTOR)
        else:
            with_few_factors(step, tile, normals, 3, scheme == PREDICTOR_CORRECTOR)
        return
    start_step(step, tile)
    if scheme == GLASSERMAN_ZHAO:
        glasserman_zhao(step, tile, normals)
        return
    add_drift(step, normals, tile.weight, tile.change)  # equation 6
    if step.alike and step.covariance != NULL:
        add_shared_drift(step, tile)
    if scheme == ITERATIVE_PREDICTOR_CORRECTOR:
        correct_iteratively(step, tile)
        return
    apply_change(step, tile, 0, step.rates, False)
    if scheme == PREDICTOR_CORRECTOR:
        correct(step, tile)
