/* runtime/check/subject.c: a private copy of the model, built and run with the traps set. */
#include "runtime/check/subject.h"

#include <dlfcn.h>

enum { TWIN_STACK_SHIFT = 80 }; /* so that its addresses differ there too */

/* Leaves options.build unset if the file is no model, for the builder to say so. */
static const char *load(cw_subject *subject, const char *file)
{
    char *path = cw_text("%s%s", strchr(file, '/') ? "" : "./", file);
    subject->original = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    free(path);
    const cw_model_entry *entry = subject->original ? dlsym(subject->original, "cw_model") : NULL;
    if (!entry || entry->abi != CW_ABI)
        return NULL;
    const char *failure = cw_image_open(&subject->image, file);
    if (failure)
        return failure;
    entry = dlsym(subject->image.library, "cw_model");
    if (!entry || !cw_traps_install(&subject->image))
        return "its calls can't be watched";
    subject->options.build = entry->build;
    subject->traps.debug = dwarf_begin_elf(subject->image.elf, DWARF_C_READ, NULL);
    return NULL;
}

bool cw_subject_catches_faults(const cw_subject *subject)
{
    return subject->image.library && subject->options.start_over;
}

bool cw_subject_init(cw_subject *subject, const cw_options *options, cw_findings *findings,
                     cw_checking role)
{
    *subject = (cw_subject){
        .options = *options,
        .image.file = -1,
        .traps = {.image = &subject->image, .findings = findings, .elsewhere = role.is_twin},
        .inspection = {.shown = role, .findings = findings},
        .job = {.options = &subject->options, .folder.lock = -1}};
    cw_problem *problem = &subject->job.problem;
    const char *failure = !options->build && !options->model_kind && options->model_file
                              ? load(subject, options->model_file)
                              : NULL;
    if (failure)
        return CW_RAISE(problem, CW_FAILED, "can't load a copy of the model: %s", failure);
    cw_traps_select(&subject->traps);
    bool built = cw_job_build(&subject->job, &subject->options, &subject->inspection);
    cw_traps_select(NULL);
    if (!built)
        return false;
    subject->world =
        cw_world_create(&subject->job.model, options->end, cw_subject_catches_faults(subject));
    return subject->world ||
           CW_RAISE(problem, CW_FAILED, "there is no memory for two copies of %u entities",
                    subject->job.model.spec.count);
}

void cw_subject_destroy(cw_subject *subject)
{
    cw_findings unheard = {0}; /* hooks and destructors may now free what they like */
    subject->traps.findings = subject->inspection.findings = &unheard;
    cw_traps_select(&subject->traps);
    cw_world_destroy(subject->world);
    dwarf_end(subject->traps.debug);
    cw_image_close(&subject->image);
    cw_traps_select(NULL);
    cw_traps_destroy(&subject->traps);
    cw_job_destroy(&subject->job);
    CW_RELEASE(subject->inspection.clues);
    if (subject->original)
        dlclose(subject->original);
}

static void report_fault(const cw_subject *subject)
{
    const cw_traps *traps = &subject->traps;
    char *site = cw_call_site(traps->image, traps->debug, traps->fault.site);
    if (cw_world_is_past_payload(subject->world, traps->fault.address))
        cw_find(traps->findings,
                cw_text("went beyond the %zu bytes of its event's payload%s",
                        traps->findings->now.payload.size, site),
                "Look at the size that the sender gave: it is that of the struct, and not of a "
                "pointer to it.");
    else
        cw_find(traps->findings,
                cw_text("crashed%s with signal %d (%s)", site, traps->fault.signal,
                        strsignal(traps->fault.signal)),
                NULL);
    free(site);
}

/* The check ends if it has, since what the model does next would only echo that. */
static bool overran_its_state(const cw_subject *subject)
{
    cw_findings *findings = subject->traps.findings;
    if (!cw_world_undo_overrun(subject->world))
        return false;
    cw_find(findings,
            cw_text("wrote beyond the %zu bytes of its state", findings->now.type->state_size),
            "Make the type's state_size the size of its struct, and look for an index that is "
            "too large.");
    return true;
}

bool cw_subject_call(cw_subject *subject, cw_outcome *outcome, bool with_state)
{
    cw_traps *traps = &subject->traps;
    /* What the twins do in start is compared byte for byte, so their garbage had better agree. */
    bool differs = traps->elsewhere && traps->findings->now.stage != CW_IN_START;
    traps->fill = differs ? CW_TWIN_FILL : 0;
    cw_traps_select(traps);
    jmp_buf escape;
    if (setjmp(escape)) {
        subject->traps.escape = NULL;
        overran_its_state(subject);
        if (subject->traps.fault.signal)
            report_fault(subject);
        return false;
    }
    traps->escape = &escape;
    cw_world_call(subject->world, traps->fill, traps->elsewhere ? TWIN_STACK_SHIFT : 0);
    traps->escape = NULL;
    if (subject->inspection.fatal || overran_its_state(subject))
        return false;
    cw_world_observe(subject->world, outcome, with_state);
    return true;
}
