/* What the core needs from the platform: a clock, and assertions for the checked build. */
#ifndef BUSOPT_RUNTIME_H
#define BUSOPT_RUNTIME_H

#include <math.h>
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

static inline void busopt_insist(int holds, const char *claim) {
    if (BUSOPT_CHECKED && !holds) {
        fprintf(stderr, "busopt: assertion failed: %s\n", claim);
        abort();
    }
}

#endif
