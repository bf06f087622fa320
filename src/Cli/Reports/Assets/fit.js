// The report of a fit.
"use strict";

(() => {
  const report = JSON.parse(document.getElementById("data").textContent);
  const { checks, parameters } = report;
  const CHANCE = { kind: "band", tone: "normal", label: "Range of chance (95%)", opacity: 0.15 };
  const counting = values => values.map((_, index) => index + 1);

  const curve = ({ x, mean, low, high }, label, options, data) =>
    new Chart({
      ...options,
      layers: [
        { kind: "band", tone: "accent", label: "95% band" },
        { kind: "line", tone: "accent", label },
        ...(data ? [{ kind: "dots", tone: "text", label: "Data" }] : []),
      ],
    }).set(x, low, high, mean, ...(data ? [data] : [])).node;

  /** A curve over spans of time, with the axis in the unit of the middle one. */
  function overSpans(fitted, label, x, y, data) {
    const [, size, name] = spanUnit(fitted.x[fitted.x.length >> 1]);
    return curve(
      { ...fitted, x: fitted.x.map(seconds => seconds / size) },
      label,
      { x: { ...x, label: `${x.label}, in ${name}s` }, y },
      data,
    );
  }

  const margin = (fitted, data, label) => overSpans(fitted, "Model", { scale: "log", label: "wait" }, { ...RATE_AXIS, label }, data);

  const trace = ([name, draws]) =>
    el(
      "",
      el("strong", name),
      new Chart({ height: 120, layers: [{ kind: "line", tone: "accent", width: 0.8 }] }).set(report.traceDraws, draws).node,
    );

  const correlations = values =>
    new Chart({
      x: { scale: "whole", label: "how many waits back" },
      y: { range: (_, min, max) => [Math.min(min, -checks.correlationBand) * 1.2, Math.max(max, checks.correlationBand) * 1.2] },
      layers: [CHANCE, { kind: "bars", tone: "accent", label: "Correlation", opacity: 0.6 }],
    }).set(
      counting(values),
      values.map(() => -checks.correlationBand),
      values.map(() => checks.correlationBand),
      values,
    ).node;

  function quantilePlot() {
    const levels = report.pitQuantiles.map((_, index) => (index + 0.5) / report.pitQuantiles.length);
    const allowance = 1.36 / Math.sqrt(report.pitCount);
    return new Chart({
      x: { range: [0, 1], format: format.percent, label: "uniform quantile" },
      y: { range: [0, 1], format: format.percent, label: "PIT quantile" },
      layers: [CHANCE, { kind: "line", tone: "accent", label: "Fit" }],
    }).set(
      levels,
      levels.map(level => level - allowance),
      levels.map(level => level + allowance),
      report.pitQuantiles,
    ).node;
  }

  const weights = weightsPanel(true);
  weights.set(parameters, checks.priorWeights);
  const influence = influencePanel();
  influence.set(report);
  const scales = isBranchingRatio(report) ? `, at scales of ${report.timeScales.map(format.span).join(" to ")}` : "";
  const [dic, bic, fit] = [checks.criteria.dic, checks.criteria.bic, checks.criteria.negativeLogLikelihood].map(format.count);

  frame(null, el("span.muted.wide", "Fit report")).append(
    el("h1", report.title),
    ...checks.warnings.map(warning => notice("silence", warning)),
    el(
      ".tiles",
      tile("Family", report.family, `${report.lags} lags`),
      tile("Waits", format.count(report.events), `${format.count(report.draws)} posterior draws`),
      tile("Endogeneity", format.percent(report.endogeneity), endogeneityNote(report) + scales),
      tile("DIC", dic, `BIC ${bic}, −log likelihood ${fit}`),
    ),
    influence.node,
    card(
      "Intensity",
      `How fast the model expected events to come, as each one arrived. Times are UTC.${ZOOM_HELP}`,
      curve(checks.intensity, "Intensity", { height: 260, zoom: true, x: { scale: "time" }, y: RATE_AXIS }),
    ),
    el(
      ".columns",
      card(
        "Parameters",
        "ESS is the effective number of draws. An R-hat over 1.05 means that the chains disagree.",
        parameterTable(parameters, name => !isWeight(name)),
        el("details", el("summary.help", "Lag weights as numbers"), parameterTable(parameters, isWeight)),
      ),
      weights.node,
      card(
        "Density of a wait",
        "How common each length of wait is, whatever came before. The dots should follow the line.",
        margin(checks.margin.density, checks.margin.dataDensity, "density"),
      ),
      card(
        "Hazard of a wait",
        "How fast the next event comes after waiting this long. A fall means bursts; a rise means a rhythm.",
        margin(checks.margin.hazard, checks.margin.dataHazard, "events"),
      ),
      card(
        "PIT QQ plot",
        `Where waits fell in their own forecasts. A good fit keeps to the diagonal; ` +
          `the largest gap here is ${format.number(checks.pitDistance)}.`,
        quantilePlot(),
      ),
      card(
        "ACF of the PIT",
        "The memory that the model has missed. Bars should stay within the range of chance.",
        correlations(checks.pitAcf),
      ),
      card("ACF of the waits", "How much a wait resembles earlier ones.", correlations(checks.acf)),
      card(
        "PACF of the waits",
        "The same, less what the waits between explain. Choose --lags to cover the bars that stand out.",
        correlations(checks.pacf),
      ),
    ),
    ...(checks.season
      ? [
          card(
            "Seasonal curve",
            "The factor by which the season stretches waits. Below 1 is the busy part of the period.",
            overSpans(checks.season, "Factor", { label: "time into the period" }, { scale: "log" }),
          ),
        ]
      : []),
    card(
      "Traces",
      "The sampler's draws in order, one chain after another. Each should look like even noise, with no drift or steps.",
      el(".multiples", Object.entries(report.traces).map(trace)),
    ),
  );
})();
