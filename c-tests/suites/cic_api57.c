#define DOPPLER_API 57
#define CIC_SUITE suite_cic_api57
#include "cic.inc"
