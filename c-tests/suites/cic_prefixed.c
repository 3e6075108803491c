#define PREFIXED
#define CIC_SUITE suite_cic_prefixed
#include "cic.inc"
