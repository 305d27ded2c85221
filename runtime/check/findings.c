/* runtime/check/findings.c: a numbered list of who did what, and what to do about it. */
#include "runtime/check/findings.h"

static char *describe(const cw_findings *findings)
{
    const cw_moment *m = &findings->now;
    if (m->stage == CW_IN_BUILD)
        return cw_text("build");
    if (m->stage != CW_IN_EVENT)
        return cw_text("entity %u (%s) in %s", m->entity, m->type->name,
                       m->stage == CW_IN_START ? "start" : "finish");
    const cw_inspector *inspector = findings->inspector;
    char *event = inspector ? inspector->name_event(inspector->data, m->payload) : NULL;
    if (!event)
        event = cw_text("an event of kind %u", m->kind);
    char *source = m->sender == CW_NO_ANSWER ? cw_text("for an unanswered request")
                                             : cw_text("from entity %u", m->sender);
    char *text = cw_text("entity %u (%s) at time %s, in %s %s", m->entity, m->type->name,
                         cw_digits(m->time).text, event, source);
    free(source);
    free(event);
    return text;
}

void cw_find(cw_findings *findings, char *deed, const char *advice)
{
    for (size_t i = 0; i < findings->subjects.count; i++) {
        if (i + 1 == CW_MOST_FINDINGS || strcmp(findings->subjects.at[i], deed) == 0) {
            free(deed);
            return;
        }
    }
    CW_PUSH(findings->subjects) = deed;
    char *moment = describe(findings);
    char *text = cw_text("%zu. %s:\n   %s\n%s%s%s", findings->subjects.count, moment, deed,
                         advice ? "   " : "", advice ? advice : "", advice ? "\n" : "");
    cw_append(&findings->text, text, strlen(text));
    free(text);
    free(moment);
}

void cw_findings_destroy(cw_findings *findings)
{
    for (size_t i = 0; i < findings->subjects.count; i++)
        free(findings->subjects.at[i]);
    CW_RELEASE(findings->subjects);
    CW_RELEASE(findings->text);
}
