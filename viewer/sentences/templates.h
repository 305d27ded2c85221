/* viewer/sentences/templates.h: the one table of what is said about each step.
 *
 * A step takes the first template of its kind whose `when` is NULL or a test that holds. In `text`:
 *
 *   {time} {time2} {time3}  A virtual time           {lp} {peer}        "LP 1"
 *   {count}                 A number                 {entity} {sender}  A name
 *   {count event}           "1 event", "2 events"    {event}            "event", and any name
 *   {text}                  The step's text          {fields}           That, as "a=1, b=2"
 *   [TEST?then|else]        The else is optional, and both may nest
 *
 * A test is A=B or A<B, of members, whole numbers or "never", or one name: a flag, a member that is
 * not 0, `text`, `fields` (they are short enough to tell), `sequential` (the run is), or a step
 * that exists. A name may be that of another step, as in {cause.time}. The steps are `cause`,
 * `subject`, `restore`, which ends this rollback, and `least`, the least report that was heard in
 * this round. */
#ifndef VIEWER_SENTENCES_TEMPLATES_H
#define VIEWER_SENTENCES_TEMPLATES_H

#include <cwarp_trace.h>

typedef struct sentence_template {
    cw_step_kind kind;
    const char *when;
    const char *source; /* the file that records such a step, from the repository's root */
    const char *text;
} sentence_template;

extern const sentence_template sentence_templates[];
extern const size_t sentence_template_count;

#endif
