/* models/network/geography.h: distances on the Earth, with the same bits on every CPU. */
#ifndef NETWORK_GEOGRAPHY_H
#define NETWORK_GEOGRAPHY_H

typedef struct place {
    double latitude, longitude; /* degrees, at most 360 either way; NaN if unknown */
} place;

/* Along the great circle; 0 if any coordinate is unknown. */
double kilometres_between(place a, place b);

#endif
