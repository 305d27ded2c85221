// Which of the scripted network's messages a click in the diagram or in a queue means.
import { Kind, MASTER, NONE, countUpTo, stepsByKind } from "../trace.js";

const SENT_BY = {
  event: Kind.BATCH_SEND,
  "anti-message": Kind.BATCH_SEND,
  ack: Kind.ACK_SEND,
  start: Kind.GVT_ASK,
  report: Kind.GVT_REPORT,
  broadcast: Kind.GVT_BROADCAST,
  "null-message": Kind.NULL_SEND,
  vote: Kind.VOTE_SEND,
  call: Kind.CALL_SEND,
};

/**
 * A link keeps its order, so its nth sending of a kind is its nth message of that kind. There is
 * none for an event that never left its LP, and one for each LP for a broadcast.
 * @param {import("../store.js").State} state
 * @param {import("./data.js").Message[]} messages
 */
export function selectedMessages({ trace, selection }, messages) {
  if (selection?.type !== "message") return [];
  const { kind, lp, peer, batch } = trace.steps;
  const isInBatch = [Kind.SEND, Kind.ANTI].includes(kind[selection.step]);
  const step = isInBatch ? batch[selection.step] : selection.step;
  if (step === NONE) return [];
  const alike = stepsByKind(trace)[kind[step]].filter(
    (other) => lp[other] === lp[step] && peer[other] === peer[step],
  );
  const receivers = kind[step] === Kind.GVT_BROADCAST ? [...Array(trace.lps).keys()] : [peer[step]];
  return receivers.flatMap(
    (receiver) =>
      messages.filter(
        ({ kind: what, from, to }) =>
          SENT_BY[what] === kind[step] &&
          (from ?? MASTER) === lp[step] &&
          (to ?? MASTER) === receiver,
      )[countUpTo(alike, step) - 1] ?? [],
  );
}
