"""The restricted master problem over some duties: entropic smoothing, and Sinkhorn sweeps."""

import numpy as np

from libc.math cimport exp, fabs, log

from busopt._core.basics.types cimport f64, i32, i64

# In smoothings. See `blocks/sinkhorn.pyx` for the first three.
cdef f64 MOST_STEP = 4, LEASH = 6, DAMPING = 0.7, MOMENTUM = 0.9, MOST_EXPONENT = 60


def sweep(
    const f64[::1] cost,
    const i64[::1] ends,
    const i32[::1] rows,
    const f64[::1] count,
    f64[::1] dual,
    f64 smoothing,
    f64 pull,
    i32 sweeps,
):
    """Each duty is worked `exp(-reduced cost / smoothing)` times. Its `rows` are its pieces and
    its kind.

    The last duals are those of the kinds, which have `count` drivers, and are never above 0.
    Moves `dual`, and returns how often each duty is worked and the mean miss of cover.
    """
    cdef i32 size = dual.shape[0], n = size - count.shape[0], r, _sweep
    cdef const i32[::1] duties = np.repeat(
        np.arange(len(cost), dtype=np.int32), np.diff(ends, prepend=0)
    )[np.argsort(rows, kind="stable")]
    cdef const i64[::1] stop = np.append(0, np.cumsum(np.bincount(rows, minlength=size)))
    cdef f64[::1] start = np.array(dual), last = np.array(dual), flow = np.empty(len(cost))
    cdef f64 reduced, risen, cover, step, error = 0, agreement, run_up = 0, carry
    cdef i64 c, k
    with nogil:
        for _sweep in range(sweeps):
            carry, error, agreement, k = min(run_up / (run_up + 3), MOMENTUM), 0, 0, 0
            for r in range(size):
                step, last[r] = dual[r] - last[r], dual[r]
                dual[r] += carry * step
            for c in range(cost.shape[0]):
                reduced = cost[c]
                while k < ends[c]:
                    reduced -= dual[rows[k]]
                    k += 1
                flow[c] = exp(min(max(-reduced / smoothing, -MOST_EXPONENT), MOST_EXPONENT))
            for r in range(size):
                cover = 1e-30
                for k in range(stop[r], stop[r + 1]):
                    cover += flow[duties[k]]
                if r < n:
                    error += min(fabs(cover - 1), 1.0)
                    risen = (dual[r] - start[r]) / smoothing
                    step = min(-DAMPING * (log(cover) + pull * risen), LEASH - risen)
                    step = min(max(step, -MOST_STEP), MOST_STEP)
                else:
                    step = min(-log(cover / count[r - n]), -dual[r] / smoothing)
                dual[r] += step * smoothing
                agreement += step * (dual[r] - last[r])
                step = exp(min(step, MOST_EXPONENT))
                for k in range(stop[r], stop[r + 1]):
                    flow[duties[k]] *= step
            run_up = run_up + 1 if agreement > 0 else 0
    return np.asarray(flow), error / n
