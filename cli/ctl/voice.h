/* cli/ctl/voice.h: how the run's answers are shown: in words, or as a line of JSON each. */
#ifndef CLI_CTL_VOICE_H
#define CLI_CTL_VOICE_H

#include <cwarp_control.h>

typedef struct voice {
    void (*error)(const char *text, double earliest); /* NAN if there is none */
    void (*status)(const cw_run_status *status);
    void (*outline)(const cw_outline *outline);
    void (*entity)(const cw_sight *sight);
    void (*stream)(const cw_sight *sights, size_t count); /* keeps no memory */
    void (*receipt)(cw_id entity, double time);
    void (*statistics)(const cw_statistics *statistics);
} voice;

extern const voice in_words, in_json;

#endif
