/* Run a chain as an audio thread would, and count its allocations. Preload this, so that its malloc is the one used. */
#define _GNU_SOURCE
#include <pthread.h>
#include <stdint.h>
#include <time.h>

extern void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
static __thread __attribute__((tls_model("initial-exec"))) int allocations;

void *malloc(size_t size) { return allocations++, __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return allocations++, __libc_calloc(count, size); }
void *realloc(void *old, size_t size) { return allocations++, __libc_realloc(old, size); }

typedef struct { int64_t (*process)(void *, void *, int64_t, void *); void *state, *source, *target; int64_t made, allocations; } Job;

static void *work(void *argument) {
    Job *job = argument;
    int before = allocations;
    for (int block = 0; block < 100; block++) job->made += job->process(job->state, job->source, 64, job->target);
    job->allocations = allocations - before;
    return NULL;
}

/* The caller holds the GIL throughout, so a chain that took it would never finish. */
int run_on_thread(Job *job) {
    pthread_t thread;
    struct timespec limit = {time(NULL) + 60};
    return pthread_create(&thread, NULL, work, job) || pthread_timedjoin_np(thread, NULL, &limit);
}
