// The panel of who triggers whom, which the dashboard and the reports share.
"use strict";

/** `set` takes a model record, or a fit with the same members. The panel hides itself for a stream with no types. */
function influencePanel(note = "") {
  const SENTENCES_MAX = 5;
  const body = el(".influence");
  const node = card(
    "Who triggers whom",
    "The events of each column that one event of the row brings directly, on average, with a 90% interval, " +
      `and the time within which half of them come. ${note}`,
    body,
  );

  // The fit gives a delay only to an influence that stands out from chance.
  const standsOut = pair => pair.low > 0 && pair.delay > 0;

  // A figure that is not zero is never written as zero.
  const figure = events => (events > 0 && events < 0.01 ? events.toPrecision(1) : events.toFixed(2));
  const interval = ({ low, high }) => `${figure(low)}\u00a0to\u00a0${figure(high)}`;

  const sentence = pair => [
    "One ",
    el("bdi", pair.source),
    ` event brings ${figure(pair.events)} `,
    el("bdi", pair.target),
    ` events, half of them within ${format.span(pair.delay).replace(" ", "\u00a0")} (90% interval: ${interval(pair)} events).`,
  ];

  function cell(pair, strongest) {
    if (pair.low === undefined) return el("td.muted", figure(pair.events));
    if (!standsOut(pair)) return el("td.muted", NOTHING, el("small", interval(pair)));
    const title = el("", sentence(pair)).textContent;
    const figures = [el("strong", figure(pair.events)), el("small", interval(pair)), el("small", format.span(pair.delay))];
    const filled = el("td", { title }, figures);
    filled.style.setProperty("--heat", `${Math.round(6 + (54 * pair.events) / strongest)}%`);
    return filled;
  }

  return {
    node,
    set({ influence, influenceDelay, influenceLow, influenceHigh, timeScales }) {
      const types = Object.keys(influence ?? {});
      node.hidden = types.length === 0;
      if (node.hidden) return;

      const rows = types.map(source =>
        types.map(target => ({
          source,
          target,
          events: influence[source][target],
          delay: influenceDelay[source][target],
          low: influenceLow?.[source][target],
          high: influenceHigh?.[source][target],
        })),
      );
      const found = rows.flat().filter(standsOut);
      const strongest = Math.max(0.5, ...found.map(pair => pair.events));
      const heading = (scope, type) => el("th", { scope, title: type }, el("", type));
      const head = el("tr", el("th", "earlier ↓ later →"), types.map(type => heading("col", type)));
      const lines = rows.map((row, index) => el("tr", heading("row", types[index]), row.map(pair => cell(pair, strongest))));
      const crossing = found
        .filter(pair => pair.source !== pair.target)
        .sort((a, b) => b.events - a.events)
        .slice(0, SENTENCES_MAX);
      const [shortest, longest] = timeScales.map(format.span);
      const noFinding = influenceLow
        ? "No type was found to bring events of another."
        : "This model was saved without intervals, so any of these figures may be chance. The next fit will have them.";
      show(
        body,
        el(".scroll", el("table.heat", el("thead", head), el("tbody", lines))),
        el(
          ".findings",
          types.length > 2 && el("p.help.narrow", `The table has ${types.length} columns. Scroll it sideways for any that do not fit.`),
          crossing.length ? crossing.map(pair => el("p", sentence(pair))) : el("p", noFinding),
          el(
            "p.help",
            `This shows what predicts what, and is no proof of cause. It covers time scales from ${shortest} to ${longest}. ` +
              "A dash means that nothing stood out from chance, allowing for the number of pairs.",
          ),
        ),
      );
    },
  };
}
