/* The types of parcels.c, apart so that a header has to travel with it. */
#include <stdint.h>

typedef struct depot {
    uint64_t hash;
} depot;

typedef struct parcel {
    uint64_t stamp;
} parcel;
