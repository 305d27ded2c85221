/* tests/spin/rounds.pml: Samadi's GVT rounds and the cut, with the pipeline's buffers, for Spin.
 *
 * It follows core/{inbox,samadi,rounds,master}.c and transport/pipeline.c, under the same names:
 *
 *     [cs2ib] -> IB -> [ib2iq] -> inbox -> [lp] -> outbox -> OQ -> [oq2ob] -> OB
 *                         `- acks ------------------------------------------> OB
 *
 * OB is a queue for each destination, and stands for the wire too. A stamp is a small number, and a
 * set of events is a mask of their stamps. To GVT an anti-message is just another event.
 *
 * test_rounds.py gives the sizes: LPS, ROUNDS, CUTS, LOOKAHEAD, the SENDS of all handlers together,
 * and the events that the FIRST and the SECOND LP begin with. With WITHOUT it takes one of these
 * parts out of the algorithm, and Spin must then find an error. */

#define NOTHING 0
#define MARKS 1         /* on the acks of an LP that has reported */
#define ACKS 2          /* the sender answers for a batch until its ack */
#define EARLY_MARKS 3   /* ib2iq marks from the start on, not just once lp has reported */
#define OUTBOX 4        /* a report covers what has not left yet */
#define WAKING 5        /* the master asks a sleeper that was sent to, in the same round */
#define ROUSING 6       /* and in the next */
#define FREEZING 7      /* an LP stands still from its report until the cut is named */
#define HIGH_CUT 8      /* the cut lies above what is irreversible */
#define RETREAT 9       /* an LP undoes what lies beyond the cut */
#define EMPTY_LINKS 10  /* the run is still only when nothing is in flight */
#define ANSWERS 11      /* the favoured LP fears answers to its own sends */
#define WITH(part) (WITHOUT != part)

#define END 3 /* events have stamps 0 to END, and those at END stay pending */
#define NEVER 7
#define MASTER LPS

#define BIT(n) (1 << (n))
#define BELOW(stamp) (BIT(stamp) - 1)
#define MIN(a, b) ((a) < (b) -> (a) : (b))
#define MAX(a, b) ((a) > (b) -> (a) : (b))
#define LEAST(set) ((set) & 1 -> 0 : ((set) & 2 -> 1 : ((set) & 4 -> 2 : ((set) & 8 -> 3 : NEVER))))
#define REACH(stamp) MIN((stamp) + LOOKAHEAD, NEVER)

/* A message is its kind, the other party, and up to four of these:
 *     BATCH      the events
 *     ACK        the batch's least stamp, the mark
 *     START      the round, whether to freeze
 *     REPORT     pending, in_flight, irreversible, the recipients and ASLEEP
 *     BROADCAST  gvt, safe, alone, limit */
mtype = {BATCH, ACK, START, REPORT, BROADCAST};
#define ASLEEP BIT(7)
#define QUEUE(length) [length] of {mtype, byte, byte, byte, byte, byte}

chan ib[LPS] = QUEUE(2 * SENDS + 3);
chan inbox[LPS] = QUEUE(2 * SENDS + 3);
chan oq[LPS] = QUEUE(2 * SENDS + 1);
chan ob[LPS * LPS] = QUEUE(2 * SENDS);
chan to_master[LPS] = QUEUE(1);
chan from_master[LPS] = QUEUE(3);
#define OB(from, to) ob[(from) * LPS + (to)]

typedef Peer {
    byte outbox;
    byte unacked[END + 1] /* batches, by their least stamp */
}

typedef Record {
    byte to, sent /* by the event handled at this stamp */
}

typedef Lp {
    byte pending, handled;
    Record record[END];
    Peer peer[LPS];
    byte mark;
    byte marked = NEVER, round, recipients;
    byte gvt, known_safe, safe, limit = END, least_sent = NEVER;
    byte irreversible; /* the stamp after the last one handled without a record */
    bool frozen
}

typedef Member {
    bool asked, answered, roused, asleep;
    byte pending, in_flight, irreversible
}

