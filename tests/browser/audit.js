// Holds the page's bookkeeping against what the engine said of itself.

/** Runs in the page. It goes backwards, so that seeking is tested too. */
export async function audit() {
  const { booksOf } = await import("web/pipeline/books.js");
  const { Kind, Flag } = await import("web/trace.js");
  const { trace } = window.cwarp.state;
  const { kind, lp, time, time2, time3, batch, flags, subject, length } = trace.steps;
  const { undone } = (await import("web/fates.js")).fatesOf(trace);
  const found = { wrong: [], reports: 0, marked: 0, fossils: 0, restores: 0 };
  const aside = ["kept", "doubted", "green"];
  for (let step = length - 1; step >= 0; step--) {
    const entries = (name) => booksOf(trace).at(lp[step], step).entries(name);
    const held = (name) => entries(name).filter(({ leaving }) => !leaving);
    const waiting = (name) => held(name).filter(({ standing }) => !aside.includes(standing));
    const least = (list) => list.reduce((so, { item }) => Math.min(so, time[item]), Infinity);
    const expect = (what, got, wanted) =>
      got === wanted || found.wrong.push(`step ${step}: ${what} is ${got}, not ${wanted}`);
    if (kind[step] === Kind.GVT_REPORT) {
      found.reports++;
      found.marked += Boolean(flags[step] & Flag.MARKED);
      expect("the least in IQ", least(waiting("IQ")), time2[step]);
      const sent = least([...waiting("OQ"), ...held("unacked")]);
      if (flags[step] & (Flag.DOUBTED | Flag.FROM_BOARD))
        expect("the bound", time3[step] <= sent, true);
      else expect("the least in flight", sent, time3[step]);
    } else if (kind[step] === Kind.FOSSILS) {
      found.fossils++;
      let freed = 0; // the step's own count includes records that were undone
      for (let i = subject[step]; i <= batch[step]; i++)
        freed +=
          lp[i] === lp[step] &&
          kind[i] === Kind.EXECUTE &&
          !(flags[i] & Flag.FOR_GOOD) &&
          undone[i] > step;
      expect("what leaves IQ", entries("IQ").length - held("IQ").length, freed);
    } else if (kind[step] === Kind.RESTORE) {
      found.restores++;
      expect(
        "the save's being on SS",
        entries("SS").some(({ item }) => item === subject[step]),
        true,
      );
    }
  }
  return found;
}
