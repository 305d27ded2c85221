/* tests/fuzz/fuzz_links.c: what comes from other processes, and what a sweep kept of it. The input
 * is a series of parts, whose kind chooses a channel, a tether, a lifeline or the ledger. The only
 * sockets are unnamed pairs. */
#include "fuzz.h"

#include "checkpoint/files.h"
#include "proto/packing.h"
#include "runtime/hosts/tether.h"
#include "runtime/hosts/whereabouts.h"
#include "runtime/processes/lifeline.h"
#include "runtime/sweep/ledger.h"

#include <endian.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    HEADER = 1,   /* of a channel's frame */
    ENVELOPE,     /* for the tether, as it is */
    NOTE,         /* for the tether, in the envelope that is due */
    STREAM,       /* bytes on the lifeline */
    WORD,         /* on the lifeline, after its length */
    LEDGER_BYTES, /* after the ledger's heading */
    OUTCOME       /* in the ledger, with its length and checksum */
};
enum { STREAM_ID = 1, RUNS = 4, IDENTITY = 77, LONGEST_PART = 16 * 1024 };

typedef struct links {
    cw_channel peer; /* numbers the Notes */
    cw_tether tether;
    int relayed; /* the far end of its one stream */
    cw_lifeline line;
    int speaker; /* the far end of that */
    cw_bytes ledger;
    bool refused;
} links;

static void read_note(links *l, const Cwpb__Envelope *envelope)
{
    Cwpb__Note *note = cw_tether_accept(&l->tether, envelope);
    l->refused |= !note;
    if (note && note->whereabouts)
        free(cw_whereabouts_text(note->whereabouts));
    cw_unpacked_free(note);
}

static void carry_note(void *context, const cw_outgoing *frame)
{
    Cwpb__Envelope envelope = CWPB__ENVELOPE__INIT;
    envelope.header = cw_binary(frame->header, sizeof frame->header);
    envelope.body = cw_binary(frame->body.at, frame->body.count);
    read_note(context, &envelope);
}

/* With no socket, what the tether sends is lost, as it may be anyway. */
static void advance_tether(links *l)
{
    cw_poll_list list = {0};
    cw_tether_watch(&l->tether, &list);
    for (size_t i = 0; i < list.count; i++)
        list.at[i].revents = ZMQ_POLLIN;
    cw_tether_advance(&l->tether, &list, 0.2);
    free(list.at);
    for (size_t i = 0; i < l->tether.relays.count; i++)
        FUZZ_REQUIRE(l->tether.relays.at[i].credit <= CW_STREAM_WINDOW &&
                     l->tether.relays.at[i].arrived.count <= CW_STREAM_WINDOW);
}

static void speak(links *l, const void *data, size_t size)
{
    FUZZ_REQUIRE(l->line.broken || write(l->speaker, data, size) == (ssize_t)size);
    bool heard = false;
    for (Cwpb__Word *word; !l->line.broken && (word = cw_lifeline_take(&l->line, &heard));)
        cw_unpacked_free(word);
    FUZZ_REQUIRE(l->line.in.capacity <= 16 * CW_MIB);
    l->refused |= l->line.broken;
}

static void take_part(links *l, fuzz_part part)
{
    uint32_t length = htole32((uint32_t)part.size);
    if (part.kind == HEADER && part.size >= CW_CHANNEL_HEADER) {
        uint64_t before = l->tether.channel.received;
        bool is_next = cw_channel_accept(&l->tether.channel, part.data);
        FUZZ_REQUIRE(l->tether.channel.received == before + is_next);
    } else if (part.kind == ENVELOPE) {
        Cwpb__Envelope *envelope = cw_unpack(&cwpb__envelope__descriptor, part.data, part.size);
        if (envelope)
            read_note(l, envelope);
        cw_unpacked_free(envelope);
    } else if (part.kind == NOTE) {
        cw_channel_send(&l->peer, (cw_bytes){cw_text_copy(part.data, part.size), part.size, 0},
                        false);
    } else if (part.kind == STREAM || part.kind == WORD) {
        speak(l, &length, part.kind == WORD ? sizeof length : 0);
        speak(l, part.data, part.size);
    } else if (part.kind == LEDGER_BYTES || part.kind == OUTCOME) {
        uint64_t checksum = htole64(cw_sum_bytes(part.data, part.size).checksum ^ IDENTITY);
        cw_append(&l->ledger, &length, part.kind == OUTCOME ? sizeof length : 0);
        cw_append(&l->ledger, &checksum, part.kind == OUTCOME ? sizeof checksum : 0);
        cw_append(&l->ledger, part.data, part.size);
    }
    if (part.kind <= NOTE)
        advance_tether(l);
}

