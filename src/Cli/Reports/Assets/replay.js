// The report of a replay.
"use strict";

(() => {
  const report = JSON.parse(document.getElementById("data").textContent);
  const main = frame(null, el("span.muted.wide", "Replay report"));
  const episodes = episodesOf(report.alerts);
  const closeUps = new Map(report.closeUps.map(({ id, counts }) => [id, counts]));
  const pickerOf = episode => (closeUps.has(episode.id) ? () => pickIncident(episode) : null);
  main.append(el("h1", report.title), backtestTiles(report), incidentsCard(report, episodes, pickerOf));
  if (!report.keys.length) return main.append(notice("warming", "No event was counted, so there is nothing to chart."));

  const pickChosenKey = () => pickKey(report.keys[picker.selectedIndex]);
  const options = report.keys.map(({ key }) => el("option", key));
  const picker = el("select.control", { "aria-label": "Key", onchange: pickChosenKey }, options);
  const summary = el("span.help");
  const isCut = report.hasMoreKeys || report.keys.length < report.keyCount;
  const cut = isCut && el("span.help", `The ${report.keys.length} keys with the most alerts and events are charted.`);
  const keyRow = el(".row", el("strong", "Key"), picker, summary, cut);
  const incident = el("");
  const wholeFile = el("button.control", { onclick: pickChosenKey }, "Show the whole file");
  const counts = countsPanel({ controls: wholeFile, zoom: true });
  const noModel = notice("warming", "This key had too few events to fit a model, so it has no forecasts.");
  const intensity = intensityPanel({ zoom: true });
  const endogeneity = endogeneityPanel();
  const calibration = calibrationPanel();
  const weights = weightsPanel();
  const model = modelPanel();
  const influence = influencePanel("It is that of the last model, and so of the key's last window.");
  const forecasts = el(".stack", intensity.node, el(".columns", endogeneity.node, calibration.node));
  const lastModel = el(".columns", weights.node, model.node);
  main.append(keyRow, incident, counts.node, noModel, forecasts, influence.node, lastModel);

  function pickKey(key, closeUp) {
    const own = episodes.filter(episode => episode.key === key.key);
    const totals = `Events: ${format.count(key.events)}. Alerts: ${format.count(key.alerts)}. Forecasts: ${format.count(key.forecasts)}.`;
    show(summary, totals, key.meanLogScore != null && ` Mean log score: ${format.number(key.meanLogScore)}.`);
    incident.hidden = !closeUp;
    wholeFile.hidden = !closeUp;
    counts.set(closeUp ?? key.counts, own);

    noModel.hidden = Boolean(key.timeline);
    forecasts.hidden = !key.timeline;
    if (key.timeline) {
      intensity.set(key.timeline, own);
      endogeneity.set(key.timeline, key.model);
      calibration.set(key.calibration);
    }

    influence.set(key.model ?? {});
    lastModel.hidden = !key.model;
    if (key.model) {
      weights.set(key.model.parameters);
      model.set(key.model);
    }
  }

  function pickIncident(episode) {
    picker.selectedIndex = report.keys.findIndex(({ key }) => key === episode.key);
    pickKey(report.keys[picker.selectedIndex], closeUps.get(episode.id));
    show(incident, notice(episode.kind, episode.message));
    counts.node.scrollIntoView({ block: "nearest" });
  }

  pickChosenKey();
})();
