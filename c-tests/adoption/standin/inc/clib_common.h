/* This folder is a small stand-in for doppler's tree, written from its documented interface. */
#ifndef DOPPLER_CLIB_COMMON_H
#define DOPPLER_CLIB_COMMON_H
#include <complex.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
/* releases.py rewrites this number, and from 58 the names. */
#define STANDIN_RELEASE 37
/* After 0.75: the wide CIC, NaN counts as clipped, and another dither. */
#define STANDIN_IS_LATER (STANDIN_RELEASE > 75)
#if STANDIN_RELEASE >= 39
#define AND_MAX_OUT(argument) , argument
#else
#define AND_MAX_OUT(argument)
#endif
/* Spelled differently from ours, so that defining both is an error. */
#define DP_OK (0)
#define DP_ERR_INVALID -4
/* Each shared header has something that the rest of doppler needs and ours lack. */
#define ONLY_IN_CLIB_COMMON 1
#endif
