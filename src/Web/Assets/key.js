// The page of one key.
"use strict";

function oddsRow(label, share, figure) {
  const bar = el("");
  bar.style.width = `${100 * share}%`;
  return [el("span", { title: label }, label), el(".track", bar), el("strong", figure)];
}

function nextEventPanel() {
  const odds = el(".odds");
  return {
    node: card("Next event", "When it will come, counted from now and allowing for the wait so far.", odds),
    set(quantiles) {
      const longest = Math.max(...Object.values(quantiles));
      show(
        odds,
        Object.entries(quantiles).flatMap(([level, seconds]) =>
          oddsRow(`${format.level(Number(level))} chance within`, seconds / longest, format.span(seconds)),
        ),
      );
    },
  };
}

/** It hides itself for a key with no types. */
function nextTypePanel() {
  const odds = el(".odds.types");
  const node = card("Next type", "The chance that the next event is of each type, as forecast at the last event.", odds);
  return {
    node,
    set(chances) {
      const types = Object.keys(chances ?? {}).sort();
      node.hidden = types.length === 0;
      show(
        odds,
        types.flatMap(type => oddsRow(type, chances[type], format.percent(chances[type]))),
      );
    },
  };
}

/** The part of the page that needs a model. */
function modelSection(controls) {
  const intensity = intensityPanel({ controls });
  const next = nextEventPanel();
  const nextType = nextTypePanel();
  const influence = influencePanel();
  const endogeneity = endogeneityPanel();
  const weights = weightsPanel();
  const calibration = calibrationPanel();
  const model = modelPanel();
  const columns = el(".columns", next.node, nextType.node, endogeneity.node, weights.node, calibration.node, model.node);
  return {
    node: el(".stack", intensity.node, influence.node, columns),
    set(now, past, episodes) {
      intensity.set(past.timeline, episodes);
      next.set(now.next);
      nextType.set(now.nextType);
      influence.set(now.fit);
      endogeneity.set(past.timeline, now.fit);
      model.node.classList.toggle("across", nextType.node.hidden);
      weights.set(now.fit.parameters);
      calibration.set(past.calibration);
      model.set(now.fit);
    },
  };
}

function keyTiles(now) {
  const counted = [
    tile("Rate", format.rate(now.eventRate), "events counted lately"),
    tile("Expected", format.rate(now.expectedRate), "usual at this time"),
    tile("Last event", `${format.span(now.elapsed)} ago`, `${format.count(now.events)} so far`),
  ];
  if (!now.next) return counted;
  return [
    ...counted,
    tile("Endogeneity", format.percent(now.endogeneity), endogeneityNote(now.fit)),
    tile("Posterior's share", format.percent(now.posteriorShare), "the rest is the online learner's"),
    tile("Model age", format.age(now.modelAge), `version ${now.model}`),
  ];
}

/** Builds the page, and returns the function that brings it up to date. */
function keyPage(main, refresh, key) {
  const UNKNOWN = "This instance has no such key. It may have had no events yet, been idle for long, or moved to another instance.";

  // The key goes in the query, since a browser would resolve one such as ".." in a path.
  const query = { key };
  const countSpans = choices("Span of the counts", COUNT_SPANS, null, span => choose("counts", span));
  const modelSpans = choices("Span of the model's charts", { "": "Latest events", ...SPANS }, "", span => choose("span", span));
  const state = el("span.grow");
  const notices = el(".stack");
  const tiles = el(".tiles");
  const outlooks = outlookPanel(key);
  const counts = countsPanel({ controls: countSpans, footer: outlooks.node });
  const alerts = el("");
  const warming = el("");
  const model = modelSection(modelSpans);
  const panels = el(".stack", { hidden: "" }, tiles, counts.node, card("Alerts", null, alerts), warming, model.node);
  main.append(el(".row", el("h1", key), state, el("a", { href: "./" }, "← All keys")), notices, panels);
  document.title = `${key} · StreamMtd`;

  function choose(name, span) {
    if (span) query[name] = span;
    else delete query[name];
    refresh();
  }

  function tell(lines) {
    show(notices, lines);
    notices.hidden = lines.length === 0;
  }

  return async get => {
    const [now, past] = await Promise.all([get("api/keys/-", { key }), get("api/keys/-/history", query)]);
    const ahead = now && past && (await outlooks.look(get, now, past.counts));
    show(state, now && badge(now.state));
    panels.hidden = !now || !past;
    if (panels.hidden) return tell([notice("warming", UNKNOWN)]);

    const firing = now.alerts.map(alert => notice(alert.kind, alert.message));
    tell(now.dataClock ? [clockNotice(now.dataClock, 1), ...firing] : firing);
    show(tiles, keyTiles(now));

    // The server picks the first span, which then stays until the reader picks another.
    query.counts ??= past.countsSpan;
    press(countSpans, query.counts);
    const episodes = episodesOf(past.alerts);
    counts.set(past.counts, episodes, ahead);
    show(alerts, alertList(episodes));

    model.node.hidden = !now.next;
    warming.hidden = !model.node.hidden;
    const wait = `Forecasts start once there are enough events to fit a model. So far: ${format.count(now.events)}.`;
    if (now.next) model.set(now, past, episodes);
    else show(warming, notice("warming", wait));
  };
}
