"""A least-cost circulation, by the network simplex method. Arcs can be added between runs.

The basis is a tree of arcs under a root of its own. At first every node hangs from that root by an
arc that can never carry flow, as none leaves the root. The tree stays *strongly feasible*: each
node can send flow towards the root. That rules out cycling among pivots that move nothing.
"""

import numpy as np

from libc.math cimport sqrt

from busopt._core.basics.types cimport i32, i64


cdef struct Arc:
    i64 cost
    i32 tail
    i32 head
    i32 state       # 1 if empty, -1 if full, and 0 in the tree
    i32 room        # its capacity
    i64 flow


cdef struct TreeNode:
    i32 parent
    i32 arc         # the one to or from its parent
    i32 upward      # that arc points at the parent
    i32 size        # of its subtree
    i32 child       # the first, or -1
    i32 left        # its siblings, or -1
    i32 right


ARC = np.dtype(
    [("cost", np.int64)]
    + [(name, np.int32) for name in ("tail", "head", "state", "room")]
    + [("flow", np.int64)]
)
NODE = np.dtype([(name, np.int32) for name in "parent arc upward size child left right".split()])
UNBOUNDED = 2**30


cdef class Circulation:
    cdef Arc[::1] arc
    cdef TreeNode[::1] node
    cdef i64[::1] potential     # an arc in the tree costs potential[head] - potential[tail]
    cdef i32 root, cursor
    cdef readonly i64 work

    def __init__(self, i32 size):
        self.root = size
        nodes, number = np.zeros(size + 1, NODE), np.arange(size + 1)
        nodes["parent"], nodes["arc"], nodes["upward"], nodes["size"] = size, number, 1, 1
        nodes["child"], nodes["left"], nodes["right"] = -1, number - 1, number + 1
        nodes["right"][size - 1] = -1
        nodes[size] = (-1, -1, 0, size + 1, 0, -1, -1)
        arcs = np.zeros(size, ARC)
        arcs["tail"], arcs["head"], arcs["room"] = number[:size], size, UNBOUNDED
        self.node, self.arc, self.potential = nodes, arcs, np.zeros(size + 1, np.int64)

    def add(self, tail, head, cost, room=UNBOUNDED):
        """Returns where the new arcs are in `flows`."""
        cdef i32 had = self.arc.shape[0] - self.root
        arcs = np.zeros(np.broadcast(tail, head, cost, room).size, ARC)
        arcs["tail"], arcs["head"], arcs["cost"], arcs["room"] = tail, head, cost, room
        arcs["state"] = 1
        self.arc = np.concatenate((np.asarray(self.arc).view(ARC), arcs))
        return slice(had, had + len(arcs))

    @property
    def flows(self):
        return np.asarray(self.arc)["flow"][self.root:]

    @property
    def potentials(self):
        return np.asarray(self.potential)[:self.root]

    def run(self, i64 work):
        """Returns whether the circulation is optimal."""
        cdef i64 end = self.work + work
        cdef i32 entering = 0
        with nogil:
            while entering >= 0 and self.work < end:
                entering = self.choose()
                if entering >= 0:
                    self.pivot(entering)
        return entering < 0

    cdef i32 choose(self) noexcept nogil:
        """The best arc of the next batch that has a good one."""
        cdef i32 count = self.arc.shape[0] - self.root, best = -1, seen = 0, at = self.cursor
        cdef i32 batch = 20 + <i32>sqrt(count), left = batch
        cdef i64 gain, most = 0
        cdef const Arc* arc
        while seen < count and (left > 0 or best < 0):
            at = at + 1 if at + 1 < count else 0
            arc = &self.arc[self.root + at]
            gain = arc.state * (self.potential[arc.head] - self.potential[arc.tail] - arc.cost)
            if gain > most:
                best, most = self.root + at, gain
            seen += 1
            left -= 1
        self.cursor = at
        self.work += seen
        return best

    cdef inline i64 slack(self, i32 v, bint up) noexcept nogil:
        """How much more can go from `v` to its parent, or the other way."""
        cdef const Arc* arc = &self.arc[self.node[v].arc]
        return arc.room - arc.flow if self.node[v].upward == up else arc.flow

    cdef void pivot(self, i32 entering) noexcept nogil:
        """Flow goes from `source` over the entering arc to `sink`, up to `apex`, and down again."""
        cdef Arc* arc = &self.arc[entering]
        cdef i32 source = arc.tail if arc.state > 0 else arc.head
        cdef i32 sink = arc.tail + arc.head - source, down = source, up = sink, apex
        cdef i32 down_block = -1, up_block = -1, leaving, v
        cdef i64 down_least = arc.room, up_least = 1LL << 62, amount
        # Of equal bottlenecks, the last that the flow meets after the apex leaves the tree.
        while down != up:
            self.work += 2
            if self.node[down].size < self.node[up].size:
                if self.slack(down, False) < down_least:
                    down_least, down_block = self.slack(down, False), down
                down = self.node[down].parent
            else:
                if self.slack(up, True) <= up_least:
                    up_least, up_block = self.slack(up, True), up
                up = self.node[up].parent
        apex, amount = up, min(down_least, up_least)
        if amount:
            arc.flow += arc.state * amount
            self.send(source, apex, -amount)
            self.send(sink, apex, amount)
        leaving = up_block if up_least <= down_least else down_block
        if leaving < 0:
            arc.state = -arc.state
            return
        self.arc[self.node[leaving].arc].state = -1 if self.arc[self.node[leaving].arc].flow else 1
        arc.state = 0
        v = sink if up_least <= down_least else source
        self.rehang(v, leaving, source + sink - v, entering, apex)

    cdef inline void send(self, i32 v, i32 apex, i64 amount) noexcept nogil:
        while v != apex:
            self.arc[self.node[v].arc].flow += amount if self.node[v].upward else -amount
            v = self.node[v].parent

    cdef void rehang(self, i32 top, i32 cut, i32 under, i32 entering, i32 apex) noexcept nogil:
        """The subtree of `cut` comes to hang by `top` from `under`."""
        cdef TreeNode* node = &self.node[0]
        cdef i32 moved = node[cut].size, v = node[cut].parent, parent = under, arc = entering
        cdef i32 upward = self.arc[entering].tail == top, size = moved
        cdef TreeNode was
        while v != apex:
            node[v].size -= moved
            v = node[v].parent
        v = under
        while v != apex:
            node[v].size += moved
            v = node[v].parent
        v = top
        while parent != cut:
            was = node[v]
            self.move(v, parent)
            node[v].arc, node[v].upward, node[v].size = arc, upward, size
            parent, arc, upward, size, v = v, was.arc, not was.upward, moved - was.size, was.parent
        cdef i64 cost = self.arc[entering].cost
        cdef i64 shift = self.potential[under] - self.potential[top]
        shift += -cost if node[top].upward else cost
        # Only differences count, so the smaller part of the tree is the one to shift.
        if 2 * moved <= self.root or self.potential[self.root] >> 60 not in (0, -1):
            self.shift(top, -1, shift)
        else:
            self.shift(self.root, top, -shift)
        self.work += 3 * min(moved, self.root - moved)

    cdef inline void move(self, i32 v, i32 parent) noexcept nogil:
        cdef TreeNode* node = &self.node[0]
        if node[v].left >= 0:
            node[node[v].left].right = node[v].right
        else:
            node[node[v].parent].child = node[v].right
        if node[v].right >= 0:
            node[node[v].right].left = node[v].left
        node[v].parent, node[v].left, node[v].right = parent, -1, node[parent].child
        if node[parent].child >= 0:
            node[node[parent].child].left = v
        node[parent].child = v

    cdef void shift(self, i32 top, i32 spared, i64 amount) noexcept nogil:
        cdef const TreeNode* node = &self.node[0]
        cdef i32 v = top
        while True:
            if v != spared:
                self.potential[v] += amount
                if node[v].child >= 0:
                    v = node[v].child
                    continue
            while v != top and node[v].right < 0:
                v = node[v].parent
            if v == top:
                return
            v = node[v].right
