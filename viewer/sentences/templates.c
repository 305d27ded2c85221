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
#define AT_TIME "[time<0?on starting|[time=never?on finishing|at {time}]]"
#define NOT_REPEATED "On {lp}, {sender} has not sent " ITS_EVENT " again"
#define BATCH "batch of {count message}"
#define NEXT_EVENT "[time2=never?It has no pending events|Its own next event is for {time2}]."

const sentence_template sentence_templates[] = {
    /* ---- Going forward ---- */
    {CW_STEP_START, NULL, "core/lp.c", "{lp} starts {entity}." NOW_FIELDS},
    {CW_STEP_PENDING, "count=4294967295", "runtime/steer/usher.c",
     "{lp} takes " ITS_EVENT ", which comes from outside the model, into its input queue."},
    {CW_STEP_PENDING, NULL, "checkpoint/share.c",
     "{lp} reads " ITS_EVENT " from the checkpoint, into its input queue."},
    {CW_STEP_EXECUTE, "for_good", "core/lp.h",
     EXECUTES "[sequential?|[from_board? It is green, so any free LP could take it from the "
              "board.| It is known to be safe, so no history of it is kept.]]"},
    {CW_STEP_EXECUTE, NULL, "core/optimism.h", EXECUTES},
    {CW_STEP_SKIP, "for_good", "core/lp.h", PASSES_OVER},
    {CW_STEP_SKIP, NULL, "core/optimism.h", PASSES_OVER},
    {CW_STEP_SAVE, NULL, "core/optimism.h",
     "{lp} saves [incremental?what has changed in |]{entity}'s state[count? ({count byte})] on its "
     "state stack, in case the {event} "
     "for {time} has to be undone."},
    {CW_STEP_SEND, NULL, "core/send.c",
     "On {lp}, {sender} [timer?sets a timer|sends [sender=entity?itself|{entity}] an {event}] for "
     "{time}[fields?, with {fields}]."
     "[local?[sequential?| It goes straight into this LP's input queue.]"
     "|[held? It is held back from {peer} until the event that sent it commits.| It waits in the "
     "output queue to leave for {peer}.]]"},
    {CW_STEP_PRINT, NULL, "core/context.c",
     "On {lp}, {entity} prints[text? \"{text}\"] " AT_TIME
     ".[sequential?| Output can't be taken back, so it is held until GVT has passed it.]"},
    {CW_STEP_ERROR, NULL, "core/context.c",
     "On {lp}, {entity} fails " AT_TIME "[text?: \"{text}\"]."
     "[sequential?| A rollback may yet undo that, so the error is held until GVT has passed it.]"},

    /* ---- Going back ---- */
    {CW_STEP_STRAGGLER, NULL, "core/optimism.h",
     "On {lp}, {entity} is at {time2} and receives an {event} "
     "[time=time2?for the same time, but earlier in the order of ties|for {time}]: a "
     "straggler." GOES_BACK},
    {CW_STEP_CASCADE, "deletion", "core/rollback.c",
     "On {lp}, {entity} is at {time2}, and has handled an event for {time} that is marked for "
     "deletion. So the rollback spreads within this LP." GOES_BACK},
    {CW_STEP_CASCADE, NULL, "core/rollback.c",
     "On {lp}, {entity} is at {time2} and receives {sender}'s anti-message for {time}. It has "
     "already handled that event, so the rollback cascades." GOES_BACK},
    {CW_STEP_RETREAT, NULL, "core/rollback.c",
     "On {lp}, {entity} must go back to before {time}: a cut or a stop rules that work out, or "
     "earlier work needs its memory." GOES_BACK},
    {CW_STEP_UNDO, NULL, "core/rollback.c",
     "{lp} undoes " ITS_EVENT "[skipped?, which it had passed over]. It is pending again."},
    {CW_STEP_ANTI, "deletion", "core/rollback.c",
     "The undone event had sent {entity} an {event} for {time}. That never left {lp}, which marks "
     "it for deletion."},
    {CW_STEP_ANTI, "doubted", "core/rollback.c",
     NOT_REPEATED ". So {lp} sends {peer} an anti-message after all."},
    {CW_STEP_ANTI, NULL, "core/rollback.c",
     "The undone event had sent {entity} an {event} for {time}, so {lp} "
     "[local?puts an anti-message into its own input queue|sends {peer} an anti-message] to cancel "
     "it."},
    {CW_STEP_WITHDRAW, "held", "core/rollback.c",
     "The undone event had sent {entity} an {event} for {time}. It was held back, so {lp} just "
     "drops it, and {peer} never knows."},
    {CW_STEP_WITHDRAW, "doubted", "core/rollback.c",
     NOT_REPEATED ". It has not left yet, so {lp} just drops it from the output queue."},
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
    {CW_STEP_ANNIHILATE, "deletion", "core/rollback.c",
     "{lp} deletes " ITS_EVENT " from its input queue."},
    {CW_STEP_ANNIHILATE, NULL, "core/rollback.c",
     "In {lp}'s input queue, " ITS_EVENT " meets its anti-message. They annihilate each other."},
    {CW_STEP_DISCARD, NULL, "core/fossil.c",
     "{lp} sweeps {entity}'s cancelled timer for {time} out of its input queue."},

    /* ---- Between LPs ---- */
    {CW_STEP_BATCH_SEND, NULL, "core/outbox.c",
     "{lp} sends {peer} a " BATCH
     ", [count=1?|the earliest ]for {time}. It is now in transit[counted?, and counted for GVT]."},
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
     "The start of round {count} reaches {lp}. [counted?It will report once it has all the batches "
     "that the last round counted for it|Until the broadcast, it will mark its acks]."},
    {CW_STEP_GVT_REPORT, "time3<time2", "core/rounds.c",
     "{lp} reports {time}, the time of [held?an event that it holds back|[doubted?an undone event "
     "whose sends are in doubt|[from_board?a green event that may still be in a helper's hands|a "
     "message [counted?that it has sent since its last report, or has yet to send|[marked?whose "
     "ack was marked, so that the receiver's report misses it|that it has sent and has no ack "
     "for]]]]]. " NEXT_EVENT},
    {CW_STEP_GVT_REPORT, NULL, "core/rounds.c",
     "{lp} reports {time}[time=never?: it has no pending events, and answers for no message|, the "
     "earliest time that is pending in its input queue]."},
    {CW_STEP_GVT_HEARD, NULL, "core/master.c", "The master receives {peer}'s report of {time}."},
    {CW_STEP_GVT_BROADCAST, NULL, "core/master.c",
     "[least.time=time?The least report is {least.peer}'s|All reports lie beyond the end or a "
     "cut], so the master broadcasts that GVT [time=time2?stays at|[time2<0?is|moves from {time2} "
     "to]] {time}.[time3<time? That is wrong: the reports missed a message for {time3}.]"},
    {CW_STEP_GVT_TOLD, NULL, "core/inbox.c",
     "The broadcast of GVT {time} reaches {lp}[counted?|, which stops marking its acks]."},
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
    {CW_STEP_CUT, NULL, "runtime/standstill.c",
     "[time=never?No event is left, and nothing is in transit|The run stands still at {time}, with "
     "nothing in transit and nothing left to undo: a cut]."},
    {CW_STEP_SHARE, NULL, "runtime/worker.c",
     "{lp} writes its share of the checkpoint: its entities' states, and {count pending event}."},
    {CW_STEP_CHECKPOINT, NULL, "runtime/manifest.c",
     "Every share is written, so checkpoint {count} is complete.[time=never?| After a crash the "
     "run "
     "can resume from {time}.]"},
    {CW_STEP_FAULT, NULL, "core/lp.c", "{lp} gives up[text?: {text}]."},
    {CW_STEP_LOST, NULL, "runtime/recovery/recovery.c",
     "This attempt is over[text?: {text}]. All that no checkpoint holds is lost."},
    {CW_STEP_ATTEMPT, NULL, "runtime/recovery/recovery.c",
     "The run [resumed?resumes from the checkpoint at {time}|begins[cause? again]] on "
     "{time2 LP}."},
    {CW_STEP_END, NULL, "runtime/run.c",
     "The run ends[time<0?|[time=never?| at {time}]][count?, with status {count}[text?: {text}]]."},

    /* ---- Null messages and barriers ---- */
    {CW_STEP_NULL_SEND, "time=never", "core/null_message.c",
     "{lp} sends {peer} a null message: a promise that it will never send it another event."},
    {CW_STEP_NULL_SEND, NULL, "core/null_message.c",
     "{lp} sends {peer} a null message: a promise of no event for before {time}. It will handle "
     "nothing before {time2}[time3<never?, and its least delay to {peer} is {time3}]."},
    {CW_STEP_NULL_TAKE, NULL, "core/null_message.c",
     "{lp} reads {peer}'s promise of {time}. [time2<0?It has yet to hear from another LP|Its "
     "earliest input time, the least promise that it holds, is {time2}]."},
    {CW_STEP_WAIT, NULL, "core/null_message.c",
     "{lp} may not yet execute " ITS_EVENT
     ": [time2<0?it lacks a promise from an LP that can reach it|its earliest input time is "
     "{time2}], so an earlier event could still come."},
    {CW_STEP_VOTE_SEND, "held", "core/barrier.c",
     "{lp} tells {peer} that [closing?it has sent all that it released in this "
     "cycle|[time=never?it has no event horizon: it holds nothing back, and has nothing left to "
     "do|it can commit up to {time}: its event horizon, or else the event at which it stopped]]."},
    {CW_STEP_VOTE_SEND, "closing", "core/colouring.c",
     "{lp} finds the board empty, and tells {peer} that it is done."},
    {CW_STEP_VOTE_SEND, NULL, "core/barrier.c",
     "{lp} is ready for the next window, and tells {peer} that [time=never?it has no event "
     "left|the least event that it has, or has just sent, is for {time}]."},
    {CW_STEP_VOTE_TAKE, "held", "core/barrier.c",
     "{lp} hears that [closing?all that {peer} released has come|{peer} can commit up to {time}]."},
    {CW_STEP_VOTE_TAKE, "closing", "core/colouring.c",
     "{lp} hears that {peer} is done. It colours again when all its helpers are."},
    {CW_STEP_VOTE_TAKE, NULL, "core/barrier.c", "{lp} reads {peer}'s vote of {time}."},
    {CW_STEP_WINDOW, "time<time2", "core/time_buckets.c",
     "All have voted, so {lp} opens the window from {time} to {time2}. Nothing that is sent in it "
     "can reach another LP within it."},
    {CW_STEP_WINDOW, NULL, "core/time_buckets.c",
     "All have voted, and {lp} finds [time=never?no event left|no room for a window beyond one "
     "step of the instant {time}]."},
    {CW_STEP_HORIZON, NULL, "core/breathing.c",
     "{lp} has every vote. [time=never?No LP has a horizon, so all its work commits|The least "
     "horizon is {time}, so its work before that commits]."},
    {CW_STEP_RELEASE, NULL, "core/breathing.c",
     "{lp} releases " ITS_EVENT
     " to leave for {peer}: its sending, at {time2}, can no longer be undone."},

    /* ---- Lazy cancellation ---- */
    {CW_STEP_DOUBT, NULL, "core/rollback.c",
     "The undone event had sent {entity} an {event} for {time}. {lp} only puts it in doubt, and "
     "waits to see whether it is sent again."},
    {CW_STEP_CONFIRM, NULL, "core/lazy.c",
     "On {lp}, {sender} sends {entity} the very same {event} for {time} again. The first one "
     "stands, and nothing travels."},

    /* ---- Colouring ---- */
    {CW_STEP_COLOUR, NULL, "core/colouring.c",
     "{lp} begins colouring {count}, from its least pending event, which is for {time}."},
    {CW_STEP_GREEN, NULL, "core/colouring.c",
     "{lp} colours " ITS_EVENT
     " green: no earlier event can reach {entity} in time. It goes on the board."},
    {CW_STEP_RED, NULL, "core/colouring.c",
     "{lp} colours " ITS_EVENT
     " red: an earlier event is for {entity} too, or could reach it in time. It stays pending."},
    {CW_STEP_CALL_SEND, NULL, "core/colouring.c",
     "{lp} calls {peer} to help with the {count green event} on the board."},
    {CW_STEP_CALL_TAKE, NULL, "core/colouring.c",
     "{lp} hears {peer}'s call, and goes to the board for whatever is left."},

    /* ---- Regrouping ---- */
    {CW_STEP_REGROUP, NULL, "core/regroup.c",
     "{lp} has regrouped at the cut at {time}, and goes on[text? under the protocol {text}]."},
    {CW_STEP_MIGRATE, NULL, "core/regroup.c",
     "At the cut, {lp} hands {entity} to {peer}[1<count?, as the first of {count} in a row]."},
    {CW_STEP_FORWARD, NULL, "core/regroup.c",
     "{lp} forwards " ITS_EVENT " to {peer}, where that entity now lives."},
};

const size_t sentence_template_count = sizeof sentence_templates / sizeof *sentence_templates;
