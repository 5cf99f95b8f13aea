"""The restricted master problem: a pool of duties, with entropic smoothing and Sinkhorn sweeps.

Each duty is worked `exp(-reduced cost / smoothing)` times, which is its *flow*. A sweep moves each
task's dual so that the task is covered once, and each kind's so that its drivers suffice.
"""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, log
from libc.string cimport memmove

from busopt._core.basics.rng cimport random_bits
from busopt._core.basics.types cimport f64, i32, i64, u8, u64

# In smoothings. A kind's dual falls slowly, or it would take the blame for overpriced tasks.
cdef f64 MOST_STEP = 4, KIND_STEP = 0.5, MOST_EXPONENT = 40
cdef f64 MOMENTUM = 0.9, PULL = 0.02    # towards where the round began
cdef float LEAST_FLOW = 1e-30, MOST_FLOW = 1e20


cdef struct PoolDuty:
    f64 cost
    u64 mark        # equal for equal duties
    i64 begins      # in `rows`: its tasks in order, and then its kind, counted on from the tasks
    i32 size
    bint kept       # whatever its flow


cdef struct MasterRow:    # within a round
    f64 start, leash
    f64 step, cover     # in the last sweep


COLUMN = np.dtype(list(zip(("cost", "mark", "begins", "size", "kept"), "f8 u8 i8 i4 i4".split())))
ROW = np.dtype([("start", "f8"), ("leash", "f8"), ("step", "f8"), ("cover", "f8")])


