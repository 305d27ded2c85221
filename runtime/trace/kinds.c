/* runtime/trace/kinds.c: the table of kinds; cwarp_trace.h says the same in words. */
#include "runtime/trace/kinds.h"

enum {
    ENTITY = CW_HAS_ENTITY,
    EVENT = CW_HAS_ENTITY | CW_HAS_SENDER,
    PEER = CW_HAS_PEER,
    DOOR = CW_AT_DOOR,
    MASTER = CW_BY_MASTER,
    RUN = CW_BY_MASTER | CW_STANDS_ALONE,
};

const cw_kind_rule cw_kind_rules[CW_STEP_KINDS] = {
    [CW_STEP_START] = {"start", CW_AS_HANDLER, 0, 0, ENTITY},
    [CW_STEP_PENDING] = {"pending", CW_AS_EVENT, CW_AS_EVENT, 0, EVENT},
    [CW_STEP_EXECUTE] = {"execute", CW_AS_HANDLER, CW_AS_EVENT, CW_AS_EVENT, EVENT | PEER},
    [CW_STEP_SKIP] = {"skip", 0, CW_AS_EVENT, CW_AS_EVENT, EVENT | PEER},
    [CW_STEP_SAVE] = {"save", CW_AS_SAVE, CW_AS_EVENT, CW_AS_EVENT, EVENT},
    [CW_STEP_SEND] = {"send", CW_AS_EVENT, CW_AS_EVENT, CW_AS_HANDLER, EVENT | PEER},
    [CW_STEP_PRINT] = {"print", CW_AS_EFFECT, CW_AS_EFFECT, CW_AS_HANDLER, ENTITY},
    [CW_STEP_ERROR] = {"error", CW_AS_EFFECT, CW_AS_EFFECT, CW_AS_HANDLER, ENTITY},
    [CW_STEP_STRAGGLER] = {"straggler", CW_AS_ROLLBACK, CW_AS_EVENT, CW_AS_EVENT, EVENT | PEER},
    [CW_STEP_CASCADE] = {"cascade", CW_AS_ROLLBACK, CW_AS_EVENT, CW_AS_ANTI, EVENT | PEER},
    [CW_STEP_RETREAT] = {"retreat", CW_AS_ROLLBACK, CW_AS_EVENT, CW_AS_LEARNING, EVENT | PEER},
    [CW_STEP_UNDO] = {"undo", CW_AS_UNDO, CW_AS_EVENT, CW_AS_ROLLBACK, EVENT},
    [CW_STEP_ANTI] = {"anti", CW_AS_ANTI, CW_AS_EVENT, CW_AS_UNDO, EVENT | PEER},
    [CW_STEP_WITHDRAW] = {"withdraw", 0, CW_AS_EVENT, CW_AS_UNDO, EVENT | PEER},
    [CW_STEP_UNPRINT] = {"unprint", 0, CW_AS_EFFECT, CW_AS_UNDO, ENTITY},
    [CW_STEP_RESTORE] = {"restore", CW_AS_RESTORE, CW_AS_SAVE, CW_AS_ROLLBACK, ENTITY},
    [CW_STEP_COAST] = {"coast", 0, CW_AS_EVENT, CW_AS_RESTORE, EVENT},
    [CW_STEP_ANNIHILATE] = {"annihilate", 0, CW_AS_EVENT, CW_AS_ANTI, EVENT},
    [CW_STEP_DISCARD] = {"discard", 0, CW_AS_EVENT, CW_AS_EVENT, EVENT},
    [CW_STEP_BATCH_SEND] = {"batch_send", CW_AS_BATCH, CW_AS_BATCH, 0, PEER},
    [CW_STEP_BATCH_ARRIVE] = {"batch_arrive", CW_AS_BATCH_ARRIVAL, CW_AS_BATCH, CW_AS_BATCH,
                              PEER | DOOR},
    [CW_STEP_ACK_SEND] = {"ack_send", CW_AS_ACK, CW_AS_ACK, CW_AS_BATCH_ARRIVAL, PEER | DOOR},
    [CW_STEP_MERGE] = {"merge", 0, CW_AS_BATCH, CW_AS_BATCH_ARRIVAL, PEER},
    [CW_STEP_ACK_ARRIVE] = {"ack_arrive", CW_AS_ACK_ARRIVAL, CW_AS_ACK, CW_AS_ACK, PEER | DOOR},
    [CW_STEP_ACK_TAKE] = {"ack_take", 0, CW_AS_ACK, CW_AS_ACK_ARRIVAL, PEER},
    [CW_STEP_GVT_START] = {"gvt_start", CW_AS_ROUND, 0, 0, MASTER},
    [CW_STEP_GVT_ASK] = {"gvt_ask", CW_AS_ASK, CW_AS_ASK, CW_AS_ROUND, MASTER | PEER},
    [CW_STEP_GVT_ASKED] = {"gvt_asked", CW_AS_ASKED, CW_AS_ASK, CW_AS_ASK,
                           CW_PEER_IS_MASTER | DOOR},
    [CW_STEP_GVT_REPORT] = {"gvt_report", CW_AS_REPORT, CW_AS_REPORT, CW_AS_ASKED,
                            CW_PEER_IS_MASTER},
    [CW_STEP_GVT_HEARD] = {"gvt_heard", CW_AS_HEARING, CW_AS_REPORT, CW_AS_REPORT, MASTER | PEER},
    [CW_STEP_GVT_BROADCAST] = {"gvt_broadcast", CW_AS_BROADCAST, CW_AS_BROADCAST, CW_AS_HEARING,
                               MASTER},
    [CW_STEP_GVT_TOLD] = {"gvt_told", CW_AS_TOLD, CW_AS_BROADCAST, CW_AS_BROADCAST,
                          CW_PEER_IS_MASTER | DOOR},
    [CW_STEP_GVT_LEARN] = {"gvt_learn", CW_AS_LEARNING, CW_AS_BROADCAST, CW_AS_TOLD,
                           CW_PEER_IS_MASTER},
    [CW_STEP_COMMIT] = {"commit", 0, 0, CW_AS_LEARNING, 0},
    [CW_STEP_FOSSILS] = {"fossils", 0, CW_AS_RECORD, CW_AS_LEARNING, 0},
    [CW_STEP_OUTPUT] = {"output", 0, CW_AS_EFFECT, CW_AS_EFFECT, RUN | ENTITY | PEER},
    [CW_STEP_CUT] = {"cut", CW_AS_CUT, 0, 0, RUN},
    [CW_STEP_SHARE] = {"share", 0, 0, CW_AS_CUT, 0},
    [CW_STEP_CHECKPOINT] = {"checkpoint", 0, 0, CW_AS_CUT, RUN},
    [CW_STEP_FAULT] = {"fault", 0, 0, 0, 0},
    [CW_STEP_LOST] = {"lost", 0, 0, 0, RUN | CW_COMES_LAST},
    [CW_STEP_ATTEMPT] = {"attempt", 0, 0, 0, MASTER},
    [CW_STEP_END] = {"end", 0, 0, 0, RUN | CW_COMES_LAST},
    [CW_STEP_NULL_SEND] = {"null_send", CW_AS_SIGNAL, CW_AS_SIGNAL, 0, PEER},
    [CW_STEP_NULL_TAKE] = {"null_take", 0, CW_AS_SIGNAL, CW_AS_SIGNAL, PEER},
    [CW_STEP_WAIT] = {"wait", 0, CW_AS_EVENT, CW_AS_EVENT, EVENT},
    [CW_STEP_VOTE_SEND] = {"vote_send", CW_AS_SIGNAL, CW_AS_SIGNAL, 0, PEER},
    [CW_STEP_VOTE_TAKE] = {"vote_take", 0, CW_AS_SIGNAL, CW_AS_SIGNAL, PEER},
    [CW_STEP_WINDOW] = {"window", 0, 0, 0, 0},
    [CW_STEP_HORIZON] = {"horizon", CW_AS_CYCLE, 0, 0, 0},
    [CW_STEP_RELEASE] = {"release", 0, CW_AS_EVENT, CW_AS_CYCLE, EVENT | PEER},
    [CW_STEP_DOUBT] = {"doubt", CW_AS_DOUBT, CW_AS_EVENT, CW_AS_UNDO, EVENT | PEER},
    [CW_STEP_CONFIRM] = {"confirm", 0, CW_AS_EVENT, CW_AS_HANDLER, EVENT | PEER},
    [CW_STEP_COLOUR] = {"colour", CW_AS_CYCLE, 0, 0, 0},
    [CW_STEP_GREEN] = {"green", 0, CW_AS_EVENT, CW_AS_CYCLE, EVENT},
    [CW_STEP_RED] = {"red", 0, CW_AS_EVENT, CW_AS_CYCLE, EVENT},
    [CW_STEP_CALL_SEND] = {"call_send", CW_AS_SIGNAL, CW_AS_SIGNAL, CW_AS_CYCLE, PEER},
    [CW_STEP_CALL_TAKE] = {"call_take", 0, CW_AS_SIGNAL, CW_AS_SIGNAL, PEER},
    [CW_STEP_REGROUP] = {"regroup", 0, 0, CW_AS_CUT, 0},
    [CW_STEP_MIGRATE] = {"migrate", 0, 0, CW_AS_CUT, ENTITY | PEER},
    [CW_STEP_FORWARD] = {"forward", 0, CW_AS_EVENT, CW_AS_EVENT, EVENT | PEER},
};

