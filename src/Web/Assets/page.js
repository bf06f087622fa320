// Building blocks and number formats for the dashboard and the reports.
// Text reaches the page only as text nodes and attributes, never as markup, so a key cannot be anything but text.
"use strict";

/** An element from "tag.class.class", with optional attributes and then children. */
function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const isSvg = ["svg", "path", "polyline"].includes(tag);
  const node = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag || "div");
  node.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter(child => child != null && child !== false));
  return node;
}

/** Makes a node's children match new ones by changing only what differs, so that a refresh keeps focus, selection and a click under way. */
function show(node, ...children) {
  const wanted = [...el("", ...children).childNodes];
  wanted.forEach((next, index) => {
    const now = node.childNodes[index];
    if (!now) node.append(next);
    else if (now.isEqualNode(next)) return;
    else if (next.hasChildNodes() && now.cloneNode().isEqualNode(next.cloneNode())) show(now, ...next.childNodes);
    else now.replaceWith(next);
  });
  while (node.childNodes.length > wanted.length) node.lastChild.remove();
}

const NOTHING = "–";
const orNothing = format => value => (value == null ? NOTHING : format(value));

/** The unit in which a span or a rate reads best, as its short name, its seconds and its full name. */
const UNITS = [
  ["d", 86400, "day"],
  ["h", 3600, "hour"],
  ["min", 60, "minute"],
  ["s", 1, "second"],
  ["ms", 1e-3, "millisecond"],
  ["µs", 1e-6, "microsecond"],
  ["ns", 1e-9, "nanosecond"],
];
const spanUnit = seconds => UNITS.find(([, size]) => seconds >= size * 0.9995) ?? UNITS[3];
const rateUnit = perSecond => UNITS.findLast(([, size]) => size >= 1 && perSecond * size >= 0.1) ?? UNITS[0];

const format = {
  number: orNothing(value => {
    const size = Math.abs(value);
    if (size !== 0 && (size < 1e-4 || size >= 1e9)) return value.toExponential(2).replace(/\.?0+e/, "e");
    return size >= 1000 ? format.count(value) : String(Number(value.toPrecision(3)));
  }),
  tick: value =>
    Math.abs(value) >= 1e5 && Math.abs(value) < 1e9
      ? value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 4 })
      : format.number(value),
  count: orNothing(value => Math.round(value).toLocaleString("en-US")),
  percent: orNothing(share => `${Math.round(share * 100)}%`),
  level: share => `${Number((share * 100).toPrecision(6))}%`,
  span: orNothing(seconds => {
    const [name, size] = spanUnit(seconds);
    return `${format.number(seconds / size)} ${name}`;
  }),
  age: orNothing(seconds => {
    const [name, size] = UNITS.find(([, unit]) => unit > 1 && seconds >= 2 * unit) ?? UNITS[3];
    return `${Math.floor(seconds / size)} ${name}`;
  }),
  rate: orNothing(perSecond => {
    const [name, size] = rateUnit(perSecond);
    return `${format.number(perSecond * size)}/${name}`;
  }),
  iso: seconds => new Date(Math.round(seconds * 1000)).toISOString(),
  time: seconds => format.iso(seconds).slice(0, 19).replace("T", " "),
};

const secondsOf = time => Date.parse(`${time.slice(0, 19)}Z`) / 1000 + Number(`0${time.slice(19, -1)}`);

const STATE_NAMES = {
  silence: "Silence",
  drop: "Drop",
  spike: "Spike",
  threshold: "Threshold",
  custom: "Custom",
  normal: "Normal",
  warming: "Warming up",
};

const badge = state => el(`span.badge.${state}`, STATE_NAMES[state]);
const notice = (tone, ...text) => el(`p.notice.${tone}`, text);
const tile = (label, value, note) => el(".card.tile", el("span.help", label), el("strong", value), el("span.help", note));
const card = (title, help, ...content) =>
  el(
    "section.card",
    el(
      ".row",
      [title].flat().map((part, index) => (index ? part : el("h2", part))),
    ),
    help && el("p.help", help),
    ...content,
  );

/** Buttons of which one is pressed. `options` maps each value to its label. */
function choices(label, options, chosen, onChoose) {
  const group = el(".choices", { role: "group", "aria-label": label });
  for (const [value, text] of Object.entries(options)) {
    const onclick = () => {
      press(group, value);
      onChoose(value);
    };
    group.append(el("button", { value, onclick }, text));
  }
  press(group, chosen);
  return group;
}

function press(group, value) {
  for (const button of group.children) button.setAttribute("aria-pressed", button.value === value);
}

/** Follows the system's theme until the reader picks one. */
function themeSwitch() {
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  const isDark = () => (root.style.colorScheme ? root.style.colorScheme === "dark" : system.matches);
  const stored = use => {
    try {
      return use(localStorage);
    } catch {
      return null; /* A browser may deny storage to a local file. */
    }
  };
  const button = el("button.control", {
    onclick: () => {
      root.style.colorScheme = isDark() ? "light" : "dark";
      stored(storage => storage.setItem("theme", root.style.colorScheme));
      announce();
    },
  });
  function announce() {
    button.textContent = isDark() ? "Light theme" : "Dark theme";
    dispatchEvent(new Event("themechange"));
  }
  root.style.colorScheme = stored(storage => storage.getItem("theme")) ?? "";
  system.addEventListener("change", announce);
  announce();
  return button;
}

/** Puts up the top bar, and returns the element for the page's content. */
function frame(home, ...extras) {
  const logo = el("svg", { viewBox: "0 0 24 24", "aria-hidden": true }, el("path", { d: "M2 20v-5m7 5V9m4 11V4m4 16v-9m5 9v-4" }));
  const brand = home ? el("a.brand", { href: home }, logo, "StreamMtd") : el("span.brand", logo, "StreamMtd");
  const main = el("main");
  document.body.append(el("header.top", el("", brand, extras, themeSwitch())), main);
  return main;
}
