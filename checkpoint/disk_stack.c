/* checkpoint/disk_stack.c: a cw_state_store over a database. */
#include "checkpoint/disk_stack.h"

#include "checkpoint/database.h"
#include "proto/entity_codec.h"
#include "proto/packing.h"

#include <sys/stat.h>

typedef struct disk_stack {
    cw_state_store store; /* first, so that the one pointer is the other */
    cw_lp *lp;
    cw_database *database;
    cw_problem problem;
} disk_stack;

static void pass_on_problem(disk_stack *stack)
{
    if (stack->problem.text && !stack->lp->halted)
        cw_lp_fault(stack->lp, false, cw_text("%s", stack->problem.text));
}

static size_t save(cw_state_store *store, uint64_t serial, cw_id id)
{
    disk_stack *stack = (disk_stack *)store;
    cw_entity_encoder encoder = {0};
    cw_entity_encoder_add(&encoder, stack->lp, id);
    Cwpb__Entities columns = cw_entity_encoder_view(&encoder);
    Cwpb__Record record = CWPB__RECORD__INIT;
    record.entities = &columns;
    size_t size = cw_database_append(stack->database, serial, &record, &stack->problem);
    cw_entity_encoder_clear(&encoder);
    pass_on_problem(stack);
    return size;
}

static bool restore(cw_state_store *store, uint64_t serial)
{
    disk_stack *stack = (disk_stack *)store;
    Cwpb__Record *record = cw_database_get(stack->database, serial, &stack->problem);
    uint64_t loaded = 0;
    if (!record || !record->entities || cw_entities_decode(record->entities, stack->lp, &loaded) ||
        loaded != 1)
        cw_note_problem(&stack->problem, CW_FAILED, "a saved state is missing from its LMDB file");
    cw_unpacked_free(record);
    pass_on_problem(stack);
    return !stack->problem.text;
}

static void discard(cw_state_store *store, uint64_t first, uint64_t end)
{
    disk_stack *stack = (disk_stack *)store;
    cw_database_erase(stack->database, first, end, &stack->problem);
    pass_on_problem(stack);
}

bool cw_disk_stack_attach(cw_lp *lp, const char *dir, cw_problem *problem)
{
    char *folder = cw_text("%s/state-stack", dir);
    char *path = cw_text("%s/lp-%u.mdb", folder, lp->id);
    mkdir(folder, 0777); /* if that fails, so does the next, with the reason */
    cw_database *database = cw_database_create(path, problem);
    free(folder);
    free(path);
    if (!database)
        return false;
    disk_stack *stack = cw_allocate(sizeof *stack);
    *stack = (disk_stack){{save, restore, discard}, lp, database, {0}};
    lp->store = &stack->store;
    return true;
}

void cw_disk_stack_detach(cw_lp *lp)
{
    disk_stack *stack = (disk_stack *)lp->store;
    if (!stack)
        return;
    cw_database_close(stack->database, false, &stack->problem);
    cw_problem_clear(&stack->problem);
    free(stack);
    lp->store = NULL;
}
