// Alerts as the pages show them: in lists, and shaded on charts.
"use strict";

const ALERT_KINDS = ["spike", "drop", "silence", "threshold", "custom"];

/** Joins the record that fired to the one that resolved, newest first. */
function episodesOf(alerts) {
  const episodes = new Map();
  for (const alert of alerts) {
    const episode = episodes.get(alert.id) ?? { ...alert, since: secondsOf(alert.since) };
    if (alert.state === "firing") Object.assign(episode, alert, { since: secondsOf(alert.since), fired: secondsOf(alert.time) });
    else episode.until = secondsOf(alert.time);
    episodes.set(alert.id, episode);
  }
  return [...episodes.values()].sort((a, b) => b.since - a.since);
}

/** Null unless the alert rests on a count. */
function seenAgainstExpected({ observed, expected, span }) {
  return observed == null ? null : `${format.number(observed)} against ${format.number(expected)} in ${format.span(span)}`;
}

function alertItem(episode, describeKey) {
  const { key, kind, since, until, message } = episode;
  const seen = seenAgainstExpected(episode);
  const heading = el(
    ".row",
    badge(kind),
    describeKey?.(key),
    el("span.help.wide", `${format.time(since)} UTC`),
    until == null ? el("strong", "still firing") : el("span.help", `lasted ${format.span(until - since)}`),
    seen && el("span.help.wide", `seen ${seen}`),
  );
  return el("li", heading, el("p", message));
}

function alertList(episodes, describeKey) {
  if (!episodes.length) return el("p.muted", "None so far.");
  const items = episodes.map(episode => alertItem(episode, describeKey));
  return el("ul.alerts", items);
}

/** Shades each alert from when its trouble began, with a bar on top from when it fired. */
function shadeAlerts(episodes, pen, box, xOf) {
  for (const { kind, since, fired = since, until } of episodes) {
    const right = until == null ? box.left + box.width : xOf(until);
    const fill = (from, height) => pen.fillRect(xOf(from), box.top, Math.max(2 * devicePixelRatio, right - xOf(from)), height);
    pen.fillStyle = colour(kind, 0.15);
    fill(since, box.height);
    pen.fillStyle = colour(kind);
    fill(fired, 4 * devicePixelRatio);
  }
}

/** A legend entry for each kind that occurs. */
function alertKeys(episodes) {
  const kinds = ALERT_KINDS.filter(kind => episodes.some(episode => episode.kind === kind));
  return kinds.map(tone => ({ kind: "band", tone, label: `${STATE_NAMES[tone]} alert` }));
}
