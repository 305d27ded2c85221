/* runtime/model/abi.c: pairing this process's field descriptions with the run's, and refusing all
 * that can be seen not to cross before anything has run. */
#include "runtime/model/abi.h"

#include "cwarp_binding.h"
#include "proto/translation.h"
#include "runtime/model/model_file.h"

#include <sys/utsname.h>

#define BIG_ENDIAN_HERE (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

char *cw_this_abi(void)
{
    struct utsname system = {0};
    uname(&system);
    return cw_text("%s, %s-endian, %zu-bit%s", system.machine, BIG_ENDIAN_HERE ? "big" : "little",
                   sizeof(void *) * 8, CW_WIDEST_ALIGNMENT > sizeof(void *) ? ", 8-aligned" : "");
}

bool cw_began_on_this_cpu(const Cwpb__Run *run)
{
    char *own = cw_this_abi();
    bool same = strcmp(run->abi, own) == 0;
    free(own);
    return same;
}

static bool is_alike(const Cwpb__Run *run)
{
    char *own = cw_this_abi();
    const char *after_cpu = strchr(run->abi, ',');
    bool alike = after_cpu && strcmp(after_cpu, strchr(own, ',')) == 0;
    free(own);
    return alike;
}

bool cw_is_model_of(const cw_builder *b, const Cwpb__Run *run)
{
    return cw_builder_shape(b) == run->shape ||
           (!is_alike(run) && run->has_outline && cw_builder_outline(b) == run->outline);
}

typedef struct pairing {
    cw_translator *translator;
    const Cwpb__Run *run;
    size_t next_layout; /* the run lists them in the order in which they are paired */
    cw_model_file file;
    cw_problem *problem;
} pairing;

/* Padding is shorter than the alignment of what follows it. */
static bool may_be_padding(size_t start, size_t end, size_t widest)
{
    size_t alignment = 1;
    while (alignment < widest && end % (2 * alignment) == 0)
        alignment *= 2;
    return end - start < alignment;
}

static bool check_coverage(const pairing *p, const cw_mapping *m, cw_side side, const char *what)
{
    size_t widest = 1;
    for (size_t i = 0; i < m->moves.count; i++)
        widest = m->moves.at[i].width > widest ? m->moves.at[i].width : widest;
    size_t end = 0;
    for (size_t i = 0; i <= m->moves.count; i++) {
        size_t next = i < m->moves.count ? m->moves.at[i].offset[side] : m->size[side];
        if (next < end)
            return cw_translator_refuse(p->translator, p->problem,
                                        "the fields of %s overlap at byte %zu, as a union's do. "
                                        "Give each its own place",
                                        what, next);
        if (!may_be_padding(end, next, widest))
            return cw_translator_refuse(p->translator, p->problem,
                                        "no field describes bytes %zu to %zu of %s. Add the "
                                        "member that lies there",
                                        end, next - 1, what);
        end = i < m->moves.count ? next + m->moves.at[i].size : end;
    }
    return true;
}

static int compare_moves(const void *left, const void *right)
{
    size_t a = ((const cw_move *)left)->offset[CW_HERE];
    size_t b = ((const cw_move *)right)->offset[CW_HERE];
    return (a > b) - (a < b);
}

static bool pair_fields(pairing *p, cw_mapping *m, const cw_field *fields, const char *what)
{
    const Cwpb__Layout *theirs =
        p->next_layout < p->run->n_layout ? p->run->layout[p->next_layout++] : NULL;
    size_t count = 0;
    while (fields[count].name)
        count++;
    if (!theirs || theirs->n_field != count)
        return cw_translator_refuse(p->translator, p->problem,
                                    "%s has other fields on one than on the other", what);
    m->size[CW_IN_RUN] = theirs->has_size ? (size_t)theirs->size : m->size[CW_HERE];
    for (size_t i = 0; i < count; i++) {
        const cw_field *own = &fields[i];
        const Cwpb__Field *other = theirs->field[i];
        if (strcmp(own->name, other->name) != 0 || own->type != other->type ||
            own->size != other->size)
            return cw_translator_refuse(p->translator, p->problem,
                                        "the field \"%s\" of %s differs between them: it has %zu "
                                        "bytes here and %llu there. Use a type of one width, such "
                                        "as int64_t for long or size_t",
                                        own->name, what, own->size,
                                        (unsigned long long)other->size);
        CW_PUSH(m->moves) =
            (cw_move){{own->offset, (size_t)other->offset}, own->size, cw_field_width(own->type)};
    }
    if (count)
        qsort(m->moves.at, count, sizeof(cw_move), compare_moves);
    return true;
}