Lp lps[LPS];
Member members[LPS];
byte round, awaited, gvt, safe, limit = END, cut = NEVER;
bool freezing;
byte sends, cuts;
byte flying[END + 1]; /* batches not yet merged, by least stamp; only the checks read it */

/* Scratch for one indivisible step. */
hidden byte i, j, kind, who, a, b, c, d, stamp, set, pending, in_flight, irreversible, ceiling;
hidden byte is_news, is_still, favoured;

/* ---- What must hold. Spin quotes the name of the one that fails. ---- */

hidden byte gvt_is_below_every_event, gvt_never_falls, nothing_arrives_too_late;
hidden byte the_limit_can_be_reached, the_cut_is_clean;

inline check(claim, condition)
{
    claim = (condition);
    assert(claim)
}

/* Leaves in `set` the stamps of all that is on its way. */
inline find_what_is_in_flight()
{
    set = 0;
    for (i : 0 .. END) {
        set = set | (flying[i] -> BIT(i) : 0)
    }
    for (i : 0 .. LPS * LPS - 1) {
        set = set | lps[i / LPS].peer[i % LPS].outbox
    }
}

inline check_gvt()
{
    find_what_is_in_flight();
    for (i : 0 .. LPS - 1) {
        set = set | lps[i].pending
    }
    check(gvt_is_below_every_event, !(set & BELOW(gvt)))
}

/* Every LP has handled all that lies before the limit and nothing else, and nothing is in flight. */
inline check_cut()
{
    find_what_is_in_flight();
    check(the_cut_is_clean, !set);
    for (i : 0 .. LPS - 1) {
        check(the_cut_is_clean, lps[i].limit == limit && lps[i].irreversible <= limit &&
                                !(lps[i].pending & BELOW(limit)) && lps[i].handled < BIT(limit))
    }
}

/* ---- The lp thread ---- */

#define LP lps[self]
#define UNTIL (LP.frozen -> 0 : LP.limit)

inline expect_answer()
{
    LP.safe = (WITH(ANSWERS) -> MIN(LP.safe, REACH(LP.least_sent)) : LP.safe);
    LP.safe = MAX(LP.safe, LP.known_safe)
}

inline export(receiver, events)
{
    LP.peer[receiver].outbox = LP.peer[receiver].outbox | events;
    LP.least_sent = MIN(LP.least_sent, LEAST(events));
    expect_answer()
}

inline forget(place)
{
    LP.handled = LP.handled & ~BIT(place);
    LP.record[place].to = 0;
    LP.record[place].sent = 0
}

inline roll_back(from)
{
    for (i : from .. END - 1) {
        if
        :: LP.handled & BIT(i) ->
            LP.pending = LP.pending | BIT(i);
            export(LP.record[i].to, LP.record[i].sent); /* the anti-message, if any */
            forget(i)
        :: else
        fi
    }
}

/* The least event sends `count` events, 0 or 1, to the LP `hop` places on. */
#define MAY_HANDLE(count, hop) (LEAST(LP.pending) < UNTIL && sends + count <= SENDS && hop < LPS)
inline handle(count, hop, delay)
{
    stamp = LEAST(LP.pending);
    roll_back(stamp);
    LP.pending = LP.pending & ~BIT(stamp);
    who = count * ((self + hop) % LPS);
    set = count * BIT(MIN(stamp + LOOKAHEAD + delay, END));
    sends = sends + count;
    if
    :: stamp < LP.safe -> LP.irreversible = stamp + 1
    :: else ->
        LP.handled = LP.handled | BIT(stamp);
        LP.record[stamp].to = who;
        LP.record[stamp].sent = set
    fi;
    export(who, set)
}

#define MAY_CLOSE(hop) (hop < LPS && LP.peer[(self + hop) % LPS].outbox)
inline close_batch(hop)
{
    who = (self + hop) % LPS;
    set = LP.peer[who].outbox;
    LP.peer[who].outbox = 0;
    LP.peer[who].unacked[LEAST(set)]++;
    LP.recipients = LP.recipients | BIT(who);
    flying[LEAST(set)]++;
    oq[self] ! BATCH, who, set, 0, 0, 0
}

