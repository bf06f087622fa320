// The panels that the dashboard and the reports share. Each has a `node`, and a `set` that can be called again.
"use strict";

const RATE_AXIS = { scale: "log", label: "events", isRate: true };
const SHARE_AXIS = { format: format.level, tip: share => `${format.number(share * 100)}%`, range: (_, __, max) => [0, (max || 1) * 1.12] };

/** The intensity over the events, with alerts and model swaps on the same axis. */
function intensityPanel({ controls, zoom = false }) {
  let timeline;
  let episodes = [];
  const middles = () => timeline.times.map(time => time + timeline.step / 2);

  function over(pen, box, xOf) {
    const unit = devicePixelRatio;
    const swaps = middles()
      .filter((_, index) => timeline.swaps[index])
      .map(xOf)
      .filter(x => x >= box.left && x <= box.left + box.width);
    const isCrowded = swaps.length * 25 * unit > box.width;
    for (const x of swaps) {
      const half = (isCrowded ? 2 : 5) * unit;
      pen.fillStyle = colour("swap", 0.4);
      if (!isCrowded) pen.fillRect(x - unit / 2, box.top, unit, box.height);
      pen.fillStyle = colour("swap");
      pen.fill(new Path2D(`M${x - half} ${box.top + 3 * unit}h${2 * half}l${-half} ${half + 3 * unit}z`));
    }
    pen.fillStyle = colour("text", 0.55);
    timeline.times.forEach((time, index) => {
      if (!timeline.step && timeline.events[index]) pen.fillRect(xOf(time) - unit / 2, box.top + box.height - 12 * unit, unit, 12 * unit);
    });
  }

  const chart = new Chart({
    height: 240,
    x: { scale: "time" },
    y: RATE_AXIS,
    layers: [
      { kind: "band", tone: "accent", label: "95% band" },
      { kind: "line", tone: "accent", label: "Intensity", width: 1.3 },
    ],
    under: (pen, box, xOf) => shadeAlerts(episodes, pen, box, xOf),
    over,
    zoom,
  });
  const help = "How fast the model expected the next event, moment by moment, given those before. Times are UTC.";
  return {
    node: card(["Intensity", controls ?? []].flat(), help + (zoom ? ZOOM_HELP : ""), chart.node),
    set(nextTimeline, nextEpisodes) {
      timeline = nextTimeline;
      episodes = nextEpisodes;
      const marks = timeline.step ? [] : [{ kind: "marks", tone: "text", label: "Event" }];
      chart.setKeys([...marks, { kind: "flags", tone: "swap", label: "New model" }, ...alertKeys(episodes)]);
      chart.set(middles(), timeline.low, timeline.high, timeline.intensity);
    },
  };
}

/** Only the default family's endogeneity comes from a Hawkes fit, and that of an older saved model does not. */
const isBranchingRatio = model => model?.family === "adaptive" && Boolean(model.timeScales);
const endogeneityNote = model => (isBranchingRatio(model) ? "set off by earlier events" : "of waits depend on earlier ones");

function endogeneityPanel() {
  const help = el("p.help");
  const chart = new Chart({
    x: { scale: "time" },
    y: { ...SHARE_AXIS, range: [0, 1] },
    layers: [{ kind: "steps", tone: "swap", width: 2 }],
  });
  return {
    node: card("Endogeneity", null, help, chart.node),
    set({ times, endogeneity }, model) {
      show(
        help,
        isBranchingRatio(model)
          ? `The share of events that earlier ones set off, over time scales from ${model.timeScales.map(format.span).join(" to ")}: ` +
              "a Hawkes branching ratio. Near 0%, they come from outside; near 100%, the stream feeds on itself."
          : "The share of waits that depend on earlier ones in this family: 1 − pi0, or 100% if it has no pi0. It is no branching ratio.",
      );
      chart.set(times, endogeneity);
    },
  };
}

const isWeight = name => /^w\d+$/.test(name);

