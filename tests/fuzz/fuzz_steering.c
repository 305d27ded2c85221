/* tests/fuzz/fuzz_steering.c: all that comes to a run from outside: a file of commands, an earlier
 * run's commands.log, and a client's orders; and the replies that a client reads.
 *
 * Two LPs and their coordinator take turns here, so that no order waits for a real timer. Whatever
 * the orders, the run must end once its client lets go, and with the result of its own replay. */
#include "fuzz.h"
#include "quiet.h"

#include "checkpoint/files.h"
#include "proto/packing.h"
#include "runtime/coordinator.h"
#include "runtime/result.h"
#include "runtime/rewind/command_file.h"
#include "runtime/steer/replies.h"

#include <stdio.h>

enum { ORDER = 1, COMMANDS, LOG_ENTRY, LOG_TAIL, REPLY }; /* the kinds of part */
enum { TOKEN, SETTINGS, ENTITIES = 4, ASKER = 1 };
enum { LPS = 2, SLICE = 3, TURNS_PER_ORDER = 8, MOST_ORDERS = 64 };
#define END 4.0

/* ---- The model ---- */

typedef struct settings {
    char name[5];
    bool flags[2];
    int8_t small;
    uint16_t counts[3];
    int32_t gain;
    int64_t least;
    uint64_t most;
    float share;
    double weights[2];
} settings;

static void start(cw_ctx *cw, void *state)
{
    cw_send(cw, cw_self(cw), 0.5, TOKEN, NULL, 0);
    if (cw_self(cw) == ASKER)
        cw_request(cw, 1.5, SETTINGS, state, sizeof(settings));
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    settings *s = state;
    if (e->kind == SETTINGS && e->size == sizeof *s)
        memcpy(s, e->data, sizeof *s);
    cw_print(cw, "%d\n", s->gain);
    cw_observe(cw, 0, s->gain);
    if (e->sender < ENTITIES)
        cw_send(cw, (cw_id)cw_below(cw, ENTITIES), 0.5 + cw_uniform(cw), TOKEN, NULL, 0);
}

static void build(cw_builder *b)
{
    static const cw_field fields[] = {
        CW_FIELD(settings, name, CW_BYTES),  CW_FIELD(settings, flags, CW_BOOL),
        CW_FIELD(settings, small, CW_I8),    CW_FIELD(settings, counts, CW_U16),
        CW_FIELD(settings, gain, CW_I32),    CW_FIELD(settings, least, CW_I64),
        CW_FIELD(settings, most, CW_U64),    CW_FIELD(settings, share, CW_F32),
        CW_FIELD(settings, weights, CW_F64), {0}};
    cw_add(b, &(cw_type){"node", sizeof(settings), start, handle, .fields = fields}, ENTITIES);
    cw_payload_fields(b, SETTINGS, fields);
    cw_statistic(b, "gain", NULL);
}

/* ---- A client, whose socket stays within the process ---- */

static void *context;

typedef struct client {
    void *socket; /* NULL once it has let go */
    const uint8_t *data;
    size_t size, orders;
    bool was_refused;
} client;

static void connect_client(client *to, cw_server *server)
{
    static unsigned long long connections;
    char *endpoint = cw_text("inproc://steering-%llu", connections++);
    server->socket = cw_socket_open(context, ZMQ_ROUTER);
    to->socket = cw_socket_open(context, ZMQ_DEALER);
    FUZZ_REQUIRE(cw_socket_set(server->socket, ZMQ_ROUTER_MANDATORY, 1));
    FUZZ_REQUIRE(cw_socket_bind(server->socket, endpoint) && !zmq_connect(to->socket, endpoint));
    free(endpoint);
}

/* False unless it is a reply, and no refusal. */
static bool read_reply(const void *data, size_t size)
{
    Cwpb__Reply *message = cw_unpack(&cwpb__reply__descriptor, data, size);
    cw_held_reply held = {0};
    bool is_good = message && !cw_reply_hold(&held, message)->error;
    cw_reply_release(&held);
    return is_good;
}

/* After its last order it hangs up, and the run is set free. */
static void give_next_order(client *from)
{
    zmq_msg_t frame;
    zmq_msg_init(&frame);
    while (cw_socket_take(from->socket, &frame))
        from->was_refused |= !read_reply(zmq_msg_data(&frame), zmq_msg_size(&frame));
    zmq_msg_close(&frame);
    fuzz_part part = {0};
    while (part.kind != ORDER && fuzz_next_part(&from->data, &from->size, &part))
        continue;
    if (part.kind == ORDER && from->orders++ < MOST_ORDERS)
        FUZZ_REQUIRE(cw_socket_send(from->socket, part.data, part.size, false));
    else
        cw_socket_close(&from->socket);
}

static void set_free(cw_steering *s)
{
    s->until = INFINITY;
    s->steps = 0;
    s->pacer = (cw_pacer){0};
    s->server.probed_at = -INFINITY; /* so that it soon finds its module gone */
}

