/* The suites that both spellings share, with the bare names. */

#include "spelling.h"

#include "adc.inc"
#include "arith.inc"
#include "converters.inc"
#include "half_band.inc"
