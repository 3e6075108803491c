/* Processing makes no allocation and no system call, so it can take no lock that sleeps. A child
 * runs each family of kernels, its very first call included, where the kernel allows only exit. */

#define _DEFAULT_SOURCE
#include <linux/seccomp.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "acc_q15/acc_q15_core.h"
#include "adc/adc_core.h"
#include "arith/arith_core.h"
#include "cic/cic_core.h"
#include "doppler/ext/cic.h"
#include "doppler/ext/fixed.h"
#include "doppler/ext/wire.h"
#include "f32_to_i16/f32_to_i16_core.h"
#include "i16_to_f32/i16_to_f32_core.h"

enum { N = 10000, MAX_FORMATS = 64, NO_SECCOMP = 77 };

/* These replace the C library's, for the whole program. */
static long allocations;

void *malloc(size_t bytes) {
  static _Complex long double heap[1 << 16];
  static size_t used;
  size_t start = used;
  allocations++;
  used += bytes / sizeof *heap + 1;
  return used <= sizeof heap / sizeof *heap ? heap + start : NULL;
}

void *calloc(size_t count, size_t size) { return malloc(count * size); }
void free(void *memory) { allocations += memory != NULL; }

static int process(int with_a_system_call) {
  static float floats[8 * N]; /* A byte of PDM has eight values. */
  static int16_t codes[2 * N];
  static int64_t wide[2 * N];
  static dpx_cf32_t samples[N];
  struct {
    dpx_encoder_t *encoder;
    dpx_decoder_t *decoder;
    dpx_transcoder_t *transcoder;
    dpx_cic_t *cic;
  } handles[MAX_FORMATS];
  size_t formats = 0;
  for (; dpx_format_name(formats) && formats < MAX_FORMATS; formats++) {
    dpx_layout_t layout;
    dpx_layout_init(&layout, dpx_format_name(formats));
    dpx_encoder_create(&handles[formats].encoder, &layout, DPX_ROUND_HALF_EVEN, &(uint64_t){1}, NULL);
    dpx_decoder_create(&handles[formats].decoder, &layout, NULL);
    dpx_transcoder_create(&handles[formats].transcoder, &layout, &layout, DPX_ROUND_FLOOR, NULL, NULL);
    dpx_cic_create(&handles[formats].cic, &(dpx_cic_config_t){.ratio = 9, .passband = 0.2}, &layout, NULL);
  }
  cic_state_t *cic = cic_create(8);
  adc_state_t *adc = adc_create(12, 0.0f, 0);
  long before = allocations;
  if (prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT)) return NO_SECCOMP;

  int worked = before > 0 && cic_decimate(cic, samples, N, samples) == N / 8;
  f32_to_i16_steps(&(f32_to_i16_state_t){1.0f, 0}, floats, codes, N);
  i16_to_f32_steps(&(i16_to_f32_state_t){1.0f}, codes, floats, N);
  adc_steps(adc, floats, wide, N);
  mul_q15(codes, N, codes, N, codes);
  acc_q15_madd(&(acc_q15_state_t){0}, codes, N, codes, N);
  worked &= dpx_div_q15(codes, codes, codes, N, DPX_ROUND_HALF_UP) == N;
  for (size_t i = 0; i < formats; i++) {
    worked &= dpx_encoder_encode(handles[i].encoder, floats, N, wide, sizeof wide) > 0;
    worked &= dpx_decoder_decode(handles[i].decoder, wide, N, floats, 8 * N) > 0;
    worked &= dpx_transcoder_transcode(handles[i].transcoder, wide, N, codes, sizeof codes) > 0;
    worked &= dpx_cic_decimate(handles[i].cic, wide, N, samples, N) > 0;
  }
  if (with_a_system_call) syscall(SYS_getpid);
  return !worked || allocations != before;
}

static int status_of_child(int with_a_system_call) {
  int status = -1;
  if (fork() == 0) syscall(SYS_exit, process(with_a_system_call));
  wait(&status);
  return status;
}

int main(void) {
  int status = status_of_child(0);
  if (WIFEXITED(status) && WEXITSTATUS(status) == NO_SECCOMP) {
    puts("skipped: this system refuses seccomp's strict mode");
    return 0;
  }
  int trap_works = WIFSIGNALED(status_of_child(1)), passed = status == 0 && trap_works;
  printf("no allocation or system call: %s\n", passed ? "passed" : "FAILED");
  return !passed;
}
