#include "cic/cic_core.h"
#include "f32_to_i16/f32_to_i16_core.h"
#include "rate/rate_core.h"
