/* What library.c shares with its callers. scripts/compile-headers.sh builds and runs them. */

#ifndef LIBRARY_H
#define LIBRARY_H

#include <stdio.h>

#include "arith/arith_core.h"
#include "cic/cic_core.h"

#if DOPPLER_API >= 39
#define LAST(argument) , argument
#else
#define LAST(argument)
#endif

#define EXPECT(holds) \
  if (!(holds)) return fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #holds), 1

extern int library_calls;

#endif
