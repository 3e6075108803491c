/* Resamples standard input through the C API: front FORMAT real|complex NAME=VALUE... */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "doppler/ext/resample.h"

enum { MOST = 1 << 20, MOST_POINTS = 8 };

static unsigned char input[MOST];
static dpx_cf32_t pairs[MOST];
static float reals[MOST];

static int fail(const char *message) {
  fprintf(stderr, "%s\n", message);
  return 1;
}

int main(int argc, char **argv) {
  dpx_layout_t layout;
  if (argc < 3 || dpx_layout_init(&layout, argv[1]) != DPX_OK) return fail("give a format");
  const int is_real = strcmp(argv[2], "real") == 0;
  dpx_track_point_t track[MOST_POINTS], point = {0, 0};
  dpx_resampler_config_t config = {
      .struct_size = sizeof config, .is_aligned = 1, .has_real_output = is_real, .track = track};
  const struct {
    const char *name;
    double *field;
  } settings[] = {
      {"in_rate=", &config.input_rate}, {"out_rate=", &config.output_rate}, {"shift=", &config.shift},
      {"tune=", &config.tune},          {"frequency=", &config.frequency},  {"gain=", &config.gain_db},
      {"passband=", &config.passband},  {"stopband=", &config.stopband},    {"bandwidth=", &config.bandwidth},
      {"ppm=", &config.ppm},            {"rejection=", &config.rejection_db}, {"remove_dc=", &config.remove_dc},
      {"center=", &layout.center},      {"time=", &point.time},             {"offset=", &point.offset},
  };
  for (int at = 3; at < argc; at++) {
    double *field = NULL;
    for (size_t k = 0; k < sizeof settings / sizeof *settings; k++) {
      if (strncmp(argv[at], settings[k].name, strlen(settings[k].name)) == 0) field = settings[k].field;
    }
    if (!field || config.track_len == MOST_POINTS) return fail("it cannot take that setting");
    *field = atof(strchr(argv[at], '=') + 1);
    if (field == &config.frequency) config.has_frequency = 1;
    if (field == &point.offset) track[config.track_len++] = point;
  }

  dpx_error_t error;
  dpx_resampler_t *resampler;
  if (dpx_resampler_create(&resampler, &config, &layout, &error) != DPX_OK) return fail(error.message);
  const size_t length = fread(input, 1, MOST, stdin);
  const ptrdiff_t body = is_real ? dpx_resampler_process_real(resampler, input, length, reals, MOST)
                                 : dpx_resampler_process(resampler, input, length, pairs, MOST);
  if (body < 0) return fail(dpx_status_message(body));
  const size_t room = MOST - (size_t)body;
  const ptrdiff_t tail = is_real ? dpx_resampler_finish_real(resampler, reals + body, room, NULL)
                                 : dpx_resampler_finish(resampler, pairs + body, room, NULL);
  if (tail < 0) return fail(dpx_status_message(tail));
  dpx_resampler_destroy(resampler);
  fwrite(is_real ? (void *)reals : (void *)pairs, is_real ? sizeof *reals : sizeof *pairs, (size_t)(body + tail), stdout);
  return fflush(stdout) != 0;
}
