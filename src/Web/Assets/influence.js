// The panel of who triggers whom, which the dashboard and the reports share.
"use strict";

/** `set` takes a model record, or a fit with the same members. The panel hides itself for a stream with no types. */
function influencePanel(note = "") {
  const SENTENCES_MAX = 5;
  const EVENTS_LEAST = 0.005;
  const body = el(".influence");
  const node = card(
    "Who triggers whom",
    "The events of each column that one event of the row brings directly, on average, and the time within which half of them come. " +
      note,
    body,
  );

  const sentence = ({ source, target, events, delay }) => [
    "One ",
    el("bdi", source),
    ` event brings ${events.toFixed(2)} `,
    el("bdi", target),
    ` events, half of them within ${format.span(delay).replace(" ", "\u00a0")}.`,
  ];

  function cell(pair, strongest) {
    if (pair.events < EVENTS_LEAST) return el("td.muted", NOTHING);
    const title = el("", sentence(pair)).textContent;
    const filled = el("td", { title }, el("strong", pair.events.toFixed(2)), el("small", format.span(pair.delay)));
    filled.style.setProperty("--heat", `${Math.round(6 + (54 * pair.events) / strongest)}%`);
    return filled;
  }

  return {
    node,
    set({ influence, influenceDelay, timeScales }) {
      const types = Object.keys(influence ?? {});
      node.hidden = types.length === 0;
      if (node.hidden) return;

      const rows = types.map(source =>
        types.map(target => ({ source, target, events: influence[source][target], delay: influenceDelay[source][target] })),
      );
      const strongest = Math.max(0.5, ...rows.flat().map(pair => pair.events));
      const heading = (scope, type) => el("th", { scope, title: type }, el("", type));
      const head = el("tr", el("th", "earlier ↓ later →"), types.map(type => heading("col", type)));
      const lines = rows.map((row, index) => el("tr", heading("row", types[index]), row.map(pair => cell(pair, strongest))));
      const crossing = rows
        .flat()
        .filter(pair => pair.source !== pair.target && pair.events >= EVENTS_LEAST)
        .sort((a, b) => b.events - a.events)
        .slice(0, SENTENCES_MAX);
      const [shortest, longest] = timeScales.map(format.span);
      show(
        body,
        el(".scroll", el("table.heat", el("thead", head), el("tbody", lines))),
        el(
          ".findings",
          types.length > 2 && el("p.help.narrow", `The table has ${types.length} columns. Scroll it sideways for any that do not fit.`),
          crossing.length ? crossing.map(pair => el("p", sentence(pair))) : el("p", "No type was found to bring events of another."),
          el(
            "p.help",
            `This shows what predicts what, and is no proof of cause. It covers time scales from ${shortest} to ${longest}. ` +
              "A dash means that nothing stood out from chance.",
          ),
        ),
      );
    },
  };
}