/* ---- The run ---- */

static void take_turns(cw_coordinator *c, cw_worker *workers, cw_mail *mail)
{
    for (cw_message *message; (message = cw_mail_take(mail));) {
        if (message->to == CW_MASTER)
            cw_coordinator_receive(c, message, mail);
        else if ((message = cw_inbox_accept(&workers[message->to].lp->inbox, message)))
            cw_mail_put(mail, message);
    }
    for (cw_worker *worker = workers; worker < workers + LPS; worker++) {
        cw_mail news = cw_inbox_take(&worker->lp->inbox);
        cw_worker_turn(worker, &news, SLICE);
        for (cw_message *message; (message = cw_mail_take(&worker->lp->outgoing));)
            cw_mail_put(mail, message);
    }
}

static void drive(cw_coordinator *c, client *steerer)
{
    cw_worker workers[LPS];
    for (uint32_t lp = 0; lp < LPS; lp++) {
        FUZZ_REQUIRE(cw_worker_init(&workers[lp], &c->job->plan, lp, &c->job->problem));
        c->lps[lp] = workers[lp].lp;
    }
    cw_mail mail = {0};
    for (uint64_t turn = 0; c->stage != CW_OVER; turn++) {
        if (!steerer->socket)
            set_free(&c->job->steering);
        else if (turn % TURNS_PER_ORDER == 0)
            give_next_order(steerer);
        cw_coordinator_attend(c, &mail);
        cw_coordinator_tick(c, (double)turn * CW_TICK_SECONDS, &mail);
        take_turns(c, workers, &mail);
    }
    for (cw_message *message; (message = cw_mail_take(&mail));)
        cw_message_free(message);
    for (uint32_t lp = 0; lp < LPS; lp++)
        cw_worker_destroy(&workers[lp]);
}

/* Sets `folder` to text to free, or to NULL if the run made none. */
static cw_result *run_steered(const cw_options *options, client *steerer, char **folder)
{
    cw_job job;
    cw_coordinator c = {0};
    if (cw_job_prepare_run(&job, options) && cw_steering_open(&job.steering, &job)) {
        job.steering.until = 0;
        connect_client(steerer, &job.steering.server);
        cw_coordinator_init(&c, &job);
        if (cw_steering_begin_attempt(&c))
            drive(&c, steerer);
    }
    cw_socket_close(&steerer->socket);
    *folder = job.folder.path ? cw_text("%s", job.folder.path) : NULL;
    cw_result *result = cw_result_create(&job, "");
    if (c.job) {
        cw_result_add_run(result, &c);
        cw_steering_end(&c, result);
        cw_coordinator_destroy(&c);
    }
    cw_job_destroy(&job);
    return result;
}

static char *original, *log_path;

/* An entry gets its checksum here, which a mutant could not guess. */
static bool write_log(const uint8_t *data, size_t size)
{
    cw_entries entries = {0};
    cw_bytes tail = {0};
    for (fuzz_part part; fuzz_next_part(&data, &size, &part);) {
        void *fields = part.kind == LOG_ENTRY
                           ? cw_unpack(&cwpb__journal_entry__descriptor, part.data, part.size)
                           : NULL;
        if (fields)
            CW_PUSH(entries) = (cw_entry){.fields = fields};
        cw_append(&tail, part.data, part.kind == LOG_TAIL ? part.size : 0);
    }
    bool has_log = entries.count || tail.count;
    (void)remove(log_path);
    FUZZ_REQUIRE(cw_commands_store(original, &entries, &(cw_problem){0}));
    FILE *log = fopen(log_path, "ae");
    FUZZ_REQUIRE(log && (!tail.count || fwrite(tail.at, tail.count, 1, log)) && !fclose(log));
    cw_entries_clear(&entries);
    free(tail.at);
    return has_log;
}

static void require_same_replay(const char *folder, const cw_result *steered)
{
    cw_options options = quiet_options(build, NULL, END);
    options.temporary_dir = true;
    options.replay = folder;
    cw_result *replayed = cw_run(&options);
    FUZZ_REQUIRE(replayed->status == CW_DONE && replayed->fingerprint == steered->fingerprint);
    cw_result_free(replayed);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    client steerer = {.data = data, .size = size};
    cw_options options = quiet_options(build, NULL, END);
    options.threads = LPS;
    options.temporary_dir = true; /* which is not synced to disk */
    options.checkpoint_every = INFINITY;
    options.replay = write_log(data, size) ? original : NULL;
    cw_file commands = {"commands.txt", "", 0};
    options.commands = &commands;
    for (fuzz_part part; fuzz_next_part(&data, &size, &part);) {
        if (part.kind == COMMANDS)
            commands = (cw_file){commands.path, (const char *)part.data, part.size};
        else if (part.kind == REPLY)
            steerer.was_refused |= !read_reply(part.data, part.size);
    }
    char *folder;
    cw_result *result = run_steered(&options, &steerer, &folder);
    FUZZ_REQUIRE(result->status == CW_DONE || result->status == CW_INTERRUPTED ||
                 (result->status == CW_BAD_INPUT && strstr(result->message, "commands.")));
    if (result->status == CW_DONE && !options.replay) /* a forged log may answer a request twice */
        require_same_replay(folder, result);
    bool accepted = result->status != CW_BAD_INPUT && !steerer.was_refused;
    cw_result_free(result);
    if (folder)
        cw_remove_tree(folder);
    free(folder);
    return fuzz_verdict(accepted);
}

