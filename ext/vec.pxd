cdef extern from "vec.h" nogil:
    # Cython takes vec for a double and writes its operators into the C, where they act on every lane.
    ctypedef double vec

    enum:
        LANES
        TILE
        VECS

    const double NORMAL_CENTRE

    vec splat(double x)
    vec muladd(vec a, vec b, vec c)
    vec vexp(vec x)
    vec vexp_near(vec x)
    vec vexp_small(vec x)
    vec vlog(vec x)
    vec vabs(vec x)
    vec vtail(vec z)
    vec vnormal_centre(vec q)
    vec vnormal_tail(vec q)
    vec vblack(vec forward, vec strike, vec deviation)
    vec vbachelier(vec forward, vec strike, vec deviation)
    vec vmax(vec a, vec b)
    vec above(vec a, vec b)
    vec where(vec flag, vec yes, vec no)
    unsigned lanes_beyond(vec x, double limit)
    double lane_sum(vec x)