/** With `hasPrior`, `set` also takes the prior's curve. */
function weightsPanel(hasPrior = false) {
  let weights = [];
  const chart = new Chart({
    x: { scale: "whole", label: "how many waits back" },
    y: { ...SHARE_AXIS, range: (_, __, max) => [0, Math.max(max ?? 0, 0.01, ...weights.map(weight => weight.high)) * 1.08] },
    layers: [
      { kind: "bars", tone: "accent", label: "Weight" },
      ...(hasPrior ? [{ kind: "dots", tone: "silence", label: "Prior mean", width: 2.2 }] : []),
    ],
    keys: [{ kind: "marks", tone: "accent", label: "95% interval" }],
    over(pen, _, xOf, yOf) {
      pen.fillStyle = colour("accent");
      weights.forEach(({ low, high }, index) =>
        pen.fillRect(xOf(index + 1) - devicePixelRatio * 0.75, yOf(high), 1.5 * devicePixelRatio, yOf(low) - yOf(high)),
      );
    },
  });
  return {
    node: card(
      "Lag weights",
      "The stream's memory: the next wait takes after one of the last few, and each bar is the chance that it is that one.",
      chart.node,
    ),
    set(parameters, prior) {
      weights = Object.entries(parameters)
        .filter(([name]) => isWeight(name))
        .map(([, summary]) => summary);
      chart.set(
        weights.map((_, index) => index + 1),
        weights.map(weight => weight.mean),
        ...(hasPrior ? [prior.mean] : []),
      );
    },
  };
}

/** Takes the counts of PIT values in equal bins. */
function calibrationPanel() {
  let ideal = { share: 0, spread: 0 };
  const verdict = el("p");
  const chart = new Chart({
    height: 190,
    x: { range: [0, 1], format: format.level, label: "place in the forecast, short to long" },
    y: { ...SHARE_AXIS, range: (_, __, max) => [0, Math.max(max ?? 0, ideal.share + ideal.spread, 0.01) * 1.15] },
    layers: [{ kind: "bars", tone: "accent", label: "Share of waits" }],
    keys: [{ kind: "band", tone: "normal", label: "Expected, allowing for chance" }],
    under(pen, box, _, yOf) {
      const top = yOf(ideal.share + ideal.spread);
      pen.fillStyle = colour("normal", 0.15);
      pen.fillRect(box.left, top, box.width, yOf(ideal.share - ideal.spread) - top);
      pen.fillStyle = colour("normal");
      pen.fillRect(box.left, yOf(ideal.share), box.width, devicePixelRatio);
    },
  });
  return {
    node: card(
      "Calibration",
      "Can the forecasts be trusted? If so, the bars are about level. Tall bars at the ends mean more surprises than were forecast.",
      verdict,
      chart.node,
    ),
    set(counts) {
      const sum = bins => counts.slice(0, bins).reduce((a, b) => a + b, 0);
      const [total, share] = [sum(counts.length), 1 / counts.length];
      const [early, half, most] = [0.05, 0.5, 0.95].map(level =>
        el("strong", format.percent(sum(Math.round(level * counts.length)) / total)),
      );
      ideal = { share, spread: total ? 1.96 * Math.sqrt((share * (1 - share)) / total) : 0 };
      show(
        verdict,
        total
          ? ["The 5%, 50% and 95% forecasts held ", early, ", ", half, " and ", most, ` of ${format.count(total)} waits.`]
          : "No forecast has been judged yet.",
      );
      chart.set(
        counts.map((_, bin) => (bin + 0.5) * share),
        counts.map(count => count / (total || 1)),
      );
    },
  };
}

function parameterTable(parameters, isShown = () => true) {
  const head = el(
    "tr",
    el("th", "Parameter"),
    el("th", "Mean"),
    el("th.wide", "SD"),
    el("th", "95% interval"),
    el("th.wide", "ESS"),
    el("th", "R-hat"),
  );
  const rows = Object.entries(parameters)
    .filter(([name]) => isShown(name))
    .map(([name, { mean, sd, low, high, ess, rhat }]) =>
      el(
        "tr",
        el("td", name),
        el("td", format.number(mean)),
        el("td.wide", format.number(sd)),
        el("td", `${format.number(low)} to ${format.number(high)}`),
        el("td.wide", format.count(ess)),
        el(rhat > 1.05 ? "td.doubtful" : "td", rhat?.toFixed(2) ?? NOTHING),
      ),
    );
  return el(".scroll", el("table", el("thead", head), el("tbody", rows)));
}

/** Takes a model record. */
function modelPanel() {
  const body = el(".stack");
  return {
    node: card("Model", null, body),
    set: ({ model, family, events, time, converged, parameters }) =>
      show(
        body,
        el(
          "p.help",
          `Version ${model} of the ${family} family, fitted to ${format.count(events)} waits ` +
            `and in use since ${format.time(secondsOf(time))} UTC.`,
        ),
        parameterTable(parameters, name => !isWeight(name)),
        !converged &&
          el(
            "p.help",
            "An R-hat is over 1.05, so the intervals are rough. The fit is used all the same: on a drifting feed an older one is worse.",
          ),
      ),
  };
}
