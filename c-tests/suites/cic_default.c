#define CIC_SUITE suite_cic_default
#include "cic.inc"