/* ---- Seeds ---- */

static void add_order(cw_bytes *input, cw_order order)
{
    cw_bytes frame = cw_order_pack(&order, 1 + input->count);
    fuzz_add_part(input, ORDER, frame.at, frame.count);
    free(frame.at);
}

static void seed_orders(const cw_order *orders, size_t count)
{
    cw_bytes input = {0};
    for (size_t i = 0; i < count; i++)
        add_order(&input, orders[i]);
    fuzz_seed(input.at, input.count);
    free(input.at);
}

#define SEED_ORDERS(...)                                                                           \
    seed_orders((cw_order[]){__VA_ARGS__}, sizeof((cw_order[]){__VA_ARGS__}) / sizeof(cw_order))

static void seed_message(unsigned kind, const ProtobufCMessage *message)
{
    cw_bytes input = {0};
    fuzz_add_message(&input, kind, message);
    fuzz_seed(input.at, input.count);
    free(input.at);
}

static void seed_text(unsigned kind, const char *text, void (*seed)(const void *, size_t))
{
    cw_bytes input = {0};
    fuzz_add_part(&input, kind, text, strlen(text));
    seed(input.at, input.count);
    free(input.at);
}

static void seed_sessions(void)
{
    const char *const fields[] = {"gain=-7", "weights=[1.5, nan]", "flags=true,0", "name=a b"};
    cw_content by_name = {true, SETTINGS, .fields = fields, .field_count = 4};
    cw_content raw = {true, SETTINGS, "abcdef", 6, NULL, 0, NULL};
    SEED_ORDERS({.verb = CW_DO_DESCRIBE}, {.verb = CW_DO_MONITOR, .entity = 2, .events = true},
                {.verb = CW_DO_SEND, .entity = 2, .payload = by_name},
                {.verb = CW_DO_STEP, .count = 2}, {.verb = CW_DO_QUERY, .entity = 3},
                {.verb = CW_DO_SEND, .has_time = true, .time = 3.5, .payload = raw},
                {.verb = CW_DO_UNTIL, .time = 3}, {.verb = CW_DO_STATISTICS},
                {.verb = CW_DO_UNMONITOR, .entity = 2});
    SEED_ORDERS({.verb = CW_DO_ATTACH, .entity = ASKER}, {.verb = CW_DO_GO}, {.verb = CW_DO_STATUS},
                {.verb = CW_DO_ANSWER, .entity = ASKER, .request = 1, .payload = by_name},
                {.verb = CW_DO_PAUSE});
    SEED_ORDERS({.verb = CW_DO_PACE, .pace = 1e-3, .tolerance = 1}, {.verb = CW_DO_GO},
                {.verb = CW_DO_CHECKPOINT}, {.verb = CW_DO_STOP});
}

void fuzz_prepare(void)
{
    context = cw_context_create(1024);
    original = cw_text("%s/original", fuzz_folder());
    log_path = cw_text("%s/" CW_JOURNAL, original);
    setenv("TMPDIR", fuzz_folder(), true);
    cw_options options = quiet_options(build, NULL, END);
    options.dir = original;
    cw_result_free(cw_run(&options));

    seed_sessions();
    seed_text(COMMANDS,
              "# all kinds\r\n1 0 1 name='a b' flags=[TRUE, 0] small=-128 counts=1,0x2,+3\n\n"
              "2.5e0 3 1 least=-9223372036854775808 most=18446744073709551615 # the ends\r"
              "0 1 1 share=1e38 weights=\"inf, -0\" gain=5\n9 2\n3 2 7\n",
              fuzz_seed);
    seed_text(COMMANDS, "1 0 1 small=128", fuzz_seed_bad);
    seed_text(LOG_TAIL, "cwarp commands\n\2\1", fuzz_seed_bad);
    Cwpb__JournalEntry entry = CWPB__JOURNAL_ENTRY__INIT;
    entry.entity = ASKER;
    entry.time = 1.5;
    entry.kind = SETTINGS;
    entry.payload = cw_binary(&(settings){.gain = 3}, sizeof(settings));
    seed_message(LOG_ENTRY, &entry.base);
    entry.has_request = true;
    entry.request = 1;
    seed_message(LOG_ENTRY, &entry.base);
    Cwpb__Sight sight = CWPB__SIGHT__INIT;
    Cwpb__Reply reply = CWPB__REPLY__INIT;
    reply.n_sight = 1;
    reply.sight = (Cwpb__Sight *[]){&sight};
    seed_message(REPLY, &reply.base);
}
