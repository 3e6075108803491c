/* Many threads make the process's first call at once, and all get the reference's bits. Each
 * round is a new process, since the choice of instruction set happens only once in each. */

#define _DEFAULT_SOURCE
#include <pthread.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "f32_to_i16/f32_to_i16_core.h"
#include "reference.h"

enum { ROUNDS = 200, THREADS = 16, N = 1000 };

static pthread_barrier_t start;
static float input[N];
static int16_t want[N];

static void *encode(void *unused) {
  f32_to_i16_state_t encoder = {32768.0f, 0};
  int16_t got[N];
  pthread_barrier_wait(&start);
  f32_to_i16_steps(&encoder, input, got, N);
  if (memcmp(got, want, sizeof got)) _exit(1);
  return unused;
}

static int race(void) {
  pthread_t threads[THREADS];
  pthread_barrier_init(&start, NULL, THREADS);
  for (int i = 0; i < THREADS; i++) {
    if (pthread_create(&threads[i], NULL, encode, NULL)) return 1;
  }
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  return 0;
}

int main(void) {
  int failed = 0, status;
  uint8_t clipped;
  for (int i = 0; i < N; i++) {
    input[i] = 1.1f * sinf((float)i);
    want[i] = (int16_t)ref_encode(16, 32768.0f, input[i], &clipped);
  }
  for (int round = 0; round < ROUNDS; round++) {
    if (fork() == 0) _exit(race());
    failed += wait(&status) < 0 || status != 0;
  }
  printf("first calls: %d passed, %d failed\n", ROUNDS - failed, failed);
  return failed != 0;
}
