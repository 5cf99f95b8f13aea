# The vectorised loops; `lanes.h` says what each does.

from busopt._core.basics.types cimport f64


cdef extern from "plain/bounds/lanes.h" nogil:
    const f64 NEVER "LANES_NEVER"

    void lanes_gain(
        f64* gain, const f64* ahead, const f64* per_minute, const f64* per_km, const f64* capacity,
        f64 dual, f64 minutes, f64 km, f64 seats, int width,
    ) noexcept
    void lanes_max(f64* best, const f64* other, f64 offset, int width) noexcept
    void lanes_soft_add(
        f64* top, f64* sum, const f64* terms, f64 offset, f64 sharpness, int width
    ) noexcept
    void lanes_soft_close(f64* top, f64* sum, f64 smoothing, int width) noexcept
    void lanes_flow(
        f64* flow, const f64* gain, f64 offset, const f64* all, const f64* mass, f64 sharpness,
        int width,
    ) noexcept
    f64 lanes_sum(const f64* flow, int width) noexcept
    void lanes_add(f64* mass, const f64* flow, f64 factor, int width) noexcept
    f64 lanes_share(const f64* flow, const f64* count, const f64* total, int width) noexcept
    void lanes_send(f64* mass, f64* total, const f64* flow, f64 factor, int width) noexcept
