/* viewer/lesson/model.c: reading entities and their rules, and handlers that follow them. */
#include "model.h"

#include "rules.h"

#include <strings.h>

static void add_name(reader *r, name_list *names, const char *name, size_t line, uint32_t most)
{
    if (!rules_accept_name(name))
        mistake_at(r, line,
                   "'%s' can't be a name, which is up to 32 letters, digits and _, and no word of "
                   "the rules",
                   name);
    if (names->count == most)
        mistake_at(r, line, "'%s' is one too many: there may be %u", name, most);
    if (!r->problem)
        names->at[names->count++] = name;
}

static void add_statements(reader *r, node *n, rule *into)
{
    const char *text = text_of(r, n);
    bool is_block = *text && n->data.scalar.style == YAML_LITERAL_SCALAR_STYLE;
    if (*text && !is_block && n->end_mark.line > n->start_mark.line)
        mistake_at(r, line_of(n), "YAML would join these lines; begin the rule with '|'");
    for (size_t line = line_of(n) + is_block; *text && !r->problem; line += is_block) {
        text += strspn(text, " \t");
        bool is_statement = !strchr("#\n", *text);
        if (is_statement && into->count == MOST_STATEMENTS)
            mistake_at(r, line, "a rule has at most %d lines", MOST_STATEMENTS);
        else if (is_statement)
            into->statements[into->count++] = (statement){text, line};
        text += strcspn(text, "\n");
        text += *text == '\n';
    }
}

static void read_rule(reader *r, node *key, node *body, lesson *taught, entity_definition *entity)
{
    const char *name = text_of(r, key) + strlen("on");
    name += strspn(name, " ");
    rule *read = strcasecmp(name, "start") == 0    ? &entity->on_start
                 : strcasecmp(name, "finish") == 0 ? &entity->on_finish
                                                   : NULL;
    name_list *events = &taught->event_names;
    if (!read && name_place(events, name, strlen(name)) == ANY)
        add_name(r, events, name, line_of(key), MOST_EVENTS);
    if (r->problem)
        return;
    read = read ? read : &entity->on_event[name_place(events, name, strlen(name))];
    read->given = true;
    for (size_t i = 0; i < item_count(r, body); i++)
        add_statements(r, item_at(r, body, i), read);
}

static void read_entity(reader *r, node *map, lesson *taught, entity_definition *entity)
{
    static const name_list settings = {{"lp", "fields", "on EVENT"}, 2};
    for (size_t i = 0, count = pair_count(r, map, "an entity"); i < count; i++) {
        node *key = key_at(r, map, i);
        if (strncasecmp(text_of(r, key), "on ", strlen("on ")) == 0)
            read_rule(r, key, value_at(r, map, i), taught, entity);
        else
            choice_of(r, key, "setting", &settings);
    }
    bool is_placed = strcmp(taught->sync, "colouring") != 0;
    node *lp = (is_placed ? required : optional)(r, map, "lp");
    entity->lp = (uint32_t)whole_of(r, lp, 0, MOST_LPS - 1, 0);
    taught->lps = entity->lp < taught->lps ? taught->lps : entity->lp + 1;
    node *fields = optional(r, map, "fields");
    for (size_t i = 0, count = pair_count(r, fields, "'fields'"); i < count; i++) {
        node *key = key_at(r, fields, i);
        add_name(r, &entity->fields, text_of(r, key), line_of(key), MOST_FIELDS);
        if (!r->problem)
            entity->first_values[i] =
                whole_of(r, value_at(r, fields, i), -MOST_WHOLE, MOST_WHOLE, 0);
    }
}

static void check_rule(reader *r, const lesson *taught, cw_id id, const rule *checked,
                       bool has_event)
{
    for (size_t i = 0; i < checked->count && !r->problem; i++) {
        char *cause = rules_check(taught, id, checked->statements[i].text, has_event);
        if (cause)
            mistake_at(r, checked->statements[i].line, "%s", cause);
        free(cause);
    }
}

void lesson_model_read(reader *r, node *entities, lesson *taught)
{
    size_t count = pair_count(r, entities, "'entities'");
    if (!count)
        mistake_at(r, line_of(entities), "a lesson needs an entity");
    for (size_t id = 0; id < count && !r->problem; id++) {
        node *key = key_at(r, entities, id);
        add_name(r, &taught->entity_names, text_of(r, key), line_of(key), MOST_ENTITIES);
        if (!r->problem)
            read_entity(r, value_at(r, entities, id), taught, &taught->entities[id]);
    }
    for (cw_id id = 0; id < taught->entity_names.count; id++) { /* now all names are known */
        const entity_definition *entity = &taught->entities[id];
        check_rule(r, taught, id, &entity->on_start, false);
        for (uint32_t kind = 0; kind < taught->event_names.count; kind++)
            check_rule(r, taught, id, &entity->on_event[kind], true);
        check_rule(r, taught, id, &entity->on_finish, false);
    }
}

static const entity_definition *own_definition(const cw_ctx *cw)
{
    return &((const lesson *)cw_shared(cw))->entities[cw_self(cw)];
}

static void start(cw_ctx *cw, void *state)
{
    const entity_definition *entity = own_definition(cw);
    for (uint32_t field = 0; field < entity->fields.count; field++)
        ((int64_t *)state)[field] = entity->first_values[field];
    rules_follow(&entity->on_start, cw, state, NULL);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    rules_follow(&own_definition(cw)->on_event[e->kind], cw, state, e);
}

static void finish(cw_ctx *cw, void *state)
{
    rules_follow(&own_definition(cw)->on_finish, cw, state, NULL);
}

static const cw_field *describe(cw_builder *b, const char *const *names, uint32_t count)
{
    cw_field *fields = cw_build_alloc(b, (count + 1) * sizeof *fields);
    for (uint32_t i = 0; fields && i < count; i++)
        fields[i] = (cw_field){names[i], CW_I64, i * sizeof(int64_t), sizeof(int64_t)};
    return fields;
}

void lesson_model_build(cw_builder *b, const lesson *taught)
{
    cw_share(b, taught);
    for (cw_id id = 0; id < taught->entity_names.count; id++) {
        const entity_definition *entity = &taught->entities[id];
        cw_type type = {.name = taught->entity_names.at[id],
                        .state_size = entity->fields.count * sizeof(int64_t),
                        .start = start,
                        .handle = handle,
                        .finish = finish,
                        .fields = describe(b, entity->fields.at, entity->fields.count)};
        cw_place(b, cw_add(b, &type, 1), entity->lp);
    }
    if (taught->lookahead)
        cw_lookahead(b, taught->lookahead);
    for (const cw_trace_link *link = taught->links; link < taught->links + taught->link_count;
         link++)
        cw_link(b, link->from, link->to, link->delay);
    for (uint32_t kind = 0; kind < taught->event_names.count; kind++)
        cw_payload_fields(b, kind, describe(b, &taught->event_names.at[kind], 1));
}
