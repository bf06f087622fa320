// One kind of chart on uPlot, in the page's colours: layers over a linear, log, time or whole-number axis.
"use strict";

const ZOOM_HELP = " Drag to zoom, and double-click to go back.";

const resolvedColours = new Map();
addEventListener("themechange", () => resolvedColours.clear());

/** A colour of the style sheet, as a canvas needs it. */
function colour(name, opacity = 1) {
  if (!resolvedColours.has(name)) {
    const probe = document.body.appendChild(el("i"));
    probe.style.color = `var(--${name})`;
    resolvedColours.set(
      name,
      getComputedStyle(probe)
        .color.match(/[\d.]+/g)
        .slice(0, 3),
    );
    probe.remove();
  }
  return `rgba(${resolvedColours.get(name)},${opacity})`;
}

const multiplesOf = (step, min, max) =>
  Array.from(
    { length: Math.max(0, Math.floor(max / step) - Math.ceil(min / step) + 1) },
    (_, index) => (Math.ceil(min / step) + index) * step,
  );

const decadeSteps = (from, to) => multiplesOf(1, from, to).flatMap(power => [1, 2, 5].map(digit => digit * 10 ** power));
const TIME_STEPS = [
  ...decadeSteps(-6, 0),
  10,
  15,
  30,
  ...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map(minutes => minutes * 60),
  ...[1, 2, 7, 14, 30, 91, 182].map(days => days * 86400),
  ...decadeSteps(0, 2).map(years => years * 365.25 * 86400),
];

const timeAxis = {
  splits(plot, _, min, max) {
    const least = (max - min) / Math.max(3.2, (plot.width - 60) / 100);
    return multiplesOf(TIME_STEPS.find(step => step >= least) ?? least, min, max);
  },
  values(_, splits) {
    const step = splits[1] - splits[0] || 1;
    return splits.map(time => {
      const iso = format.iso(time);
      if (step < 0.0009) return (((time % 60) + 60) % 60).toFixed(6);
      if (step < 0.9) return iso.slice(14, 23);
      if (step > 365 * 86400) return format.iso(time + 15 * 86400).slice(0, 4);
      if (step < 60) return iso.slice(11, 19);
      return step >= 86400 || time % 86400 === 0 ? iso.slice(0, 10) : iso.slice(11, 16);
    });
  },
};

const logAxis = {
  filter: (_, splits) => splits,
  splits(plot, axis, min, max) {
    const [from, to] = [Math.log10(min), Math.log10(max)];
    const room = Math.max(3, axis === 0 ? plot.width / 90 : plot.height / 32);
    if (3 * (to - from) > room && to - from > 1.5) return multiplesOf(Math.ceil((to - from) / room), from, to).map(power => 10 ** power);
    return decadeSteps(Math.floor(from), Math.ceil(to)).filter(value => value >= min && value <= max);
  },
};

/** Leaves the very lowest values below the frame: one near zero would flatten all the rest. */
function logRange(plot) {
  const [first, last] = plot.series[0].idxs;
  const values = plot.data
    .slice(1)
    .flatMap(column => column.slice(first, last + 1).filter(value => value > 0))
    .sort((a, b) => a - b);
  if (!values.length) return [0.1, 10];
  const top = values.at(-1) * 1.6;
  return [Math.min(top / 6, Math.max(values[Math.floor(values.length * 0.002)] / 2, top * 1e-9)), top];
}

/** The uPlot series of a layer. A band takes two columns, low then high, and each other kind one. */
function seriesOf({ kind, tone, width = 1.6, opacity = 0.35 }) {
  const ink = share => () => colour(tone, share);
  const bare = { points: { show: false } };
  switch (kind) {
    case "band":
      return [0, 1].map(() => ({ ...bare, stroke: "transparent", width: 1 }));
    case "bars":
      return [{ ...bare, width: 0, fill: ink(opacity), paths: uPlot.paths.bars({ size: [0.8, 60, 1] }) }];
    case "dots":
      return [{ paths: () => null, points: { show: true, size: width * 3, width: 0, fill: ink(1), stroke: ink(1) } }];
    case "steps":
      return [{ ...bare, width, stroke: ink(1), spanGaps: true, paths: uPlot.paths.stepped({ align: 1 }) }];
    default:
      return [{ ...bare, width, stroke: ink(1) }];
  }
}

function legendEntry({ kind, tone, label, opacity }) {
  const swatch = el(`i.swatch.${kind}`);
  swatch.style.setProperty("--tone", `var(--${tone})`);
  if (opacity > 0.3) swatch.style.setProperty("--opacity", opacity);
  return el("span", swatch, label);
}

/**
 * `x` and `y` are { scale: "time" | "log" | "whole", label, format, tip, range }, all optional. A log `y` with `isRate` takes
 * values per second, and shows them in a unit that suits. Each layer is { kind, tone, label, tip, width, opacity }.
 * `keys` adds to the legend, `under` and `over` draw beneath and above the layers, and `zoom` lets a drag pick a stretch.
 */
