/* runtime/steer/requests.h: external modules, and the committed requests that await their answers.
 *
 * Invariant: each request gets one entry in the journal, an answer or word that none will come. A
 * recovery or a replay finds it there, and doesn't ask again. */
#ifndef CW_RUNTIME_STEER_REQUESTS_H
#define CW_RUNTIME_STEER_REQUESTS_H

#include "core/outside.h"
#include "runtime/steer/journal.h"
#include "runtime/steer/server.h"

typedef struct cw_module {
    cw_id entity;
    cw_client client;
} cw_module;

typedef struct cw_open_request {
    Cwpb__Request *request; /* for cw_unpacked_free */
    cw_client asked;        /* the module that has it, or 0 */
    cw_entry answer;        /* with no fields until there is one */
    bool is_delivered;      /* the answer, to the entity, in this attempt */
} cw_open_request;

/* All zeroes is none. */
typedef struct cw_requests {
    CW_ARRAY(cw_module) modules;
    CW_ARRAY(cw_open_request) open; /* until the run is past their end */
    cw_entries known;               /* answers from before this attempt, by entity and request */
} cw_requests;

void cw_requests_destroy(cw_requests *r);
/* For a new attempt. It takes over the journal's answers. */
void cw_requests_restart(cw_requests *r, cw_entries answers);
/* Takes it over. One that is open already is dropped. */
void cw_requests_add(cw_requests *r, Cwpb__Request *request);
/* For cw_unpacked_free; NULL if the effect is malformed. */
Cwpb__Request *cw_request_of(const cw_effect *effect);
/* An entry for the journal, with no payload yet. */
Cwpb__JournalEntry cw_answer_to(const Cwpb__Request *request);
/* NULL if there is none. */
cw_open_request *cw_requests_find(const cw_requests *r, cw_id entity, uint64_t number);
cw_module *cw_requests_module(const cw_requests *r, cw_id entity);

/* Hands out new requests, and releases those that have no module, or have lost it. While `patient`
 * those that never had one wait for one. */
bool cw_requests_attend(cw_requests *r, cw_server *server, cw_journal *journal, bool patient,
                        cw_problem *problem);
void cw_requests_drop_before(cw_requests *r, double time);
/* The one that ends first, of those whose answer has yet to be delivered; or NULL. */
const cw_open_request *cw_requests_first(const cw_requests *r);

#endif
