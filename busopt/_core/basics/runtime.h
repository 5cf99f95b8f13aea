/* What the core needs from the platform: a clock, vector loops, and the checked build's assertions. */
#ifndef BUSOPT_RUNTIME_H
#define BUSOPT_RUNTIME_H

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef _WIN32
#include <windows.h>
static inline double busopt_now(void) {
    LARGE_INTEGER ticks, rate;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&rate);
    return (double)ticks.QuadPart / (double)rate.QuadPart;
}
#else
#include <time.h>
static inline double busopt_now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}
#endif

/* On x86-64 with glibc a function marked so is compiled twice, and the loader picks the AVX2 one
 * where the processor has it. Both give the same bits. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
#if __has_attribute(target_clones)
#define LANES __attribute__((target_clones("avx2", "default"), unused)) static
#endif
#endif
#ifndef LANES
#define LANES static
#endif

static inline void busopt_insist(int holds, const char *claim) {
    if (BUSOPT_CHECKED && !holds) {
        fprintf(stderr, "busopt: assertion failed: %s\n", claim);
        abort();
    }
}

#endif
