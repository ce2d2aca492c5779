/* Reaching the libc function that the preloaded library stands in front of. */
#ifndef PRELOAD_NEXT_H
#define PRELOAD_NEXT_H

#include <dlfcn.h>
#include <time.h>

/* On a 32-bit host with a 64-bit time_t, glibc's headers rename the functions that take times. */
#if defined(__USE_TIME_BITS64) && __TIMESIZE == 32
#define TIME_SYMBOL(name, name64) name64
#else
#define TIME_SYMBOL(name, name64) #name
#endif

#define NEXT_SYMBOL(name, symbol)                                                                  \
    (__extension__({                                                                               \
        static void *next_;                                                                        \
        if (!next_) {                                                                              \
            next_ = dlsym(RTLD_NEXT, symbol);                                                      \
        }                                                                                          \
        (__typeof__(name) *)next_;                                                                 \
    }))

/* NEXT(close)(fd) calls libc's close. */
#define NEXT(name) NEXT_SYMBOL(name, #name)
#define NEXT_TIMED(name, name64) NEXT_SYMBOL(name, TIME_SYMBOL(name, name64))

#endif
