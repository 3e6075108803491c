/* Two modules in one object, for the tests that build without CMake. In doppler's archive each is
 * a member, and taking one does not define the other again: weak symbols stand for that here. */
#pragma weak f32_to_i16_create
#pragma weak f32_to_i16_destroy
#pragma weak f32_to_i16_steps
#include "cic/cic_core.c"
#include "f32_to_i16/f32_to_i16_core.c"
