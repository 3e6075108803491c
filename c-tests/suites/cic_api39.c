#define DOPPLER_API 39
#define CIC_SUITE suite_cic_api39
#include "cic.inc"