class Chart {
  #plot;
  #data;
  #options;
  #unit = rateUnit(1);
  #canvas = el(".canvas");
  #tip = el(".tip", { hidden: "" });
  #legend = el("figcaption");

  constructor(options) {
    this.#options = options;
    this.node = el("figure.chart", this.#canvas, this.#tip, this.#legend);
    this.setKeys(options.keys ?? []);
    this.#canvas.style.height = `${options.height ?? 210}px`;
    new ResizeObserver(() => this.#draw(false)).observe(this.#canvas);
    addEventListener("themechange", () => this.#plot?.redraw(false, true));
  }

  /** Replaces what the legend has beside the layers. */
  setKeys(keys) {
    const entries = [...this.#options.layers, ...keys].filter(entry => entry.label);
    show(this.#legend, entries.map(legendEntry));
  }

  /** The x values, then the columns of the layers in order. */
  set(...columns) {
    const { scale, isRate } = this.#options.y ?? {};
    if (isRate) {
      const rates = columns
        .at(-1)
        .filter(rate => rate > 0)
        .sort((a, b) => a - b);
      this.#unit = rateUnit(rates[rates.length >> 1] ?? 1);
    }
    this.#data = columns.map((column, index) =>
      index && scale === "log" ? column.map(value => (value > 0 ? value * this.#unit[1] : null)) : column,
    );
    this.#draw(true);
    return this;
  }

  #draw(hasNewData) {
    const size = { width: this.#canvas.clientWidth, height: this.#canvas.clientHeight };
    if (!this.#data || !size.width) return;
    this.#plot ??= new uPlot({ ...size, ...this.#settings() }, this.#data, this.#canvas);
    if (size.width !== this.#plot.width) this.#plot.setSize(size);
    if (hasNewData) this.#plot.setData(this.#data);
  }

  #settings() {
    const { x = {}, y = {}, layers, under, over, zoom = false } = this.#options;
    const series = [{}];
    const bands = [];
    for (const layer of layers) {
      if (layer.kind === "band")
        bands.push({ series: [series.length + 1, series.length], fill: () => colour(layer.tone, layer.opacity ?? 0.22) });
      series.push(...seriesOf(layer));
    }
    const axis = ({ scale, label, isRate, format: write = format.tick }, size) => ({
      label: isRate ? () => `${label} per ${this.#unit[2]}` : label,
      size,
      labelSize: 18,
      gap: 5,
      font: "12px system-ui, sans-serif",
      labelFont: "12px system-ui, sans-serif",
      stroke: () => colour("muted"),
      grid: { stroke: () => colour("grid"), width: 1 },
      ticks: { show: false },
      values: (_, splits) => splits.map(write),
      ...{ time: timeAxis, log: logAxis, whole: { incrs: decadeSteps(0, 9), space: 30 } }[scale],
    });
    const margin = x.scale === "whole" ? 0.6 : 0;
    const xRange = (_, min, max) => (min == null ? [1, 2] : min === max && !margin ? [min - 1, max + 1] : [min - margin, max + margin]);
    const clipped = draw => plot => {
      const { left, top, width, height } = plot.bbox;
      plot.ctx.save();
      plot.ctx.beginPath();
      plot.ctx.rect(left, top, width, height);
      plot.ctx.clip();
      draw?.(
        plot.ctx,
        plot.bbox,
        value => plot.valToPos(value, "x", true),
        value => plot.valToPos(value, "y", true),
      );
      plot.ctx.restore();
    };
    return {
      series,
      bands,
      padding: [8, 28, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: zoom, y: false } },
      scales: {
        x: { time: false, distr: x.scale === "log" ? 3 : 1, range: x.range ?? xRange },
        y: y.scale === "log" ? { distr: 3, range: logRange } : y.range ? { range: y.range } : {},
      },
      axes: [axis(x, 24), axis(y, 52)],
      hooks: { drawAxes: [clipped(under)], draw: [clipped(over)], setCursor: [plot => this.#describe(plot)] },
    };
  }

  #describe({ cursor, data, width }) {
    const { x = {}, y = {}, layers } = this.#options;
    this.#tip.hidden = cursor.idx == null || cursor.idx >= data[0].length;
    if (this.#tip.hidden) return;
    const [at, ...values] = data.map(column => column[cursor.idx]);
    const write = y.isRate ? rate => format.rate(rate / this.#unit[1]) : (y.tip ?? y.format ?? format.number);
    const next = () => orNothing(write)(values.shift());
    const lines = layers
      .map(({ kind, label, tip }) => `${tip ?? label ?? "Value"}: ${kind === "band" ? `${next()} to ${next()}` : next()}`)
      .filter(line => !line.endsWith(NOTHING));
    this.#tip.textContent = [x.scale === "time" ? `${format.time(at)} UTC` : (x.format ?? format.number)(at), ...lines].join("\n");
    Object.assign(this.#tip.style, cursor.left > width / 2 ? { left: "76px", right: "" } : { left: "", right: "26px" });
  }
}
