/* Lets one suite serve both of doppler's spellings: define PREFIXED for the dp_ names. */

#ifndef SPELLING_H
#define SPELLING_H

#include "harness.h"
#include "reference.h"

#define QUOTED(text) #text

#ifdef PREFIXED
#define API(name) dp_##name
#define SPELLED(suite) suite##_prefixed
#define HEADER(module) QUOTED(doppler/module/module##_core.h)
#else
#define API(name) name
#define SPELLED(suite) suite##_bare
#define HEADER(module) QUOTED(module/module##_core.h)
#endif

/* Checks a blob's header against its module's macros, and that each change to it is refused. */
#define CHECK_ANY_BLOB_HEADER(module, MODULE, state, size)                                   \
  do {                                                                                       \
    unsigned char *saved = buffer(3, size, 1);                                               \
    unsigned char before[sizeof *(state)];                                                   \
    dp_state_hdr_t header = {MODULE##_STATE_MAGIC, MODULE##_STATE_VERSION, DP_STATE_ENDIAN,  \
                             0, size, 0};                                                    \
    CHECK(API(module##_state_bytes)(state) == size);                                         \
    API(module##_get_state)(state, saved);                                                   \
    API(module##_get_state)(NULL, saved);                                                    \
    API(module##_get_state)(state, NULL);                                                    \
    CHECK(memcmp(saved, &header, sizeof header) == 0 && gap_is_intact(3));                   \
    memcpy(before, state, sizeof before);                                                    \
    for (size_t byte = 0; byte < 12; byte++) {                                               \
      /* Only the header is there to read, as when the blob is a shorter module's. */        \
      unsigned char *damaged = copy_to(2, saved, sizeof header, 0);                          \
      damaged[byte] ^= 3;                                                                    \
      if (byte != 7) CHECK(API(module##_set_state)(state, damaged) == DP_ERR_INVALID);       \
    }                                                                                        \
    CHECK(API(module##_set_state)(state, NULL) == DP_ERR_INVALID);                           \
    CHECK(API(module##_set_state)(NULL, saved) == DP_ERR_INVALID);                           \
    CHECK(memcmp(before, state, sizeof before) == 0);                                        \
    saved[7] = saved[12] = 1; /* doppler ignores the flags and the padding. */               \
    CHECK(API(module##_set_state)(state, saved) == DP_OK);                                   \
  } while (0)

/* The same, for a blob whose size does not depend on the state. */
#define CHECK_BLOB_HEADER(module, MODULE, state, size)   \
  do {                                                   \
    CHECK(API(module##_state_bytes)(NULL) == size);      \
    CHECK_ANY_BLOB_HEADER(module, MODULE, state, size);  \
  } while (0)

#endif
