#ifndef DP_STATE_H
#define DP_STATE_H
#include <stdint.h>
typedef struct {
  uint32_t magic;
  uint16_t version;
  uint8_t endian, flags;
  uint32_t bytes, _pad;
} dp_state_hdr_t;
#define DP_FOURCC(a, b, c, d) ((a) + 256u * ((b) + 256u * ((c) + 256u * (d))))
#define DP_STATE_ENDIAN 1u
#define ONLY_IN_DP_STATE 1
#endif
