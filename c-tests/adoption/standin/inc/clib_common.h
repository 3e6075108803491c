/* This folder is a small stand-in for doppler's tree, written from its documented interface. */
#ifndef DOPPLER_CLIB_COMMON_H
#define DOPPLER_CLIB_COMMON_H
#include <complex.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
/* Spelled differently from ours, so that defining both is an error. */
#define DP_OK (0)
#define DP_ERR_INVALID -4
/* Each shared header has something that the rest of doppler needs and ours lack. */
#define ONLY_IN_CLIB_COMMON 1
#endif
