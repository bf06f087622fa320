// The page of all keys. The server searches, sorts and pages, so the page's work does not grow with their number.
"use strict";

const keyLink = key => el("a", { href: `?${new URLSearchParams({ key })}`, title: key }, key);

/** Says that the clock of some keys, out of `total`, is not the present. */
function clockNotice({ keys, time, behind }, total) {
  const which = keys < total ? `For ${format.count(keys)} of ${format.count(total)} keys, the` : "The";
  const shows = `${keys > 1 ? "up to " : ""}${format.time(Math.floor(secondsOf(time)))} UTC`;
  const why =
    behind > 0
      ? `${format.age(behind)} behind the present. This may be a recording, or a backlog that is still being read.`
      : `${format.age(-behind)} ahead of the present. The source's clock or time zone may be wrong.`;
  return notice("clock", el("strong", `${which} data's clock shows ${shows}`), `, ${why} Times and ages here follow that clock.`);
}

/** Counts by step, with the newest at the right edge of `slots` places. */
function sparkline(counts, slots) {
  const top = Math.max(1, ...counts);
  const points = counts.map((count, index) => `${slots - counts.length + index},${(29 - (27 * count) / top).toFixed(1)}`);
  return el(
    "svg.spark",
    { viewBox: `0 0 ${Math.max(1, slots - 1)} 30`, preserveAspectRatio: "none", role: "img", "aria-label": "Events over time" },
    counts.length > 1 && [
      el("path", { d: `M${slots - counts.length},30 ${points.join(" ")}V30z` }),
      el("polyline", { points: points.join(" ") }),
    ],
  );
}

/** Builds the page, and returns the function that brings it up to date. */
function overviewPage(main, refresh) {
  const PAGE = 25;
  const ALERTS_SHOWN = 10;
  const query = {
    search: "",
    state: "",
    sort: "state",
    activity: "5m",
    offset: 0,
    ...Object.fromEntries(new URLSearchParams(location.search)),
  };
  const given = () => Object.fromEntries(Object.entries(query).filter(([, value]) => value));

  // The address holds the query, so that Back returns to the same list.
  function change(changes) {
    Object.assign(query, { offset: 0 }, changes);
    history.replaceState(null, "", `?${new URLSearchParams(given())}`);
    refresh();
  }

  const tiles = ["", "normal", ...ALERT_KINDS, "warming"].map(state => ({
    state,
    node: el(
      `button.card.tile${state && `.${state}`}`,
      { onclick: () => change({ state }) },
      el("span.help", STATE_NAMES[state] ?? "All keys"),
      el("strong", NOTHING),
    ),
  }));
  const heading = (selector, label, sort, title) => ({
    sort,
    node: el(selector, { title }, sort ? el("button", { onclick: () => change({ sort }) }, label) : label),
  });
  const headings = [
    heading("th", "Key", "key", "Each key is modelled on its own"),
    heading("th.left", "State", "state", "Keys with a firing alert come first"),
    heading("th", "Rate", "eventRate", "Events counted lately"),
    heading("th.wide", "Expected", null, "The rate that is usual for the key at this time"),
    heading("th.left.activity", "Activity", null, "Events counted, each key on its own scale"),
    heading("th.wide", "Events", "events", "Events so far"),
    heading("th.wide", "Endogeneity", null, "The share of events that earlier ones set off; 1 − pi0 outside the default family"),
    heading("th.wide", "Model age", "age", "The time since the key's model was last replaced"),
  ];
  const clock = el("", { hidden: "" });
  const rows = el("tbody");
  const range = el("span.help.grow");
  const alerts = el("");
  const turn = (label, by) => el("button.control", { onclick: () => change({ offset: Math.max(0, Number(query.offset) + by) }) }, label);
  const previous = turn("Previous", -PAGE);
  const next = turn("Next", PAGE);
  const search = el("input.control", {
    type: "search",
    placeholder: "Search keys",
    "aria-label": "Search keys",
    value: query.search,
    oninput: () => change({ search: search.value }),
  });

  main.append(
    clock,
    el(
      ".tiles.counts",
      tiles.map(({ node }) => node),
    ),
    card(
      ["Keys", search, choices("Span of activity", COUNT_SPANS, query.activity, activity => change({ activity }))],
      null,
      el(
        "table.keys",
        el(
          "thead",
          el(
            "tr",
            headings.map(({ node }) => node),
          ),
        ),
        rows,
      ),
      el(".row", range, previous, next),
    ),
    card("Recent alerts", null, alerts),
  );

  return async get => {
    const [list, { firing, recent }] = await Promise.all([
      get("api/keys", { ...given(), limit: PAGE }),
      get("api/alerts", { limit: 2 * ALERTS_SHOWN }),
    ]);
    const offset = Number(query.offset);
    if (offset > 0 && !list.keys.length) return change({});

    clock.hidden = !list.dataClock;
    show(clock, list.dataClock && clockNotice(list.dataClock, list.total));
    for (const { state, node } of tiles) {
      node.hidden = state === "custom" && !list.states.custom && query.state !== state;
      node.lastChild.textContent = format.count(state ? (list.states[state] ?? 0) : list.total);
      node.classList.toggle("toned", list.states[state] > 0);
      node.setAttribute("aria-pressed", state === query.state);
    }
    for (const { sort, node } of headings)
      node.ariaSort = sort !== query.sort ? null : ["key", "state"].includes(sort) ? "ascending" : "descending";

    // The last step is not over yet, so its count would look like a fall.
    const slots = Math.max(0, ...list.keys.map(row => row.activity.length - 1));
    show(
      rows,
      list.keys.map(row =>
        el(
          "tr",
          el("td", keyLink(row.key)),
          el("td.left", badge(row.state)),
          el("td", format.rate(row.eventRate)),
          el("td.wide", format.rate(row.expectedRate)),
          el("td", sparkline(row.activity.slice(0, -1), slots)),
          el("td.wide", format.count(row.events)),
          el("td.wide", format.percent(row.endogeneity)),
          el("td.wide", format.age(row.modelAge)),
        ),
      ),
    );
    show(
      range,
      list.matched
        ? `${format.count(offset + 1)} to ${format.count(offset + list.keys.length)} of ${format.count(list.matched)}`
        : list.total
          ? "No key matches."
          : "No events yet. Each key appears here with its first one.",
    );
    previous.hidden = next.hidden = list.matched <= PAGE;
    previous.disabled = offset === 0;
    next.disabled = offset + PAGE >= list.matched;

    // An alert that has neither resolved nor still fires here went away with its key.
    const resolved = new Set(recent.filter(alert => alert.state === "resolved").map(alert => alert.id));
    show(alerts, alertList(episodesOf([...firing, ...recent.filter(alert => resolved.has(alert.id))]).slice(0, ALERTS_SHOWN), keyLink));
  };
}
