/* tests/fuzz/fuzz_lua.c: the Lua binding's readers. An input's first byte chooses one. */
#include "fuzz.h"

#include "bindings/lua/commands.h"
#include "bindings/lua/dispatch.h"
#include "bindings/lua/message.h"
#include "bindings/lua/saving.h"
#include "bindings/lua/scan.h"
#include "bindings/lua/script.h"
#include "bindings/lua/show.h"
#include "core/context.h"

enum { AS_BUNDLE, AS_SOURCE, AS_STATE, AS_MESSAGE, AS_COMMAND, READERS };

/* A message can name any function, so those that reach files or loop at will are taken away. */
static const char packed[] =
    "cwarp lua 1\0m.lua\0"
    "io.open, io.lines, table.move, table.unpack, table.concat = nil\n"
    "local Point = {__index = {x = 1}, __len = function() return 2 end}\n"
    "local Root = atom 'Root'\n"
    "function Root:keep(value, more) self.value, self.more = value, more; return value end\n"
    "function Root:wait() self.answer = #self.child:keep(1) end\n"
    "function Root:init()\n"
    "  local ring = {1, -2.5, 'text', [true] = false, [2^60] = Root.keep}\n"
    "  ring.ring, ring.point, ring.own = ring, setmetatable({}, Point), setmetatable({}, {__eq = "
    "rawequal})\n"
    "  self.ring, self.set, self.child = ring, {}, Root:new()\n"
    "  self.set[ring], self.set[{}], self.set[self], self.set[self.child] = 1, 2, 3, Point\n"
    "  self[1] = ('long'):rep(16); self[2] = self[1]\n"
    "  self.future = self.child:keep()\n"
    "  self:after(1):keep(ring, self.child)\n"
    "end\n"
    "return require('parts.root') or Root -- [[ param('x', 1)\0"
    "parts/root.lua\0#!first line\nreturn false --[==[ ]] ]==]";

static script model = {.site_count = 4, .lock = PTHREAD_MUTEX_INITIALIZER, .random = {1, 1}};
static cw_entity entity;
static cw_ctx context;
static site *one, *other;
static cw_bytes started; /* the state of a site whose root has run `init` */

static bool succeeds(site *s, lua_CFunction work, void *data)
{
    s->is_silent = true; /* there is no engine to send to */
    char *error = site_enter(s, work, data);
    bool succeeded = !error;
    if (error)
        s->idle = NULL;
    free(error);
    return succeeded;
}

static bool restore(site *s, reader state)
{
    FUZZ_REQUIRE(succeeds(s, clear_site, NULL));
    return succeeds(s, decode_site, &state);
}

static int deliver_one(lua_State *L)
{
    deliver(L, 0, 0, *(reader *)lua_touserdata(L, 1));
    return 0;
}

/* Whatever a site has taken in, it must save as bytes that give the same site again. */
static bool saves_faithfully(site *s)
{
    cw_bytes first = {0};
    cw_bytes second = {0};
    bool is_saved = succeeds(s, encode_site, &first);
    if (is_saved) {
        FUZZ_REQUIRE(restore(other, reader_of(first.at, first.count)));
        FUZZ_REQUIRE(succeeds(other, encode_site, &second));
        FUZZ_REQUIRE(first.count == second.count && memcmp(first.at, second.at, first.count) == 0);
    }
    free(first.at);
    free(second.at);
    return is_saved;
}

static bool try_message(reader whole)
{
    free(name_message(&model, whole));
    FUZZ_REQUIRE(restore(one, reader_of(started.at, started.count)));
    return succeeds(one, deliver_one, &whole) && saves_faithfully(one);
}

static bool try_command(char *text)
{
    const char *words[16] = {NULL};
    for (size_t i = 0; i < sizeof words / sizeof *words - 1; i++)
        words[i] = strsep(&text, " ");
    cw_parsed parsed = parse_command(&model, 0, words[0], words + 1);
    FUZZ_REQUIRE(!parsed.data != !parsed.error);
    bool accepted = parsed.data && try_message(reader_of(parsed.data, parsed.size));
    free(parsed.data);
    free(parsed.error);
    return accepted;
}

