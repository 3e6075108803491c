/* The suites that both spellings share, with the bare names. */

#include "spelling.h"

#include "adc.inc"
#include "arith.inc"
#include "converters.inc"
#include "half_band.inc"
#include "short_calls.inc"

void suite_short_calls_bare(void) { test_short_arrays(); }
