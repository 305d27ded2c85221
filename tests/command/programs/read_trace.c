/* Prints what cw_trace_read makes of a file, as JSON. With a second argument it leaves out the
 * steps.
 */
#include <cwarp_trace.h>

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

static void text(const char *name, const char *value)
{
    printf("\"%s\": %s", name, value ? "\"" : "null");
    for (; value && *value; value++)
        printf((unsigned char)*value < ' ' || *value == '"' || *value == '\\' ? "\\u%04x" : "%c",
               *value);
    printf("%s, ", value ? "\"" : "");
}

static void real(const char *name, double value)
{
    if (isfinite(value))
        printf("\"%s\": %.17g, ", name, value);
    else
        printf("\"%s\": %s, ", name, isnan(value) ? "NaN" : value > 0 ? "Infinity" : "-Infinity");
}

static void whole(const char *name, uint64_t value)
{
    printf(value == CW_NONE ? "\"%s\": null, " : "\"%s\": %" PRIu64 ", ", name, value);
}

#define TEXT(owner, member) text(#member, (owner).member)
#define REAL(owner, member) real(#member, (owner).member)
#define WHOLE(owner, member) whole(#member, (owner).member)
#define LIST(name, count, item)                                                                    \
    printf("\"%s\": [", name);                                                                     \
    for (size_t i = 0; i < (count); i++) {                                                         \
        printf(i ? ",\n{" : "{");                                                                  \
        (item);                                                                                    \
        printf("\"index\": %zu}", i);                                                              \
    }                                                                                              \
    printf("], ")

static void step(cw_step s)
{
    text("kind", cw_step_name(s.kind));
    REAL(s, clock), REAL(s, time), REAL(s, time2), REAL(s, time3), TEXT(s, text);
    WHOLE(s, cause), WHOLE(s, subject), WHOLE(s, batch), WHOLE(s, entity), WHOLE(s, sender);
    WHOLE(s, substep), WHOLE(s, count), WHOLE(s, peer), WHOLE(s, lp), WHOLE(s, flags);
}

static void sample(cw_trace_sample s)
{
    REAL(s, clock), REAL(s, lvt), REAL(s, gvt), WHOLE(s, lp), WHOLE(s, attempt);
    WHOLE(s, executed), WHOLE(s, rolled_back), WHOLE(s, history_bytes);
}

static void counts(cw_trace_counts c)
{
    WHOLE(c, events), WHOLE(c, rollbacks), WHOLE(c, events_rolled_back), WHOLE(c, events_coasted);
    WHOLE(c, anti_messages), WHOLE(c, states_saved), WHOLE(c, gvt_rounds), WHOLE(c, checkpoints);
}

int main(int count, char **arguments)
{
    cw_trace *trace = cw_trace_read(arguments[1]);
    cw_trace t = *trace;
    printf("{");
    TEXT(t, error), TEXT(t, cut_short), TEXT(t, model_name), TEXT(t, driver);
    WHOLE(t, lps), WHOLE(t, entities), WHOLE(t, ended), WHOLE(t, status), WHOLE(t, fingerprint);
    LIST("counts", 2, counts(i ? t.inherited : t.summary));
    LIST("steps", count > 2 ? 0 : t.step_count, step(t.steps[i]));
    LIST("samples", t.sample_count, sample(t.samples[i]));
    LIST("spans", t.span_count,
         (WHOLE(t.spans[i], first), WHOLE(t.spans[i], count), WHOLE(t.spans[i], lp),
          TEXT(t.spans[i], type)));
    LIST("links", t.link_count,
         (WHOLE(t.links[i], from), WHOLE(t.links[i], to), REAL(t.links[i], delay)));
    LIST("traffic", t.traffic_count,
         (WHOLE(t.traffic[i], events), WHOLE(t.traffic[i], anti_messages)));
    printf("\"step_count\": %zu}\n", t.step_count);
    cw_trace_free(trace);
    return 0;
}
