// What the chart of events shows to the right of now, and the same in words.
"use strict";

// The next outlook is published only once its source has been read up to its time.
const OUTLOOK_GRACE_SECONDS = 3;

/** The outer quantiles of a count or a volume, and its median. The mean stands in when the levels leave that out. */
function rangeOf({ mean, quantiles }) {
  const levels = Object.keys(quantiles).sort((a, b) => a - b);
  const [first, last] = [levels[0], levels.at(-1)];
  return {
    low: quantiles[first],
    high: quantiles[last],
    levels: first === last ? null : `${format.level(Number(first))} to ${format.level(Number(last))}`,
    middle: quantiles["0.5"] ?? mean,
    middleName: "0.5" in quantiles ? "median" : "mean",
  };
}

function describeOutlook({ start, horizon, count, volume, noEvent }) {
  const figures = total => {
    const { low, high, levels, middle, middleName } = rangeOf(total);
    return `${middleName} ${format.number(middle)}${levels ? `, ${levels} range ${format.number(low)} to ${format.number(high)}` : ""}.`;
  };
  const chance = noEvent < 0.001 ? "under 0.1%" : `${Number((100 * noEvent).toFixed(1))}%`;
  return el(
    "li",
    el("strong", `In the ${format.span(horizon)} from ${format.time(start).slice(11)}.`),
    ` Events: ${figures(count)}`,
    volume && ` Volume: ${figures(volume)}`,
    noEvent != null && ` Chance of no event: ${chance}.`,
  );
}

/** The part of a window that has passed is pale. Several bands are told apart by their horizons. */
function drawOutlooks(bands, now, pen, box, xOf, yOf) {
  const unit = devicePixelRatio;
  const present = xOf(now);
  pen.font = `${12 * unit}px system-ui, sans-serif`;
  pen.textAlign = "right";
  pen.textBaseline = "bottom";
  for (const { start, horizon, low, high, middle } of bands) {
    const right = Math.max(xOf(start + horizon), xOf(start) + 4 * unit);
    const split = Math.min(Math.max(present, xOf(start)), right);
    const fill = (from, to, opacity) => {
      pen.fillStyle = colour("swap", 0.25 * opacity);
      pen.fillRect(from, yOf(high), to - from, yOf(low) - yOf(high));
      pen.fillStyle = colour("swap", opacity);
      pen.fillRect(from, yOf(middle) - unit, to - from, 2 * unit);
    };
    fill(xOf(start), split, 0.35);
    fill(split, right, 1);
    if (bands.length > 1) {
      const name = format.span(horizon);
      pen.fillStyle = colour("muted");
      pen.fillText(name, Math.min(right + pen.measureText(name).width + 3 * unit, box.left + box.width), yOf(high));
    }
  }
  pen.fillStyle = colour("text");
  pen.fillRect(present - unit / 2, box.top, unit, box.height);
  pen.fillText("now", present - 4 * unit, box.top + 18 * unit);
}

/** `look` takes the key's state and its counts, and gives what the chart needs in order to look ahead, or null. */
function outlookPanel(key) {
  const node = el(".outlooks");
  let simulated;

  async function simulate(get, now, width, step) {
    const longest = Math.max(step, width / 6);
    const horizon = TIME_STEPS.findLast(seconds => seconds <= longest);
    if (simulated?.horizon !== horizon || Math.abs(now - simulated.start) > Math.min(horizon / 10, 30)) {
      try {
        const query = { key, horizon: `${horizon}s`, kth: 1, quantiles: "0.05,0.5,0.95" };
        const forecast = await get("api/keys/-/forecast", query);
        simulated = { horizon, start: forecast ? secondsOf(forecast.time) : now, count: forecast?.count };
      } catch (failure) {
        if (failure.name === "AbortError") throw failure;

        // The rest of the page is still right.
        simulated = { horizon, start: now, failure: failure.message };
      }
    }
    return simulated;
  }

  async function look(get, state, { step, times }) {
    const now = secondsOf(state.time);
    const width = step * times.length;
    const current = (state.outlooks ?? [])
      .map(outlook => ({ ...outlook, start: secondsOf(outlook.time) }))
      .filter(({ start, horizon }) => now < start + horizon + OUTLOOK_GRACE_SECONDS);
    const suited = current.filter(({ horizon }) => horizon >= step && horizon <= width / 2);
    const forecast = !suited.length && state.next ? await simulate(get, now, width, step) : null;
    const drawn = forecast?.count ? [forecast] : suited;
    const help = [
      drawn.length > 0 && `A band is the forecast of its window's total, shown as the mean for each ${format.span(step)}.`,
      drawn.length > 0 && " Single bars vary more.",
      forecast?.count && " This one is simulated from the key's recent past, and does not know the time of day.",
      forecast?.failure && `The chart cannot look ahead just now. (${forecast.failure})`,
    ];
    const listed = forecast?.count ? [forecast, ...current] : current;
    node.hidden = !listed.length && !forecast?.failure;
    show(node, el("ul", listed.map(describeOutlook)), el("p.help", help));
    if (!drawn.length) return null;

    const bands = drawn.map(({ start, horizon, count }) => {
      const { low, high, middle } = rangeOf(count);
      const share = step / horizon;
      return { start, horizon, low: low * share, high: high * share, middle: middle * share };
    });
    const { levels, middleName } = rangeOf(drawn[0].count);
    return {
      now,
      until: now + Math.max(width / 30, ...drawn.map(outlook => outlook.horizon)),
      top: Math.max(...bands.flatMap(({ high, middle }) => [high, middle])),
      keys: [
        { kind: "band", tone: "swap", label: levels && `Forecast: ${levels}` },
        { kind: "line", tone: "swap", label: `Forecast ${middleName}` },
      ],
      draw: (...canvas) => drawOutlooks(bands, now, ...canvas),
    };
  }

  return { node, look };
}
