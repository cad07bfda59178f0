// GLib's locks are bare futexes in code that is not instrumented, so ThreadSanitizer cannot see them. This
// library is preloaded in the tests of a TSan build, and reports each lock and unlock. Without it, all data
// that GStreamer hands from one thread to another would look like a race.

#define _GNU_SOURCE  // NOLINT

#include <dlfcn.h>
#include <stdint.h>

// These are weak, because the tests also start programs that have no sanitizer.
__attribute__((weak)) void __tsan_acquire(void* address);  // NOLINT
__attribute__((weak)) void __tsan_release(void* address);  // NOLINT

static void acquire(void* lock) {
    if (__tsan_acquire) {
        __tsan_acquire(lock);
    }
}

static void release(void* lock) {
    if (__tsan_release) {
        __tsan_release(lock);
    }
}

// A plugin may be the first to load GLib, and RTLD_NEXT does not search the libraries of plugins.
#define FIND_IN_GLIB(real, name)                                           \
    static void* cached;                                                   \
    if (!__atomic_load_n(&cached, __ATOMIC_RELAXED)) {                     \
        void* found = dlsym(dlopen("libglib-2.0.so.0", RTLD_LAZY), #name); \
        __atomic_store_n(&cached, found, __ATOMIC_RELAXED);                \
    }                                                                      \
    __typeof__(name)*(real) = __extension__(__typeof__(name)*) __atomic_load_n(&cached, __ATOMIC_RELAXED)

#define WRAP_MUTEX(prefix)                    \
    void prefix##_lock(void* mutex) {         \
        FIND_IN_GLIB(real, prefix##_lock);    \
        real(mutex);                          \
        acquire(mutex);                       \
    }                                         \
    int prefix##_trylock(void* mutex) {       \
        FIND_IN_GLIB(real, prefix##_trylock); \
        const int is_locked = real(mutex);    \
        if (is_locked) {                      \
            acquire(mutex);                   \
        }                                     \
        return is_locked;                     \
    }                                         \
    void prefix##_unlock(void* mutex) {       \
        FIND_IN_GLIB(real, prefix##_unlock);  \
        release(mutex);                       \
        real(mutex);                          \
    }

WRAP_MUTEX(g_mutex)
WRAP_MUTEX(g_rec_mutex)

void g_cond_wait(void* condition, void* mutex) {
    FIND_IN_GLIB(real, g_cond_wait);
    release(mutex);
    real(condition, mutex);
    acquire(mutex);
}

int g_cond_wait_until(void* condition, void* mutex, int64_t end_time) {
    FIND_IN_GLIB(real, g_cond_wait_until);
    release(mutex);
    const int is_signalled = real(condition, mutex, end_time);
    acquire(mutex);
    return is_signalled;
}
