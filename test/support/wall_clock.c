/* Preloaded into one process, this steps its wall clock alone: by the seconds in the 8 bytes of
   the file that WALL_CLOCK_OFFSET names. Deadlines are moved back, for the kernel's sake. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static const int64_t none;
static const volatile int64_t *offset = &none;

__attribute__((constructor)) static void map_offset(void) {
  offset = mmap(NULL, 8, PROT_READ, MAP_SHARED, open(getenv("WALL_CLOCK_OFFSET"), O_RDONLY), 0);
}

static struct timespec unstepped(struct timespec deadline) {
  if (deadline.tv_sec > 1000000000) deadline.tv_sec -= *offset; /* else it is monotonic */
  return deadline;
}

int clock_gettime(clockid_t clock, struct timespec *now) {
  int status = REAL(clock_gettime)(clock, now);
  if (clock == CLOCK_REALTIME) now->tv_sec += *offset;
  return status;
}

int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct timespec *t) {
  struct timespec deadline = unstepped(*t);
  return REAL(pthread_cond_timedwait)(cond, mutex, &deadline);
}

int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *t) {
  struct timespec deadline = unstepped(*t);
  return REAL(pthread_mutex_timedlock)(mutex, &deadline);
}

int sem_timedwait(sem_t *semaphore, const struct timespec *t) {
  struct timespec deadline = unstepped(*t);
  return REAL(sem_timedwait)(semaphore, &deadline);
}