const char *cw_step_name(unsigned kind)
{
    return kind < CW_STEP_KINDS ? cw_kind_rules[kind].name : NULL;
}

static bool admit_member(uint32_t *member, bool is_used, uint32_t bound)
{
    *member = is_used ? *member : CW_NONE;
    return !is_used || *member < bound;
}

bool cw_clock_admit(double seconds)
{
    return fabs(seconds) < 1e100;
}

bool cw_step_admit(cw_step *step, uint32_t lps, cw_id entities)
{
    if (step->kind >= CW_STEP_KINDS || !cw_clock_admit(step->clock) || isnan(step->time) ||
        isnan(step->time2))
        return false;
    unsigned traits = cw_kind_rules[step->kind].traits;
    bool in_range = (traits & CW_BY_MASTER ? step->lp == CW_TRACE_MASTER : step->lp < lps) &&
                    admit_member(&step->entity, traits & CW_HAS_ENTITY, entities) &&
                    admit_member(&step->sender, traits & CW_HAS_SENDER, entities) &&
                    admit_member(&step->peer, traits & CW_HAS_PEER, lps);
    if (step->kind == CW_STEP_MIGRATE)
        in_range = in_range && step->count <= entities - step->entity;
    if (traits & CW_PEER_IS_MASTER)
        step->peer = CW_TRACE_MASTER;
    return in_range;
}
