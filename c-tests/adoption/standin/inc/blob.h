/* What the stand-in's modules share to write and to check a blob's header. */
#ifndef STANDIN_BLOB_H
#define STANDIN_BLOB_H
#include "clib_common.h"
#include "dp_state.h"

/* Copies, and returns the place after. */
static inline char *put(char *blob, const void *from, size_t bytes) { return (char *)memcpy(blob, from, bytes) + bytes; }
static inline const char *get(const char *blob, void *to, size_t bytes) { return memcpy(to, blob, bytes), blob + bytes; }

static inline char *put_header(void *blob, uint32_t magic, uint16_t version, size_t bytes) {
  dp_state_hdr_t header = {.magic = magic, .version = version, .endian = DP_STATE_ENDIAN, .bytes = (uint32_t)bytes};
  return put(blob, &header, sizeof header);
}

/* The payload, or NULL if the header is another. */
static inline const char *get_header(const void *blob, uint32_t magic, uint16_t version, size_t bytes) {
  dp_state_hdr_t header;
  const char *payload = get(blob, &header, sizeof header);
  return header.magic == magic && header.version == version && header.endian == DP_STATE_ENDIAN && header.bytes == bytes
             ? payload : NULL;
}
#endif
