/* runtime/steer/requests.c: a request's way from its effect to its answer. */
#include "runtime/steer/requests.h"

#include "proto/packing.h"
#include "runtime/steer/payloads.h"

static void release(cw_open_request *open)
{
    cw_unpacked_free(open->request);
    cw_unpacked_free(open->answer.fields);
}

void cw_requests_destroy(cw_requests *r)
{
    for (size_t i = 0; i < r->open.count; i++)
        release(&r->open.at[i]);
    free(r->open.at);
    free(r->modules.at);
    cw_entries_clear(&r->known);
}

/* In a branch the same number may stand for another request, so the time counts too. */
static int compare_answers(const void *left, const void *right)
{
    const Cwpb__JournalEntry *a = ((const cw_entry *)left)->fields;
    const Cwpb__JournalEntry *b = ((const cw_entry *)right)->fields;
    if (a->entity != b->entity)
        return a->entity < b->entity ? -1 : 1;
    if (a->request != b->request)
        return a->request < b->request ? -1 : 1;
    return (a->time > b->time) - (a->time < b->time);
}

void cw_requests_restart(cw_requests *r, cw_entries answers)
{
    size_t kept = 0;
    for (size_t i = 0; i < r->open.count; i++) {
        if (r->open.at[i].answer.fields) /* it will come again, and find that in the journal */
            release(&r->open.at[i]);
        else
            r->open.at[kept++] = r->open.at[i];
    }
    r->open.count = kept;
    cw_entries_clear(&r->known);
    r->known = answers;
    if (answers.count)
        qsort(answers.at, answers.count, sizeof(cw_entry), compare_answers);
}

cw_open_request *cw_requests_find(const cw_requests *r, cw_id entity, uint64_t number)
{
    for (size_t i = 0; i < r->open.count; i++)
        if (r->open.at[i].request->entity == entity && r->open.at[i].request->number == number)
            return &r->open.at[i];
    return NULL;
}

cw_module *cw_requests_module(const cw_requests *r, cw_id entity)
{
    for (size_t i = 0; i < r->modules.count; i++)
        if (r->modules.at[i].entity == entity)
            return &r->modules.at[i];
    return NULL;
}

Cwpb__JournalEntry cw_answer_to(const Cwpb__Request *request)
{
    Cwpb__JournalEntry answer = CWPB__JOURNAL_ENTRY__INIT;
    answer.entity = request->entity;
    answer.time = request->end;
    answer.kind = request->payload->kind;
    answer.has_request = true;
    answer.request = request->number;
    return answer;
}

void cw_requests_add(cw_requests *r, Cwpb__Request *request)
{
    if (cw_requests_find(r, request->entity, request->number)) {
        cw_unpacked_free(request);
        return;
    }
    Cwpb__JournalEntry wanted = cw_answer_to(request);
    const cw_entry *known = r->known.count ? bsearch(&(cw_entry){0, &wanted}, r->known.at,
                                                     r->known.count, sizeof *known, compare_answers)
                                           : NULL;
    cw_open_request open = {.request = request};
    if (known)
        open.answer = (cw_entry){known->place, cw_duplicate(&known->fields->base)};
    CW_PUSH(r->open) = open;
}

Cwpb__Request *cw_request_of(const cw_effect *effect)
{
    cw_asking asking;
    if (!cw_asking_read(effect, &asking))
        return NULL;
    char *text = cw_text_copy(asking.text, asking.text_size);
    Cwpb__Payload payload = CWPB__PAYLOAD__INIT;
    payload.has_kind = payload.has_data = true;
    payload.kind = asking.kind;
    payload.data = cw_binary(asking.payload, asking.size);
    payload.n_field = cw_split_lines(text, &payload.field);
    Cwpb__Request request = CWPB__REQUEST__INIT;
    request.entity = effect->entity;
    request.number = asking.number;
    request.start = fmax(effect->stamp.time, 0);
    request.end = cw_stop_limit(effect);
    request.payload = &payload;
    Cwpb__Request *copy = cw_duplicate(&request.base);
    free(payload.field);
    free(text);
    return copy;
}

bool cw_requests_attend(cw_requests *r, cw_server *server, cw_journal *journal, bool patient,
                        cw_problem *problem)
{
    for (size_t i = r->modules.count; i-- > 0;)
        if (!cw_server_has(server, r->modules.at[i].client))
            r->modules.at[i] = r->modules.at[--r->modules.count];
    for (size_t i = 0; i < r->open.count && !problem->text; i++) {
        cw_open_request *open = &r->open.at[i];
        if (open->answer.fields || cw_server_has(server, open->asked))
            continue;
        const cw_module *module = open->asked ? NULL : cw_requests_module(r, open->request->entity);
        if (module) {
            Cwpb__Reply reply = CWPB__REPLY__INIT;
            reply.request = open->request;
            open->asked = cw_server_send(server, module->client, &reply) ? module->client : 0;
        } else if (open->asked || !patient) {
            Cwpb__JournalEntry none = cw_answer_to(open->request);
            none.has_unanswered = none.unanswered = true;
            cw_journal_add(journal, &none, &open->answer, problem);
        }
    }
    return !problem->text;
}

void cw_requests_drop_before(cw_requests *r, double time)
{
    size_t kept = 0;
    for (size_t i = 0; i < r->open.count; i++) {
        if (r->open.at[i].request->end < time)
            release(&r->open.at[i]);
        else
            r->open.at[kept++] = r->open.at[i];
    }
    r->open.count = kept;
}

const cw_open_request *cw_requests_first(const cw_requests *r)
{
    const cw_open_request *first = NULL;
    for (size_t i = 0; i < r->open.count; i++) {
        const cw_open_request *open = &r->open.at[i];
        if (!open->is_delivered && (!first || open->request->end < first->request->end))
            first = open;
    }
    return first;
}
