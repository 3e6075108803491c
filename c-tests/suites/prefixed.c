/* The suites that both spellings share, with the prefixed names. */

#define PREFIXED
#include "spelling.h"

#include "adc.inc"
#include "arith.inc"
#include "converters.inc"
#include "half_band.inc"
#include "short_calls.inc"

void suite_short_calls_prefixed(void) { test_short_arrays(); }
