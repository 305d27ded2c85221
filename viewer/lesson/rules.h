/* viewer/lesson/rules.h: the statements of a lesson's rules. One parser both checks a statement and
 * carries it out, so what passes the check is what runs. */
#ifndef VIEWER_LESSON_RULES_H
#define VIEWER_LESSON_RULES_H

#include "definition.h"

/* Whether `name` can stand for an entity, an event or a field. */
bool rules_accept_name(const char *name);
/* What is wrong with a statement of `entity`, for free; or NULL. */
char *rules_check(const lesson *taught, cw_id entity, const char *text, bool has_event);
/* In a handler. `e` is NULL in start and finish. */
void rules_follow(const rule *followed, cw_ctx *cw, int64_t *fields, const cw_event *e);

#endif
