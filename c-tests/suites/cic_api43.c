#define DOPPLER_API 43
#define CIC_SUITE suite_cic_api43
#include "cic.inc"