cdef class Master:
    cdef PoolDuty[::1] column
    cdef i32[::1] rows
    cdef float[::1] _flow
    cdef u64[::1] marks         # a hash table of the columns' marks, with 0 for none
    cdef readonly i32 columns
    cdef readonly i64 entries
    cdef i32 tasks
    cdef const u8[::1] is_open
    cdef f64[::1] _dual, _count
    cdef MasterRow[::1] row
    cdef i32[::1] duties        # by row
    cdef i64[::1] stop          # [row]: where its duties begin
    cdef float[::1] factor
    cdef f64 smoothing, run_up
    cdef public f64 fewest, bounty      # duties in all, and the dual of that

    def __init__(self, dual, count, is_open):
        """The last duals are those of the kinds, which have `count` drivers. The others are of
        pieces, and only those that begin open tasks count. `is_open` may change."""
        self._dual, self._count = np.array(dual, float), np.array(count, float)
        self.tasks, self.is_open = len(is_open), is_open.view(np.uint8)
        self.column, self.rows = np.empty(1, COLUMN), np.empty(1, np.int32)
        self._flow, self.marks = np.empty(1, np.float32), np.zeros(2, np.uint64)
        self.duties, self.stop = np.empty(1, np.int32), np.empty(len(dual) + 2, np.int64)
        self.row, self.factor = np.zeros(len(dual), ROW), np.ones(len(dual), np.float32)

    @property
    def dual(self):
        return np.asarray(self._dual)

    @property
    def count(self):
        return np.asarray(self._count)

    @property
    def flow(self):
        return np.asarray(self._flow)[:self.columns]

    @property
    def drivers(self):
        """[kind]: the flow of its duties."""
        return np.asarray(self.row).view(ROW)["cover"][self.tasks:]

    def add(
        self, const f64[::1] cost, const i64[::1] ends, const i32[::1] tasks, kinds, bint kept=False
    ):
        """Those that it lacks of some duties, which are of one kind or each of its own. One of
        infinite cost is left out."""
        cdef const i32[:] kind = np.broadcast_to(np.asarray(kinds, np.int32), cost.shape[0])
        self.make_room(self.columns + cost.shape[0], self.entries + tasks.shape[0] + cost.shape[0])
        cdef i32* rows
        cdef i64 c, k, size, first = 0
        cdef u64 mark
        with nogil:
            for c in range(cost.shape[0]):
                rows, size, mark = &self.rows[self.entries], ends[c] - first + 1, 0
                for k in range(size):
                    rows[k] = tasks[first + k] if k + 1 < size else self.tasks + kind[c]
                    mark += rows[k]
                    mark = random_bits(&mark) | 1
                first = ends[c]
                if cost[c] < INFINITY and self.is_new(mark):
                    self.column[self.columns] = PoolDuty(cost[c], mark, self.entries, size, kept)
                    self._flow[self.columns] = 0
                    self.columns, self.entries = self.columns + 1, self.entries + size

    def duties_of(self, const i64[::1] chosen):
        """As `add` takes them."""
        pool = np.asarray(self.column).view(COLUMN)[chosen]
        sizes, rows = pool["size"] - 1, np.asarray(self.rows)
        ends = sizes.cumsum(dtype=np.int64)
        tasks = rows[np.arange(sizes.sum()) + np.repeat(pool["begins"] - ends + sizes, sizes)]
        return pool["cost"].copy(), ends, tasks, rows[pool["begins"] + sizes] - self.tasks

    def disjoint(self, const i64[::1] order, i32 most, f64 least_cover):
        """The first few in that `order` that share no task, and have drivers. But for the first,
        none may strand a task: the duties that still fit must give it the `least_cover`."""
        cdef f64[::1] left = self.count.copy(), cover = np.zeros(self._dual.shape[0])
        cdef u8[::1] fits = np.ones(self.columns, np.uint8)
        cdef i32[::1] rivals = np.empty(self.columns, np.int32)
        cdef i32 r, other, count, kind
        cdef i64 c
        cdef bint strands
        self.index()
        for c in range(self.columns):
            self.count_flow(c, &cover[0], 1)
        chosen = []
        for c in order:
            kind = self.rows[self.column[c].begins + self.column[c].size - 1] - self.tasks
            if not fits[c] or left[kind] < 1 or len(chosen) == most:
                continue
            count, strands = 0, False
            for r in (&self.rows[self.column[c].begins])[:self.column[c].size - 1]:
                cover[r] += self.columns    # more than its rivals can take away
                for other in (&self.duties[self.stop[r]])[:self.stop[r + 1] - self.stop[r]]:
                    if fits[other]:
                        rivals[count], fits[other], count = other, False, count + 1
            for other in (&rivals[0])[:count]:
                strands |= self.count_flow(other, &cover[0], -1, least_cover)
            if strands and chosen:
                for other in (&rivals[0])[:count]:
                    fits[other] = True
                    self.count_flow(other, &cover[0], 1)
                for r in (&self.rows[self.column[c].begins])[:self.column[c].size - 1]:
                    cover[r] -= self.columns
            else:
                left[kind] -= 1
                chosen.append(c)
        return np.array(chosen, np.int64)

    cdef bint count_flow(self, i64 c, f64* cover, f64 sign, f64 least=0) noexcept:
        """Returns whether that takes a task's `cover` below the `least`."""
        cdef bint falls = False
        cdef i32 r
        for r in (&self.rows[self.column[c].begins])[:self.column[c].size - 1]:
            falls |= cover[r] >= least > cover[r] + sign * self._flow[c]
            cover[r] += sign * self._flow[c]
        return falls

    def links(self, f64 least_flow):
        """The pairs of tasks that follow each other in duties with that much flow."""
        cdef i32[:, ::1] pairs = np.empty((self.entries + 1, 2), np.int32)
        cdef const i32* rows
        cdef i64 c, k, size = 0
        with nogil:
            for c in range(self.columns):
                rows = &self.rows[self.column[c].begins]
                for k in range(self.column[c].size - 2 if self._flow[c] >= least_flow else 0):
                    pairs[size, 0], pairs[size, 1], size = rows[k], rows[k + 1], size + 1
        return np.asarray(pairs)[:size]

    def purge(self, f64 least_flow):
        """Drops the duties with less flow, with a task that is not open, or with no driver."""
        cdef PoolDuty column
        cdef const i32* rows
        cdef i32 c, k, count = self.columns
        cdef bint stays
        with nogil:
            self.columns = self.entries = 0
            for c in range(count):
                column, rows = self.column[c], &self.rows[self.column[c].begins]
                stays = column.kept or self._flow[c] >= least_flow
                stays &= self._count[rows[column.size - 1] - self.tasks] > 0
                for k in range((column.size - 1) * stays):
                    stays &= self.is_open[rows[k]]
                if stays:
                    memmove(&self.rows[self.entries], rows, column.size * sizeof(i32))
                    column.begins = self.entries
                    self.column[self.columns], self._flow[self.columns] = column, self._flow[c]
                    self.columns, self.entries = self.columns + 1, self.entries + column.size
            self.mark_all()

    def begin(self, f64 smoothing, f64 leash, f64 longest):
        """A round of sweeps, in which a dual may fall freely, but rise only as far as its `leash`.
        That doubles each time that it is reached, up to the `longest`. Both are in smoothings."""
        cdef MasterRow* row
        cdef i32 r, c
        cdef f64 reduced
        with nogil:
            self.index()
            for r in range(self._dual.shape[0]):
                row = &self.row[r]
                if self._dual[r] - row.start < 0.99 * row.leash * self.smoothing:
                    row.leash = 0
                row.leash = max(min(2 * row.leash, longest), leash)
                row.start, row.step = self._dual[r], 0
            for c in range(self.columns):
                reduced = self.column[c].cost - self.bounty
                for r in (&self.rows[self.column[c].begins])[:self.column[c].size]:
                    reduced -= self._dual[r]
                reduced = min(max(reduced / smoothing, -MOST_EXPONENT), MOST_EXPONENT)
                self._flow[c] = <float>exp(-reduced)
            self.smoothing, self.run_up = smoothing, 0

    def sweep(self, i32 sweeps):
        """Returns the mean miss of cover in the last."""
        cdef f64 error = 0
        cdef i32 _sweep
        with nogil:
            for _sweep in range(sweeps):
                self.coast(min(self.run_up / (self.run_up + 3), MOMENTUM))
                error = self.balance()
                if self.fewest > 0:
                    self.employ()
        return error

    cdef void index(self) noexcept nogil:
        """Lists the `duties` of each row."""
        cdef i32 r, c
        cdef i64 k
        self.stop[:] = 0
        for k in range(self.entries):
            self.stop[self.rows[k] + 2] += 1
        for r in range(self._dual.shape[0]):
            self.stop[r + 2] += self.stop[r + 1]
        for c in range(self.columns):
            for r in (&self.rows[self.column[c].begins])[:self.column[c].size]:
                self.duties[self.stop[r + 1]] = c
                self.stop[r + 1] += 1

    cdef inline bint counts(self, i32 r) noexcept nogil:
        return r >= self.tasks or self.is_open[r] != 0

    cdef inline f64 room(self, i32 r) noexcept nogil:
        """How far its dual may yet rise, in smoothings."""
        if r >= self.tasks:
            return -self._dual[r] / self.smoothing
        return self.row[r].leash - (self._dual[r] - self.row[r].start) / self.smoothing

    cdef void coast(self, f64 momentum) noexcept nogil:
        """Each dual goes on the way that it went."""
        cdef float flow
        cdef i32 r, c
        for r in range(self._dual.shape[0]):
            if self.counts(r):
                self.row[r].step = min(momentum * self.row[r].step, self.room(r), MOST_STEP)
                self._dual[r] += self.row[r].step * self.smoothing
                self.factor[r] = <float>exp(self.row[r].step)
        for c in range(self.columns if momentum else 0):
            flow = self._flow[c]
            for r in (&self.rows[self.column[c].begins])[:self.column[c].size]:
                flow *= self.factor[r]
            self._flow[c] = min(max(flow, LEAST_FLOW), MOST_FLOW)

    cdef f64 balance(self) noexcept nogil:
        cdef float* flow = &self._flow[0]
        cdef const i32* duties = &self.duties[0]
        cdef f64 step, cover, error = 0, agreement = 0
        cdef float factor, even, odd
        cdef i32 r, tasks = 0
        cdef i64 k, stop
        for r in range(self._dual.shape[0]):
            if not self.counts(r):
                continue
            even, odd, k, stop = 0, 0, self.stop[r], self.stop[r + 1]
            while k + 1 < stop:
                even, odd, k = even + flow[duties[k]], odd + flow[duties[k + 1]], k + 2
            cover = <f64>LEAST_FLOW + even + odd + (flow[duties[k]] if k < stop else 0)
            self.row[r].cover = cover
            if r < self.tasks:
                error, tasks = error + min(fabs(cover - 1), 1.0), tasks + 1
                step = -log(cover) - PULL * (self._dual[r] - self.row[r].start) / self.smoothing
                step = max(step, -MOST_STEP)
            else:
                step = max(log(max(self._count[r - self.tasks], 1e-9) / cover), -KIND_STEP)
            step = min(step, self.room(r), MOST_STEP)
            self._dual[r] += step * self.smoothing
            self.row[r].step += step
            agreement, factor = agreement + step * self.row[r].step, <float>exp(step)
            for k in range(self.stop[r], stop if step else 0):
                flow[duties[k]] = max(flow[duties[k]] * factor, LEAST_FLOW)
        self.run_up = self.run_up + 1 if agreement > 0 else 0
        return error / max(tasks, 1)

    cdef void employ(self) noexcept nogil:
        cdef f64 total = LEAST_FLOW, step = -self.bounty / self.smoothing
        cdef i32 c
        for c in range(self.columns):
            total += self._flow[c]
        step = min(max(step, log(self.fewest / total), -MOST_STEP), MOST_STEP)
        self.bounty += step * self.smoothing
        cdef float factor = <float>exp(step)
        for c in range(self.columns):
            self._flow[c] *= factor

    cdef void make_room(self, i64 columns, i64 entries) except *:
        if columns > self.column.shape[0]:
            self.column = np.resize(np.asarray(self.column).view(COLUMN), 2 * columns)
            self._flow = np.resize(self._flow, 2 * columns)
            self.marks = np.empty(1 << int(3 * columns).bit_length(), np.uint64)
            self.mark_all()
        if entries > self.rows.shape[0]:
            self.rows, self.duties = np.resize(self.rows, 2 * entries), np.empty(2 * entries, "i4")

    cdef void mark_all(self) noexcept nogil:
        cdef i32 c
        self.marks[:] = 0
        for c in range(self.columns):
            self.is_new(self.column[c].mark)

    cdef inline bint is_new(self, u64 mark) noexcept nogil:
        """Afterwards it is not."""
        cdef u64 last = self.marks.shape[0] - 1, at = (mark >> 8) & last
        while self.marks[at] and self.marks[at] != mark:
            at = (at + 1) & last
        mark, self.marks[at] = self.marks[at], mark
        return not mark