/* Frees `what`. */
static bool map(pairing *p, cw_mapping *m, const cw_field *fields, size_t size, char *what)
{
    m->moves.count = 0; /* of two descriptions of one kind, the later counts */
    *m = (cw_mapping){.described = true, .size[CW_HERE] = size, .moves = m->moves};
    char *slip = cw_model_file_slip(&p->file, fields, size);
    bool mapped = slip ? cw_translator_refuse(p->translator, p->problem, "in %s, %s", what, slip)
                       : pair_fields(p, m, fields, what) && check_coverage(p, m, CW_HERE, what) &&
                             check_coverage(p, m, CW_IN_RUN, what);
    free(slip);
    free(what);
    return mapped;
}

static bool map_state(pairing *p, const cw_builder *b, const cw_type *type, cw_mapping *m)
{
    if (type->hooks) {
        p->next_layout += type->fields != NULL;
        return b->portable_hooks ||
               cw_translator_refuse(p->translator, p->problem,
                                    "the type \"%s\" is saved by hooks. Have them encode the same "
                                    "bytes on every machine, and call cw_portable_hooks in build",
                                    type->name);
    }
    if (type->fields)
        return map(p, m, type->fields, type->state_size, cw_text("the type \"%s\"", type->name));
    return !type->state_size ||
           cw_translator_refuse(p->translator, p->problem,
                                "the type \"%s\" has no field descriptions. Give its cw_type "
                                ".fields = (const cw_field[]){CW_FIELD(STRUCT, MEMBER, CW_U64), "
                                "..., {0}}",
                                type->name);
}

static cw_mapping *mapping_at(cw_mappings *mappings, size_t index)
{
    while (mappings->count <= index)
        CW_PUSH(*mappings) = (cw_mapping){0};
    return &mappings->at[index];
}

static bool map_kinds(pairing *p, cw_mappings *mappings, const cw_kind_layouts *layouts,
                      const char *noun)
{
    for (size_t i = 0; i < layouts->count; i++) {
        const cw_kind_layout *layout = &layouts->at[i];
        if (!map(p, mapping_at(mappings, layout->kind), layout->fields, layout->size,
                 cw_text("the %s of kind %u", noun, layout->kind)))
            return false;
    }
    return true;
}

static bool map_all(pairing *p, const cw_builder *b)
{
    cw_translator *t = p->translator;
    for (size_t i = 0; i < b->spec.types.count; i++)
        if (!map_state(p, b, &b->spec.types.at[i], mapping_at(&t->states, i)))
            return false;
    if (!map_kinds(p, &t->payloads, &b->payloads, "payload") ||
        !map_kinds(p, &t->blocks, &b->blocks, "block"))
        return false;
    /* Otherwise this would show only at the first checkpoint. */
    return mapping_at(&t->blocks, 0)->described || !cw_model_file_calls(&p->file, "cw_alloc") ||
           cw_translator_refuse(t, p->problem,
                                "its blocks from cw_alloc have no field descriptions. In build, "
                                "call cw_block_fields(b, 0, sizeof(STRUCT), fields)");
}

bool cw_adapt_to_run(cw_builder *b, const Cwpb__Run *run, cw_problem *problem)
{
    if (is_alike(run))
        return true;
    bool big_endian = strstr(run->abi, ", big-endian") != NULL;
    if (!big_endian && !strstr(run->abi, ", little-endian"))
        return CW_RAISE(problem, CW_BAD_INPUT,
                        "the run began on another kind of machine (%s) than this cwarp knows",
                        run->abi);
    char *own = cw_this_abi();
    cw_translator *t = cw_allocate(sizeof *t);
    *t = (cw_translator){.spec = &b->spec,
                         .swaps = big_endian != BIG_ENDIAN_HERE,
                         .portable_payloads = b->portable_payloads,
                         .machines = cw_text("the run's is %s; this one is %s", run->abi, own)};
    free(own);
    cw_on_release(b, cw_translator_free, t);
    b->spec.translator = t;

    pairing p = {.translator = t, .run = run, .problem = problem};
    cw_model_file_open(&p.file, b->library ? b->recipe.model_file : NULL);
    bool mapped = map_all(&p, b);
    cw_model_file_close(&p.file);
    return mapped;
}
