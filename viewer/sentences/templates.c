/* viewer/sentences/templates.c: what is said about each step. templates.h has the notation. */
#include "templates.h"

#define ITS_EVENT "{entity}'s {event} for {time}"
#define NOW_FIELDS "[fields? Now {fields}.]"
#define EXECUTES "{lp} executes " ITS_EVENT "[sender=entity?|, from {sender}]." NOW_FIELDS
#define PASSES_OVER                                                                                \
    "{lp} passes over " ITS_EVENT                                                                  \
    ": [subject.timer?that timer no longer runs|the entity has failed]."
#define SAVED_STATE(step) "[0<" step "time2?the state saved at {" step "time2}|its state of time 0]"
#define GOES_BACK                                                                                  \
    " It undoes [count?{count event}|only events that it passed over][restore? and "               \
    "restores " SAVED_STATE("restore.") "]."
#define AT_TIME "[time<0?on starting|at {time}]"
#define BATCH "batch of {count message}"
#define NEXT_EVENT "[time2=never?It has no pending events|Its own next event is for {time2}]."

const sentence_template sentence_templates[] = {
    /* ---- Going forward ---- */
    {CW_STEP_START, NULL, "core/lp.c", "{lp} starts {entity}." NOW_FIELDS},
    {CW_STEP_PENDING, NULL, "checkpoint/share.c",
     "{lp} reads " ITS_EVENT " from the checkpoint, into its input queue."},
    {CW_STEP_EXECUTE, "sequential", "core/sequential.c", EXECUTES},
    {CW_STEP_EXECUTE, NULL, "core/timewarp.c",
     EXECUTES "[for_good? It is known to be safe, so no history of it is kept.]"},
    {CW_STEP_SKIP, "sequential", "core/sequential.c", PASSES_OVER},
    {CW_STEP_SKIP, NULL, "core/timewarp.c", PASSES_OVER},
    {CW_STEP_SAVE, NULL, "core/timewarp.c",
     "{lp} saves {entity}'s state[count? ({count byte})] on its state stack, in case the {event} "
     "for {time} has to be undone."},
    {CW_STEP_SEND, NULL, "core/send.c",
     "On {lp}, {sender} [timer?sets a timer|sends [sender=entity?itself|{entity}] an {event}] for "
     "{time}[fields?, with {fields}]."
     "[local?[sequential?| It goes straight into this LP's input queue.]"
     "| It waits in the output queue to leave for {peer}.]"},
    {CW_STEP_PRINT, NULL, "core/context.c",
     "On {lp}, {entity} prints[text? \"{text}\"] " AT_TIME
     ".[sequential?| Output can't be taken back, so it is held until GVT has passed it.]"},
    {CW_STEP_ERROR, NULL, "core/context.c",
     "On {lp}, {entity} fails " AT_TIME "[text?: \"{text}\"]."
     "[sequential?| A rollback may yet undo that, so the error is held until GVT has passed it.]"},

    /* ---- Going back ---- */
    {CW_STEP_STRAGGLER, NULL, "core/timewarp.c",
     "On {lp}, {entity} is at {time2} and receives an {event} "
     "[time=time2?for the same time, but earlier in the order of ties|for {time}]: a "
     "straggler." GOES_BACK},
    {CW_STEP_CASCADE, NULL, "core/rollback.c",
     "On {lp}, {entity} is at {time2} and receives {sender}'s anti-message for {time}. It has "
     "already handled that event, so the rollback cascades." GOES_BACK},
    {CW_STEP_RETREAT, NULL, "core/rollback.c",
     "On {lp}, {entity} must go back to before {time}: a cut or a stop rules that work out, or "
     "earlier work needs its memory." GOES_BACK},
    {CW_STEP_UNDO, NULL, "core/rollback.c",
     "{lp} undoes " ITS_EVENT "[skipped?, which it had passed over]. It is pending again."},
    {CW_STEP_ANTI, NULL, "core/rollback.c",
     "The undone event had sent {entity} an {event} for {time}, so {lp} "
     "[local?puts an anti-message into its own input queue|sends {peer} an anti-message] to cancel "
     "it."},
    {CW_STEP_WITHDRAW, NULL, "core/rollback.c",
     "The undone event had sent {entity} an {event} for {time}. It has not left yet, so {lp} just "
     "drops it from the output queue, and needs no anti-message."},
    {CW_STEP_UNPRINT, NULL, "core/rollback.c",
     "{lp} erases [error?the error that {entity} raised|what {entity} printed] at {time}"
     "[text?, \"{text}\"]. It was only held, so nobody has seen it."},
    {CW_STEP_RESTORE, NULL, "core/rollback.c",
     "On {lp}, {entity} gets back " SAVED_STATE(
         "") "." NOW_FIELDS
             "[count? No later save will do, so it must coast forward through {count event}.]"},
    {CW_STEP_COAST, NULL, "core/rollback.c",
     "{lp} coasts forward through " ITS_EVENT ". It sends and prints nothing, since what it did "
     "the first time still stands." NOW_FIELDS},
    {CW_STEP_ANNIHILATE, NULL, "core/rollback.c",
     "In {lp}'s input queue, " ITS_EVENT " meets its anti-message. They annihilate each other."},
    {CW_STEP_DISCARD, NULL, "core/fossil.c",
     "{lp} sweeps {entity}'s cancelled timer for {time} out of its input queue."},

    /* ---- Between LPs ---- */
    {CW_STEP_BATCH_SEND, NULL, "core/outbox.c",
     "{lp} sends {peer} a " BATCH ", [count=1?|the earliest ]for {time}. It is now in transit."},
    {CW_STEP_BATCH_ARRIVE, NULL, "core/inbox.c",
     "{peer}'s " BATCH ", [count=1?|the earliest ]for {time}, arrives in {lp}'s input buffer."},
    {CW_STEP_ACK_SEND, NULL, "core/inbox.c",
     "{lp} acknowledges {peer}'s batch[marked? with a mark: it came after the start of a GVT "
     "round, too late for {lp}'s report|, and from now on answers for it in GVT reports]."},
    {CW_STEP_MERGE, NULL, "core/lp.c",
     "{lp} moves {peer}'s " BATCH " from its input buffer into its input queue, in time order."},
    {CW_STEP_ACK_ARRIVE, NULL, "core/inbox.c",
     "{peer}'s [marked?marked ]ack arrives in {lp}'s input buffer."},
    {CW_STEP_ACK_TAKE, "marked", "core/lp.c",
     "{lp} reads {peer}'s marked ack. {peer}'s report misses that batch, so {lp} must still count "
     "{time} in its own."},
    {CW_STEP_ACK_TAKE, NULL, "core/lp.c",
     "{lp} reads {peer}'s ack. The batch for {time} has arrived, so {lp} leaves it out of its "
     "reports[cause.marked?, despite the mark]."},

    /* ---- GVT ---- */
    {CW_STEP_GVT_START, NULL, "core/master.c",
     "The master starts GVT round {count}[freeze?, in which the LPs stand still so that it can "
     "choose the time of a cut|, to find the earliest time that a rollback could still reach]."},
    {CW_STEP_GVT_ASK, NULL, "core/master.c", "The master asks {peer} for its report."},
    {CW_STEP_GVT_ASKED, NULL, "core/inbox.c",
     "The start of round {count} reaches {lp}. Until the broadcast, it will mark its acks."},
    {CW_STEP_GVT_REPORT, "time3<time2", "core/rounds.c",
     "{lp} reports {time}, the time of a message [marked?whose ack was marked, so that the "
     "receiver's report misses it|that it has sent and has no ack for]. " NEXT_EVENT},
    {CW_STEP_GVT_REPORT, NULL, "core/rounds.c",
     "{lp} reports {time}[time=never?: it has no pending events, and answers for no message|, the "
     "earliest time that is pending in its input queue]."},
    {CW_STEP_GVT_HEARD, NULL, "core/master.c", "The master receives {peer}'s report of {time}."},
    {CW_STEP_GVT_BROADCAST, NULL, "core/master.c",
     "[least.time=time?The least report is {least.peer}'s|All reports lie beyond the end or a "
     "cut], so the master broadcasts that GVT [time=time2?stays at|[time2<0?is|moves from {time2} "
     "to]] {time}.[time3<time? That is wrong: the reports missed a message for {time3}.]"},
    {CW_STEP_GVT_TOLD, NULL, "core/inbox.c",
     "The broadcast of GVT {time} reaches {lp}, which stops marking its acks."},
    {CW_STEP_GVT_LEARN, NULL, "core/rounds.c",
     "{lp} moves its GVT pointers to {time}: it will never roll back to before that."
     "[time<time2? Events before {time2} count as safe: no straggler can precede them.]"},
    {CW_STEP_COMMIT, NULL, "core/rounds.c",
     "GVT {time} has passed {count more event} on {lp}. [count=1?It is|They are] committed."},
    {CW_STEP_FOSSILS, NULL, "core/fossil.c",
     "{lp} collects fossils. With GVT at {time} no rollback can need them, so it frees the history "
     "of {count event}, with saved states and copies of sent messages: {time2 byte}."},
    {CW_STEP_OUTPUT, NULL, "runtime/commit.c",
     "[error?The error that {entity} raised|What {entity} printed] " AT_TIME
     " is committed, so [error?it ends the run|[skipped?it is due. The user had it before the "
     "crash, "
     "so it is passed over|it is written out]][text?: \"{text}\"]."},

    /* ---- The run ---- */
    {CW_STEP_CUT, NULL, "runtime/coordinator.c",
     "[time=never?No event is left, and nothing is in transit|The run stands still at {time}, with "
     "nothing in transit and nothing left to undo: a cut]."},
    {CW_STEP_SHARE, NULL, "runtime/worker.c",
     "{lp} writes its share of the checkpoint: its entities' states, and {count pending event}."},
    {CW_STEP_CHECKPOINT, NULL, "runtime/coordinator.c",
     "Every share is written, so checkpoint {count} is complete.[time=never?| After a crash the "
     "run "
     "can resume from {time}.]"},
    {CW_STEP_FAULT, NULL, "core/lp.c", "{lp} gives up[text?: {text}]."},
    {CW_STEP_LOST, NULL, "runtime/recovery.c",
     "This attempt is over[text?: {text}]. All that no checkpoint holds is lost."},
    {CW_STEP_ATTEMPT, NULL, "runtime/recovery.c",
     "The run [resumed?resumes from the checkpoint at {time}|begins[cause? again]] on "
     "{time2 LP}."},
    {CW_STEP_END, NULL, "runtime/run.c",
     "The run ends[time<0?|[time=never?| at {time}]][count?, with status {count}[text?: {text}]]."},
};

const size_t sentence_template_count = sizeof sentence_templates / sizeof *sentence_templates;
