#define WIDE_CIC_SUITE suite_wide_cic
#include "wide_cic.inc"
