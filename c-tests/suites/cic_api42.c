#define DOPPLER_API 42
#define CIC_SUITE suite_cic_api42
#include "cic.inc"
