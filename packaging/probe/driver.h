/* Between the driver, which reads the cases, and the adapter, which knows one module's functions. */

#ifndef DOPPLER_FFI_DRIVER_H
#define DOPPLER_FFI_DRIVER_H

#include <stddef.h>

enum { MOST_ARGUMENTS = 3, MOST_VALUES = 50000 };

typedef struct {
  /* Floats or words. A call may overwrite them, and there is room for MOST_VALUES of 8 bytes. */
  void *values;
  size_t len;
  /* The argument, if it is a number. Otherwise 0. */
  double number;
} argument_t;

/* Adds a result to what is compared. */
void probe_show(const char *what, const void *bytes, size_t len);

/* Makes the call, and shows its results and the fields. Returns 0 if there is no such call. */
int probe_call(const char *name, const argument_t *arguments);

#endif