inline merge()
{
    check(nothing_arrives_too_late, LEAST(a) >= LP.known_safe && LEAST(a) + 1 >= LP.irreversible);
    flying[LEAST(a)]--;
    LP.pending = LP.pending | a
}

inline take_ack()
{
    LP.peer[who].unacked[a]--;
    LP.marked = (WITH(MARKS) && b > LP.round -> MIN(LP.marked, a) : LP.marked)
}

inline report()
{
    LP.round = a;
    LP.mark = (WITH(EARLY_MARKS) -> LP.mark : a);
    LP.frozen = WITH(FREEZING) && b;
    in_flight = LP.marked;
    d = LP.recipients;
    LP.recipients = 0;
    for (i : 0 .. LPS - 1) {
        in_flight = (WITH(OUTBOX) -> MIN(in_flight, LEAST(LP.peer[i].outbox)) : in_flight);
        for (j : 0 .. END) {
            if
            :: LP.peer[i].unacked[j] ->
                in_flight = (WITH(ACKS) -> MIN(in_flight, j) : in_flight);
                LP.recipients = LP.recipients | BIT(i)
            :: else
            fi
        }
    }
    d = d | (LEAST(LP.pending) >= UNTIL && in_flight == NEVER -> ASLEEP : 0);
    LP.marked = NEVER;
    LP.least_sent = NEVER;
    oq[self] ! REPORT, MASTER, LEAST(LP.pending), in_flight, LP.irreversible, d
}

inline learn_gvt()
{
    check(gvt_never_falls, a >= LP.gvt);
    check(the_limit_can_be_reached, d >= LP.irreversible);
    LP.gvt = a;
    LP.known_safe = b;
    LP.safe = c;
    LP.limit = d;
    LP.frozen = false;
    expect_answer();
    stamp = (WITH(RETREAT) -> LP.limit : END);
    roll_back(stamp);
    for (i : 1 .. LP.gvt) { /* fossil collection */
        forget(i - 1)
    }
    skip
}

proctype lp(byte self)
{
end:
    do
    :: d_step { MAY_HANDLE(0, 0) -> handle(0, 0, 0) }
    :: d_step { MAY_HANDLE(1, 1) -> handle(1, 1, 0) }
    :: d_step { MAY_HANDLE(1, 1) -> handle(1, 1, 1) }
    :: d_step { MAY_HANDLE(1, 2) -> handle(1, 2, 0) }
    :: d_step { MAY_HANDLE(1, 2) -> handle(1, 2, 1) }
    :: d_step { MAY_CLOSE(1) -> close_batch(1) }
    :: d_step { MAY_CLOSE(2) -> close_batch(2) }
    :: d_step {
        inbox[self] ? kind, who, a, b, c, d;
        if
        :: kind == BATCH -> merge()
        :: kind == ACK -> take_ack()
        :: kind == START -> report()
        :: kind == BROADCAST -> learn_gvt()
        fi
    }
    od
}

/* ---- The pipeline. Its steps are independent, so one process can take them in any order. ---- */

inline ib2iq()
{
    ib[self] ? kind, who, a, b, c, d;
    inbox[self] ! kind, who, a, b, c, d;
    if
    :: kind == BATCH -> OB(self, who) ! ACK, self, LEAST(a), LP.mark, 0, 0
    :: kind == START && WITH(EARLY_MARKS) -> LP.mark = a
    :: kind == BROADCAST -> LP.mark = 0
    :: else
    fi
}

/* A message that waits in IB might as well have waited on its link. So with EAGER, ib2iq takes each
 * at once, which loses no behaviour and leaves room for longer runs. */
inline cs2ib(link)
{
    link ? kind, who, a, b, c, d;
    ib[self] ! kind, who, a, b, c, d;
#if EAGER
    ib2iq()
#endif
}

inline oq2ob()
{
    oq[self] ? kind, who, a, b, c, d;
    if
    :: who == MASTER -> to_master[self] ! kind, self, a, b, c, d
    :: else -> OB(self, who) ! kind, self, a, b, c, d
    fi
}