static bool try_source(const char *text)
{
    const char *end = text + strlen(text);
    bool has_call = false;
    const char *rest = text;
    for (token given[SCANNED_ARGUMENTS]; next_call(&rest, "param", given); has_call = true)
        for (int i = 0; i < SCANNED_ARGUMENTS; i++)
            FUZZ_REQUIRE(!given[i].kind || (given[i].at > text && given[i].length >= 0 &&
                                            given[i].length <= end - given[i].at));
    FUZZ_REQUIRE(rest == end);
    return has_call;
}

static bool try_bundle(reader file)
{
    bundle read = {0};
    bool accepted = bundle_read(&read, fuzz_write("model.atoms", file.at, left_in(file)));
    FUZZ_REQUIRE(!accepted || read.sources.count);
    for (size_t i = 0; accepted && i < read.sources.count; i++) {
        bundle_find(&read, read.sources.at[i].text);
        try_source(read.sources.at[i].text);
    }
    bundle_destroy(&read);
    return accepted;
}

static void seed(char kind, const void *data, size_t size, void (*keep)(const void *, size_t))
{
    cw_bytes input = {0};
    cw_append(&input, &kind, 1);
    cw_append(&input, data, size);
    keep(input.at, input.count);
    free(input.at);
}

static site *new_site(void)
{
    char *error;
    site *made = site_create(&model, &context, NULL, &error);
    FUZZ_REQUIRE(made);
    return made;
}

/* Each event's last message stays in the site's `out`. */
static void seed_by_running(void)
{
    cw_bytes m = {0};
    put_head(&m, &(message){CREATE, .to = 1});
    cw_append(&m, "\1\1\0", 3); /* a random stream, and no arguments */
    FUZZ_REQUIRE(succeeds(one, deliver_one, &(reader){m.at, m.at + m.count}));
    seed(AS_MESSAGE, one->out.at, one->out.count, fuzz_seed);
    FUZZ_REQUIRE(succeeds(one, encode_site, &started));
    seed(AS_STATE, started.at, started.count, fuzz_seed);
    seed(AS_STATE, started.at, started.count / 2, fuzz_seed_bad);
    seed(AS_STATE, "\1\1\1\4", 4, fuzz_seed); /* an atom that has left for the last site */
    seed(AS_STATE, "\1\1\1\5", 4, fuzz_seed_bad);

    m.count = 0;
    put_head(&m, &(message){MOVE, .to = 1, .subject = model.site_count});
    seed(AS_MESSAGE, m.at, m.count, fuzz_seed_bad);
    const message orders[] = {{ANSWER, .to = 1, .ticket = 1}, {MOVE, .to = 1, .subject = 2}};
    for (size_t i = 0; i < sizeof orders / sizeof *orders; i++) {
        m.count = 0;
        put_head(&m, &orders[i]);
        put_number(&m, 0);
        seed(AS_MESSAGE, m.at, m.count, fuzz_seed);
        FUZZ_REQUIRE(succeeds(one, deliver_one, &(reader){m.at, m.at + m.count}));
    }
    seed(AS_MESSAGE, one->out.at, one->out.count, fuzz_seed); /* the atom that moves */
    free(m.at);
}

void fuzz_prepare(void)
{
    cw_ctx_init_random(&context, &entity);
    FUZZ_REQUIRE(bundle_read(&model.bundle, fuzz_write("model.atoms", packed, sizeof packed)));
    model.clerk = new_site();
    one = new_site();
    other = new_site();
    seed_by_running();
    seed(AS_BUNDLE, packed, sizeof packed, fuzz_seed);
    const char text[] = "x = param('a\\'', -1.5e-3, [=[help]=]) --[[ param 'b' ]] t.param \"c\"";
    seed(AS_SOURCE, text, strlen(text), fuzz_seed);
    const char *const commands[] = {"Root#0.keep value=0x10 more='true'", "keep 1=x 2=2.5", "wait"};
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++)
        seed(AS_COMMAND, commands[i], strlen(commands[i]), fuzz_seed);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!size)
        return fuzz_verdict(false);
    reader rest = reader_of(data + 1, size - 1);
    char *text = cw_text_copy(rest.at, size - 1);
    int kind = *data % READERS;
    bool accepted = kind == AS_BUNDLE    ? try_bundle(rest)
                    : kind == AS_SOURCE  ? try_source(text)
                    : kind == AS_STATE   ? restore(one, rest) && saves_faithfully(one)
                    : kind == AS_MESSAGE ? try_message(rest)
                                         : try_command(text);
    free(text);
    return fuzz_verdict(accepted);
}
