# The adjoint of a log-Euler or predictor-corrector step (Giles and Glasserman 2006).
# An adjoint is the derivative of the path's payoff in ln x, or in x under normal dynamics.

cdef inline void reverse_drift(
    Step step, const vec* normals, const vec* weight, const vec* adjoint, vec* weight_adjoint, vec* gradient
) noexcept nogil:
    # For the sum of adjoint_i (drift_i + shock_i): adds its derivatives in the weights and in the root.
    # gradient holds one vector for each entry of the root.
    cdef vec[VECS] total
    cdef vec loading, entry
    cdef Py_ssize_t i, j, k, v
    for k in range(step.rank):
        for v in range(VECS):
            total[v] = normals[k * VECS + v] if normals else splat(0.0)
        for i in range(step.numeraire, step.rates):
            loading = splat(step.root[i * step.rank + k])
            entry = gradient[i * step.rank + k]
            for v in range(VECS):
                total[v] = muladd(loading, weight[i * VECS + v], total[v])
                entry = entry + adjoint[i * VECS + v] * total[v]
            gradient[i * step.rank + k] = entry
        for v in range(VECS):
            total[v] = normals[k * VECS + v] if normals else splat(0.0)
        for i in range(step.numeraire - 1, -1, -1):
            loading = splat(step.root[i * step.rank + k])
            entry = gradient[i * step.rank + k]
            for v in range(VECS):
                entry = entry + adjoint[i * VECS + v] * total[v]
                total[v] = muladd(-loading, weight[i * VECS + v], total[v])
            gradient[i * step.rank + k] = entry
        # The transposed sums run inward, toward the numeraire.
        for v in range(VECS):
            total[v] = splat(0.0)
        for j in range(step.rates - 1, step.numeraire - 1, -1):
            loading = splat(step.root[j * step.rank + k])
            entry = gradient[j * step.rank + k]
            for v in range(VECS):
                total[v] = muladd(loading, adjoint[j * VECS + v], total[v])
                weight_adjoint[j * VECS + v] = muladd(loading, total[v], weight_adjoint[j * VECS + v])
                entry = entry + weight[j * VECS + v] * total[v]
            gradient[j * step.rank + k] = entry
        for v in range(VECS):
            total[v] = splat(0.0)
        for j in range(step.numeraire):
            loading = splat(step.root[j * step.rank + k])
            entry = gradient[j * step.rank + k]
            for v in range(VECS):
                weight_adjoint[j * VECS + v] = muladd(loading, total[v], weight_adjoint[j * VECS + v])
                entry = entry + weight[j * VECS + v] * total[v]
                total[v] = muladd(-loading, adjoint[j * VECS + v], total[v])
            gradient[j * step.rank + k] = entry


cdef void reverse_step(
    Scheme scheme, Step step, Tile tile, const vec* normals, const vec* correction, vec* adjoint, vec* gradient
) noexcept nogil:
    # tile.x is the state before the step, and correction what `correct` left in the weights.
    cdef vec level = splat(0.0 if step.normal else 1.0)  # a weight w has the slope w (level - w)
    cdef vec* weight_adjoint = tile.change
    cdef vec predicted, total
    cdef Py_ssize_t i, k, v
    start_step(step, tile)
    for v in range(step.rates * VECS):
        weight_adjoint[v] = splat(0.0)
    if scheme == PREDICTOR_CORRECTOR:
        reverse_drift(step, NULL, correction, adjoint, weight_adjoint, gradient)
        for v in range(step.rates * VECS):
            predicted = muladd(splat(2.0), correction[v], tile.weight[v])
            weight_adjoint[v] = splat(-0.5) * weight_adjoint[v]
            adjoint[v] = muladd(weight_adjoint[v], predicted * (predicted - level), adjoint[v])
    reverse_drift(step, normals, tile.weight, adjoint, weight_adjoint, gradient)
    for i in range(step.rates):
        total = splat(0.0)
        for v in range(i * VECS, (i + 1) * VECS):
            total = total + adjoint[v]
            adjoint[v] = muladd(weight_adjoint[v], tile.weight[v] * (level - tile.weight[v]), adjoint[v])
        for k in range(i * step.rank, (i + 1) * step.rank):
            gradient[k] = muladd(splat(-step.root[k]) * level, total, gradient[k])  # Itô's term
