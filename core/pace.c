/* core/pace.c: when a position is worth a message. */
#include "core/pace.h"

void cw_pace_init(cw_pace *pace, uint32_t self, uint32_t lps)
{
    *pace = (cw_pace){.self = self, .lps = lps > 1 && lps <= CW_MOST_PACED_LPS ? lps : 0};
    for (uint32_t lp = 0; lp < pace->lps; lp++)
        pace->peers[lp].heard = pace->peers[lp].told = (cw_position){.next = CW_DAWN};
}

void cw_pace_hear(cw_pace *pace, const cw_message *message)
{
    if (message->from >= pace->lps)
        return;
    cw_peer *peer = &pace->peers[message->from];
    if (message->kind == CW_BATCH) {
        peer->misled = true;
    } else {
        peer->heard = message->position;
        peer->waits = message->position.activity == CW_BLOCKED;
    }
}

static bool needs_telling(const cw_peer *peer, cw_position own, uint64_t handled)
{
    bool moved = cw_before(peer->told.next, own.next) || cw_before(own.next, peer->told.next);
    if ((!moved && !peer->misled && own.activity == peer->told.activity) ||
        peer->heard.activity == CW_IDLE)
        return false;
    return peer->addressed || peer->waits || own.activity != CW_RUNNING ||
           handled - peer->told_at >= peer->heard.patience;
}

void cw_pace_tell(cw_pace *pace, cw_position own, uint64_t handled, cw_mail *outgoing)
{
    for (const cw_message *m = outgoing->first; m; m = m->next) {
        if (m->kind != CW_BATCH || m->to >= pace->lps)
            continue;
        cw_peer *peer = &pace->peers[m->to];
        peer->addressed = true;
        peer->heard.next = cw_earlier(peer->heard.next, m->batch.least);
        if (peer->heard.activity == CW_IDLE)
            peer->heard.activity = CW_RUNNING;
    }
    for (uint32_t lp = 0; lp < pace->lps; lp++) {
        cw_peer *peer = &pace->peers[lp];
        if (lp != pace->self && needs_telling(peer, own, handled)) {
            cw_mail_write(outgoing, CW_POSITION, pace->self, lp)->position = own;
            *peer = (cw_peer){.heard = peer->heard, .told = own, .told_at = handled};
        }
        peer->addressed = false;
    }
}

cw_stamp cw_pace_slowest(const cw_pace *pace)
{
    cw_stamp slowest = pace->lps ? CW_NEVER : CW_DAWN;
    for (uint32_t lp = 0; lp < pace->lps; lp++)
        if (lp != pace->self)
            slowest = cw_earlier(slowest, pace->peers[lp].heard.next);
    return slowest;
}
