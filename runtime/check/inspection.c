/* runtime/check/inspection.c: what a binding tells a check, and what the check asks of it. */
#include "runtime/check/inspection.h"

const cw_checking *cw_being_checked(const cw_builder *b)
{
    return b->recipe.inspection ? &b->recipe.inspection->shown : NULL;
}

void cw_inspect(cw_builder *b, const cw_inspector *inspector)
{
    b->recipe.inspection->inspector = *inspector;
}

void cw_report_finding(cw_builder *b, const char *deed, const char *advice, bool fatal)
{
    cw_find(b->recipe.inspection->findings, cw_text("%s", deed), advice);
    b->recipe.inspection->fatal |= fatal;
}

void cw_leave_clue(cw_builder *b, uint64_t clue)
{
    CW_PUSH(b->recipe.inspection->clues) = clue;
}

static cw_encoded encoded(const cw_outcome *outcome, size_t index)
{
    const cw_piece *piece = &outcome->pieces.at[index];
    return (cw_encoded){piece->size ? outcome->bytes.at + piece->start : "", piece->size};
}

char *cw_inspection_compare(const cw_inspection *twin, cw_id entity, const cw_outcome *first,
                            const cw_outcome *second)
{
    for (size_t i = 0; i < first->pieces.count && i < second->pieces.count; i++) {
        cw_encoded a = encoded(first, i);
        cw_encoded b = encoded(second, i);
        if (a.size == b.size && memcmp(a.data, b.data, a.size) == 0)
            continue;
        bool is_state = first->pieces.at[i].kind != CW_PIECE_PAYLOAD;
        char *difference = twin->inspector.compare(twin->inspector.data, entity, is_state, a, b);
        if (difference)
            return difference;
    }
    return NULL;
}
