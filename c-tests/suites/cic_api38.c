#define DOPPLER_API 38
#define CIC_SUITE suite_cic_api38
#include "cic.inc"
