/* runtime/processes/courier.c: a share as Words: its records, and then its stock. */
#include "runtime/processes/courier.h"

#include "proto/packing.h"

static Cwpb__Word last_word(Cwpb__Stock *packed, cw_stock stock)
{
    Cwpb__Word word = CWPB__WORD__INIT;
    cwpb__stock__init(word.stock = packed);
    packed->entities = stock.entities;
    packed->events = stock.events;
    packed->last_event = stock.last_event;
    return word;
}

static bool coordinator_is_gone(cw_problem *problem)
{
    return CW_RAISE(problem, CW_FAILED, "the coordinator is gone");
}

static void send_record(void *context, Cwpb__Record *record, cw_problem *problem)
{
    (void)context;
    Cwpb__Word word = CWPB__WORD__INIT;
    word.record = record;
    if (!cw_lifeline_send(&word.base))
        coordinator_is_gone(problem);
}

static bool send_share(cw_worker *worker, uint64_t checkpoint, cw_stock stock, cw_problem *problem)
{
    (void)checkpoint;
    Cwpb__Stock packed;
    Cwpb__Word last = last_word(&packed, stock);
    return cw_share_encode(worker->lp, send_record, NULL, problem) &&
           (cw_lifeline_send(&last.base) || coordinator_is_gone(problem));
}

static Cwpb__Record *receive_record(void *context, cw_problem *problem)
{
    (void)context;
    Cwpb__Word *word = cw_lifeline_receive(&cwpb__word__descriptor);
    if (!word) {
        coordinator_is_gone(problem);
        return NULL;
    }
    Cwpb__Record *record = word->record;
    word->record = NULL;
    cw_unpacked_free(word);
    return record;
}

static bool receive_shares(cw_worker *worker, cw_problem *problem)
{
    return cw_shares_decode(worker->lp, receive_record, NULL, problem);
}

const cw_shelf cw_shelf_at_coordinator = {send_share, receive_shares};

void cw_courier_destroy(cw_courier *courier)
{
    cw_problem ignored = {0};
    cw_share_reader_close(&courier->leaving);
    cw_share_writer_close(&courier->arriving, NULL, &ignored);
    cw_problem_clear(&ignored);
}

void cw_courier_feed(cw_courier *courier, cw_lifeline *line, cw_problem *problem)
{
    if (!cw_lifeline_flush(line) || !courier->leaving.dir)
        return;
    Cwpb__Word word = CWPB__WORD__INIT;
    Cwpb__Stock none;
    if (!(word.record = cw_share_reader_next(&courier->leaving, problem))) {
        cw_share_reader_close(&courier->leaving);
        word = last_word(&none, (cw_stock){0});
    }
    cw_lifeline_put(line, &word.base);
    cw_unpacked_free(word.record);
}

cw_message *cw_courier_store(cw_courier *courier, const Cwpb__Word *word, const char *dir,
                             uint64_t checkpoint, uint32_t lp, cw_problem *problem)
{
    cw_share_writer *writer = &courier->arriving;
    if (!writer->path && !cw_share_writer_open(writer, dir, checkpoint, lp, problem))
        return NULL;
    if (word->record) {
        cw_share_writer_add(writer, word->record, problem);
        return NULL;
    }
    cw_stock stock = {word->stock->entities, word->stock->events, word->stock->last_event, 0, 0};
    if (!cw_share_writer_close(writer, &stock, problem))
        return NULL;
    cw_message *saved = cw_message_create(CW_SAVED, lp, CW_MASTER);
    saved->stock = stock;
    return saved;
}
