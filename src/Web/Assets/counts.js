// The chart of counted against expected events.
"use strict";

const SPANS = { "5m": "5 min", "1h": "1 h", "24h": "24 h" };
const COUNT_SPANS = { ...SPANS, "30d": "30 d" };

// A great spike would flatten everything else, so the axis stops at this many times the top of the band.
const BAND_HEIGHTS_MAX = 6;

/** `footer` goes under the chart. `set` may also take what `outlookPanel` gives, to draw to the right of now. */
function countsPanel({ controls, footer, zoom = false }) {
  let step = 1;
  let ceiling = Infinity;
  let episodes = [];
  let ahead;
  const top = tallest => Math.max(Math.min(Math.max(tallest ?? 0, 1) * 1.08, ceiling), (ahead?.top ?? 0) * 1.08);
  const help = el("p.help");
  const chart = new Chart({
    height: 290,
    x: { scale: "time", range: (_, min, max) => (min == null ? [1, 2] : [min - step / 2, Math.max(max + step / 2, ahead?.until ?? max)]) },
    y: { label: () => `events per ${format.span(step)}`, range: (_, __, max) => [0, top(max)] },
    layers: [
      { kind: "bars", tone: "accent", label: "Counted", opacity: 0.7 },
      { kind: "bars", tone: "accent", tip: "Counted so far", opacity: 0.25 },
      { kind: "band", tone: "muted", label: "Usual range: about 90% of steps outside alerts", tip: "Usual range", opacity: 0.25 },
      { kind: "line", tone: "text", label: "Expected", width: 1.3 },
    ],
    under: (pen, box, xOf) => shadeAlerts(episodes, pen, box, xOf),
    over: (...canvas) => ahead?.draw(...canvas),
    zoom,
  });
  return {
    node: card(["Events", controls ?? []].flat(), null, help, chart.node, footer),
    set(counts, nextEpisodes, nextAhead) {
      const { times, counted, low, high, expected } = counts;
      step = counts.step;
      ahead = nextAhead;

      // An alert that is still firing is shaded up to now, and not into the future.
      episodes = nextEpisodes.map(episode => ({ ...episode, until: episode.until ?? ahead?.now }));
      const hasExpected = expected.some(value => value != null);
      const subject = hasExpected ? ", against what is usual for the key at that time" : ". Nothing is expected yet";
      const tallest = Math.max(...counted);
      ceiling = hasExpected ? BAND_HEIGHTS_MAX * Math.max(...high) : Infinity;
      const cut = tallest > top(tallest) && ` The tallest bars are cut off, and reach ${format.count(tallest)}.`;
      show(help, `Events counted in each ${format.span(step)}${subject}.`, cut, " Times are UTC.", zoom && ZOOM_HELP);

      // A last step with no expected count is not over yet. It is drawn pale, or it would look like a fall.
      const isOpen = row => row === times.length - 1 && expected[row] == null;
      const closed = counted.map((count, row) => (isOpen(row) ? null : count));
      const open = counted.map((count, row) => (isOpen(row) ? count : null));
      const middles = times.map(time => time + step / 2);
      const inView = episodes.filter(({ since, until = Infinity }) => until > times[0] && since < times.at(-1) + step);
      chart.setKeys([...(ahead?.keys ?? []), ...alertKeys(inView)]);
      chart.set(middles, closed, open, low, high, expected);
    },
  };
}
