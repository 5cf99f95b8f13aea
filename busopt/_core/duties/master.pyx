"""Balances prices on a pool of duties, as `blocks/balance.pyx` does on a network."""

import numpy as np

from libc.math cimport exp, fabs, log

from busopt._core.basics.types cimport f64, i32, i64

# In softnesses. See `blocks/balance.pyx` for the first three.
cdef f64 MOST_STEP = 4, LEASH = 6, DAMPING = 0.7, MOMENTUM = 0.9, MOST_PROFIT = 60


def balance(
    const f64[::1] cost,
    const i64[::1] ends,
    const i32[::1] rows,
    const f64[::1] count,
    f64[::1] price,
    f64 softness,
    f64 pull,
    i32 sweeps,
):
    """Each duty is worked `exp(profit / softness)` times. Its `rows` are its pieces and its kind.

    The last prices are those of the kinds, which have `count` drivers, and are never above 0.
    Moves `price`, and returns how often each duty is worked and the mean miss of cover.
    """
    cdef i32 size = price.shape[0], n = size - count.shape[0], r, _sweep
    cdef const i32[::1] duties = np.repeat(
        np.arange(len(cost), dtype=np.int32), np.diff(ends, prepend=0)
    )[np.argsort(rows, kind="stable")]
    cdef const i64[::1] stop = np.append(0, np.cumsum(np.bincount(rows, minlength=size)))
    cdef f64[::1] start = np.array(price), last = np.array(price), flow = np.empty(len(cost))
    cdef f64 profit, cover, step, error = 0, agreement, run_up = 0, carry
    cdef i64 c, k
    with nogil:
        for _sweep in range(sweeps):
            carry, error, agreement, k = min(run_up / (run_up + 3), MOMENTUM), 0, 0, 0
            for r in range(size):
                step, last[r] = price[r] - last[r], price[r]
                price[r] += carry * step
            for c in range(cost.shape[0]):
                profit = -cost[c]
                while k < ends[c]:
                    profit += price[rows[k]]
                    k += 1
                flow[c] = exp(min(max(profit / softness, -MOST_PROFIT), MOST_PROFIT))
            for r in range(size):
                cover = 1e-30
                for k in range(stop[r], stop[r + 1]):
                    cover += flow[duties[k]]
                if r < n:
                    error += min(fabs(cover - 1), 1.0)
                    profit = (price[r] - start[r]) / softness
                    step = min(-DAMPING * (log(cover) + pull * profit), LEASH - profit)
                    step = min(max(step, -MOST_STEP), MOST_STEP)
                else:
                    step = min(-log(cover / count[r - n]), -price[r] / softness)
                price[r] += step * softness
                agreement += step * (price[r] - last[r])
                step = exp(min(step, MOST_PROFIT))
                for k in range(stop[r], stop[r + 1]):
                    flow[duties[k]] *= step
            run_up = run_up + 1 if agreement > 0 else 0
    return np.asarray(flow), error / n