proctype pipeline(byte self)
{
end:
    do
    :: d_step { cs2ib(from_master[self]) }
    :: d_step { cs2ib(OB((self + 1) % LPS, self)) }
#if LPS > 2
    :: d_step { cs2ib(OB((self + 2) % LPS, self)) }
#endif
    :: d_step { ib2iq() }
    :: d_step { oq2ob() }
    od
}

/* ---- The master ---- */

inline ask(member)
{
    members[member].asked = true;
    awaited++;
    from_master[member] ! START, MASTER, round, freezing, 0, 0
}

/* A round may start at any time, since a timer or any LP can ask for it. */
#define MAY_START(freeze) (!awaited && round < ROUNDS && (!freeze || cut == NEVER && cuts < CUTS))
inline start_round(freeze)
{
    round++;
    freezing = freeze;
    cuts = cuts + freeze;
    for (i : 0 .. LPS - 1) {
        if
        :: freezing || members[i].roused || !members[i].asleep -> ask(i)
        :: else
        fi;
        members[i].roused = false
    }
    if
    :: !awaited -> ask(0)
    :: else
    fi
}

/* The reports of all LPs but one, as `pending`, `in_flight` and `irreversible`. */
inline combine(left_out)
{
    pending = NEVER;
    in_flight = NEVER;
    irreversible = 0;
    for (j : 0 .. LPS - 1) {
        pending = (j == left_out -> pending : MIN(pending, members[j].pending));
        in_flight = MIN(in_flight, members[j].in_flight);
        irreversible = MAX(irreversible, members[j].irreversible)
    }
}

inline broadcast()
{
    favoured = false;
    stamp = pending;
    for (i : 0 .. LPS - 1) {
        members[i].roused = members[i].roused || is_news;
        if
        :: members[i].answered || is_news ->
            c = 0;
            if
            :: !favoured && members[i].pending == stamp ->
                favoured = true;
                combine(i);
                c = MIN(MIN(in_flight, ceiling), REACH(pending))
            :: else
            fi;
            from_master[i] ! BROADCAST, MASTER, gvt, safe, c, limit
        :: else
        fi;
        members[i].answered = false
    }
}

inline end_round()
{
    combine(MASTER);
    ceiling = MIN(END, cut);
    a = MIN(MIN(pending, in_flight), ceiling);
    cut = (!freezing -> cut : (WITH(HIGH_CUT) -> MAX(a, irreversible) : a));
    d = MIN(END, cut);
    is_still = gvt == d && limit == d && (in_flight == NEVER || !WITH(EMPTY_LINKS));
    is_news = freezing || d != limit;
    gvt = a;
    safe = MAX(safe, MIN(MIN(in_flight, ceiling), REACH(pending)));
    limit = d;
    freezing = false;
    check_gvt();
    broadcast();
    if
    :: is_still -> check_cut(); cut = NEVER /* the checkpoint is taken, and the cut lifted */
    :: else
    fi
}

inline take_report(member)
{
    to_master[member] ? kind, who, a, b, c, d;
    members[who].pending = a;
    members[who].in_flight = b;
    members[who].irreversible = c;
    members[who].asleep = (d & ASLEEP) != 0;
    members[who].asked = false;
    members[who].answered = true;
    awaited--;
    for (i : 0 .. LPS - 1) {
        if
        :: WITH(WAKING) && d & BIT(i) && !members[i].asked && !members[i].answered -> ask(i)
        :: else
        fi;
        members[i].roused = members[i].roused || (WITH(ROUSING) && d & BIT(i))
    }
    if
    :: !awaited -> end_round()
    :: else
    fi
}

active proctype master()
{
    atomic {
        lps[0].pending = FIRST;
        lps[1].pending = SECOND;
        for (i : 0 .. LPS - 1) {
            run lp(i);
            run pipeline(i)
        }
    }
    do
    :: d_step { MAY_START(false) -> start_round(false) }
    :: d_step { MAY_START(true) -> start_round(true) }
    :: d_step { take_report(0) }
    :: d_step { take_report(1) }
#if LPS > 2
    :: d_step { take_report(2) }
#endif
    :: !awaited && round == ROUNDS -> break /* short of this, a halt is a deadlock */
    od
}