/* Whatever the first opening cuts off, the second finds the rest whole. */
static void read_ledger(links *l)
{
    cw_bytes file = {0};
    cw_append(&file, CW_LEDGER_HEADING, strlen(CW_LEDGER_HEADING));
    cw_append(&file, l->ledger.at, l->ledger.count);
    fuzz_write("outcomes", file.at, file.count);
    free(file.at);
    size_t found = 0;
    for (int opening = 0; opening < 2; opening++) {
        cw_ledger ledger;
        FUZZ_REQUIRE(cw_ledger_open(&ledger, fuzz_folder(), IDENTITY, RUNS, &(cw_problem){0}));
        FUZZ_REQUIRE(!opening || (!ledger.cut && ledger.found == found));
        l->refused |= ledger.cut > 0;
        found = 0;
        for (size_t run = 0; run < RUNS; run++) {
            Cwpb__Outcome *outcome = cw_ledger_read(&ledger, run);
            FUZZ_REQUIRE(!outcome || (outcome->number == run && outcome->status == CW_DONE));
            found += outcome != NULL;
            cw_unpacked_free(outcome);
        }
        FUZZ_REQUIRE(found == ledger.found);
        cw_ledger_close(&ledger);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    links l = {0};
    int ends[2];
    FUZZ_REQUIRE(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
    l.line.socket = ends[0];
    l.speaker = ends[1];
    cw_channel_init(&l.peer, 0, 1, carry_note, &l);
    cw_tether_begin(&l.tether);
    l.relayed = cw_tether_open(&l.tether, STREAM_ID, &(cw_problem){0});
    FUZZ_REQUIRE(write(l.relayed, "hello", 5) == 5);

    for (fuzz_part part; fuzz_next_part(&data, &size, &part) && part.size <= LONGEST_PART;)
        take_part(&l, part);
    if (l.ledger.count)
        read_ledger(&l);

    free(l.ledger.at);
    close(l.relayed);
    close(l.speaker);
    cw_tether_destroy(&l.tether);
    cw_channel_destroy(&l.peer);
    cw_lifeline_close(&l.line);
    return fuzz_verdict(!l.refused && !size);
}

static void give_seed(cw_bytes *input, bool is_valid)
{
    (is_valid ? fuzz_seed : fuzz_seed_bad)(input->at, input->count);
    CW_RELEASE(*input);
}

static void seed_tether(void)
{
    cw_bytes input = {0};
    uint8_t header[CW_CHANNEL_HEADER] = {[8] = 1, [16] = 1, [24] = 1, [28] = 1};
    Cwpb__Flow flow = CWPB__FLOW__INIT;
    Cwpb__Note note = CWPB__NOTE__INIT;
    flow.stream = STREAM_ID;
    flow.has_data = flow.has_credit = flow.has_end = true;
    flow.data = cw_binary("bytes", 5);
    note.flow = &flow;
    cw_bytes body = cw_pack(&note.base);
    Cwpb__Envelope envelope = CWPB__ENVELOPE__INIT;
    envelope.has_header = envelope.has_body = true;
    envelope.header = cw_binary(header, sizeof header);
    envelope.body = cw_binary(body.at, body.count);
    fuzz_add_message(&input, ENVELOPE, &envelope.base);
    fuzz_add_part(&input, HEADER, header, sizeof header);
    give_seed(&input, true);
    free(body.at);

    fuzz_add_message(&input, NOTE, &note.base);
    flow.credit = 5;
    flow.end = true;
    note.whereabouts = cw_whereabouts_create(1, 4000, header);
    cw_whereabouts_add(note.whereabouts, "192.0.2.1");
    fuzz_add_message(&input, NOTE, &note.base);
    flow.credit = UINT32_MAX;
    fuzz_add_message(&input, NOTE, &note.base);
    give_seed(&input, true);
    cw_unpacked_free(note.whereabouts);
}

void fuzz_prepare(void)
{
    seed_tether();
    cw_bytes input = {0};
    Cwpb__Statistic wait = CWPB__STATISTIC__INIT;
    Cwpb__Outcome outcome = CWPB__OUTCOME__INIT;
    Cwpb__Word word = CWPB__WORD__INIT;
    wait.name = "wait";
    outcome.message = "";
    outcome.n_statistic = 1;
    outcome.statistic = (Cwpb__Statistic *[]){&wait};
    word.outcome = &outcome;
    word.warning = "beware";
    fuzz_add_message(&input, WORD, &word.base);
    fuzz_add_part(&input, STREAM, "\0\0\0\0\0\0\0\x3f", 8); /* a pulse, and a claim of a GB */
    give_seed(&input, true);
    fuzz_add_part(&input, STREAM, "\xff\xff\xff\xff", 4);
    give_seed(&input, false);

    for (outcome.number = 0; outcome.number <= RUNS; outcome.number += 2)
        fuzz_add_message(&input, OUTCOME, &outcome.base);
    fuzz_seed(input.at, input.count);
    fuzz_add_part(&input, LEDGER_BYTES, "\xff\xff\xff\xffin eight", 12);
    give_seed(&input, false);
}
