// The opening of a replay's report: the incidents that would have paged, and how often.
"use strict";

const WEEK_SECONDS = 7 * 86400;

function backtestTiles(report) {
  const length = format.span(report.seconds);
  const perWeek = report.seconds > 0 ? (report.fired * WEEK_SECONDS) / report.seconds : null;
  const basis = report.seconds < WEEK_SECONDS ? `extrapolated from only ${length} of data` : `over ${length} of data`;
  const keyCount = `${report.hasMoreKeys ? "over " : ""}${format.count(report.keyCount)}`;
  return el(
    ".tiles",
    tile("Incidents", format.count(report.fired), "would have paged"),
    tile("Incidents a week", format.number(perWeek), basis),
    tile("Length of the data", length, report.from && `from ${format.time(secondsOf(report.from))} UTC`),
    tile("Keys", keyCount, `with ${format.count(report.events)} events`),
  );
}

/** `onPick` is null for an incident that has no chart. */
function incidentRow(episode, onPick) {
  const { key, kind, since, fired, until, message } = episode;
  const start = format.time(since);
  return el(
    "tr",
    { title: message },
    el("td", badge(kind)),
    el("td.left.key", key),
    el("td.left", onPick ? el("button.link", { onclick: onPick }, start) : start),
    el("td", { title: `${format.time(fired)} UTC` }, format.span(fired - since)),
    el("td", until == null ? "to the end" : format.span(until - since)),
    el("td", seenAgainstExpected(episode) ?? NOTHING),
  );
}

/** `pickerOf` gives the function that charts an incident, or null. */
function incidentsCard(report, episodes, pickerOf) {
  const TITLE = "Incidents that would have paged";
  if (!episodes.length) return card(TITLE, null, el("p.muted", `None in ${format.span(report.seconds)} of data.`));

  const head = el(
    "tr",
    el("th", "Kind"),
    el("th.left", "Key"),
    el("th.left", "Start, UTC"),
    el("th", "Fired after"),
    el("th", { title: "From its start until the alert resolved" }, "Lasted"),
    el("th", "Seen against expected"),
  );
  const rows = episodes.toReversed().map(episode => incidentRow(episode, pickerOf(episode)));
  const cut = episodes.length < report.fired ? ` Only the first ${format.count(episodes.length)} are listed.` : "";
  return card(
    TITLE,
    `Press a start time to chart that incident.${cut}`,
    el(".scroll.incidents", el("table", el("thead", head), el("tbody", rows))),
  );
}
