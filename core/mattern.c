/* core/mattern.c: an LP's counts. The master only adds them up. */
#include "core/mattern.h"

void cw_mattern_init(cw_mattern *mattern, uint32_t lps)
{
    *mattern = (cw_mattern){lps, cw_zeroed(lps, sizeof *mattern->sent), .least = CW_NEVER};
}

void cw_mattern_sent(cw_mattern *mattern, uint32_t peer, cw_batch *batch)
{
    batch->colour = mattern->round % CW_COLOURS;
    mattern->sent[peer]++;
    mattern->least = cw_earlier(mattern->least, batch->least);
}

void cw_mattern_received(cw_mattern *mattern, const cw_batch *batch)
{
    mattern->received[batch->colour % CW_COLOURS]++;
}

static size_t white(const cw_mattern *mattern)
{
    return (mattern->round - 1) % CW_COLOURS;
}

bool cw_mattern_may_report(const cw_mattern *mattern)
{
    return mattern->start.round && mattern->received[white(mattern)] == mattern->start.white;
}

void cw_mattern_report(cw_mattern *mattern, cw_report *report)
{
    for (uint32_t lp = 0; lp < mattern->lps; lp++) {
        if (mattern->sent[lp])
            CW_PUSH(report->sent) = (cw_sent_count){lp, mattern->sent[lp]};
        mattern->sent[lp] = 0;
    }
    report->in_flight = cw_earlier(report->in_flight, mattern->least);
    mattern->least = CW_NEVER;
    mattern->received[white(mattern)] = 0;
    mattern->round = mattern->start.round;
    mattern->start.round = 0;
}
