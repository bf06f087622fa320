// The page of one key.
"use strict";

function nextEventPanel() {
  const odds = el(".odds");
  return {
    node: card("Next event", "When it will come, counted from now and allowing for the wait so far.", odds),
    set(quantiles) {
      const longest = Math.max(...Object.values(quantiles));
      show(odds, Object.entries(quantiles).flatMap(([level, seconds]) => {
        const bar = el("");
        bar.style.width = `${(100 * seconds) / longest}%`;
        return [el("span", `${format.level(Number(level))} chance within`), el(".track", bar), el("strong", format.span(seconds))];
      }));
    },
  };
}

/** Builds the page, and returns the function that brings it up to date. */
function keyPage(main, refresh, key) {
  let span = "events";
  const controls = choices("Span of the charts", { events: "Latest events", ...SPANS }, span, chosen => {
    span = chosen;
    refresh();
  });
  const [state, notices, tiles, alerts] = [el("span.grow"), el(".stack"), el(".tiles"), el("")];
  const [intensity, next, endogeneity, weights, calibration, model] =
    [intensityPanel({ controls }), nextEventPanel(), endogeneityPanel(), weightsPanel(), calibrationPanel(), modelPanel()];
  const panels = el(".stack", { hidden: "" }, tiles, intensity.node,
    el(".columns", next.node, endogeneity.node, weights.node, calibration.node, card("Alerts", null, alerts), model.node));
  main.append(el(".row", el("h1", key), state, el("a", { href: "./" }, "← All keys")), notices, panels);
  document.title = `${key} · StreamMtd`;

  function tell(...lines) {
    show(notices, lines);
    notices.hidden = lines.length === 0;
  }

  return async get => {
    // The key goes in the query, since a browser would resolve one such as ".." in a path.
    const [now, past] = await Promise.all([get("api/keys/-", { key }), get("api/keys/-/history", span === "events" ? { key } : { key, span })]);
    show(state, now && badge(now.state));
    panels.hidden = !now?.next || !past;
    if (!now) return tell(notice("warming", "This instance has no such key. It may have had no events yet, been idle for long, or moved to another instance."));
    if (panels.hidden) return tell(notice("warming", `Forecasts start once there are enough events to fit a model. So far: ${format.count(now.events)}.`));

    tell(...now.alerts.map(alert => notice(alert.kind, alert.message)));
    show(tiles,
      tile("Rate", format.rate(now.rate), "as expected right now"),
      tile("Last event", `${format.span(now.elapsed)} ago`, `${format.count(now.events)} so far`),
      tile("Endogeneity", format.percent(now.endogeneity), "set off by earlier events"),
      tile("Model age", format.age(now.modelAge), `version ${now.model}`));
    const episodes = episodesOf(past.alerts);
    intensity.set(past.timeline, episodes);
    next.set(now.next);
    endogeneity.set(past.timeline);
    weights.set(now.fit.parameters);
    calibration.set(past.calibration);
    show(alerts, alertList(episodes));
    model.set(now.fit);
  };
}
