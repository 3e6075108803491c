/* Two modules in one object, for the tests that build without CMake. In doppler's archive each is
 * a member, and taking one does not define the other again: weak symbols stand for that here. */
#pragma weak f32_to_i16_create
#pragma weak f32_to_i16_destroy
#pragma weak f32_to_i16_steps
#pragma weak f32_to_i16_reset
#pragma weak f32_to_i16_state_bytes
#pragma weak f32_to_i16_get_state
#pragma weak f32_to_i16_set_state
#include "cic/cic_core.c"
#include "f32_to_i16/f32_to_i16_core.c"
