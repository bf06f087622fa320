// Picks the page from the address, and keeps it up to date. It asks again only after the last answer, so a slow link builds no backlog.
"use strict";

(() => {
  const REFRESH_MS = 1000;
  const TIMEOUT_MS = 10000;
  const status = el("span", { role: "status" });
  const trouble = el("", { role: "alert", hidden: "" });
  const main = frame("./", status);
  const key = new URLSearchParams(location.search).get("key");
  main.append(trouble);
  const update = key == null ? overviewPage(main, refresh) : keyPage(main, refresh, key);
  let round;
  let timer;

  function report(tone, label, reason) {
    show(status, el(`span.badge.${tone}`, label));
    show(trouble, reason && notice(tone, reason));
    trouble.hidden = !reason;
  }

  async function refresh() {
    clearTimeout(timer);
    round?.abort();
    const { signal: superseded } = (round = new AbortController());

    // fetch refuses an address that carries a password, and the page's own may.
    const ask = (path, query) =>
      fetch(new URL(`${path}?${new URLSearchParams(query)}`, location.origin + location.pathname), {
        signal: AbortSignal.any([superseded, AbortSignal.timeout(TIMEOUT_MS)]),
      });
    async function get(path, query) {
      const response = await ask(path, query);
      if (response.status === 404) return null;
      const body = await response.json();
      if (!response.ok) throw new Error(body.error);
      return body;
    }

    try {
      const [ready] = await Promise.all([ask("readyz").then(response => response.json()), update(get)]);
      if (ready.reason) report("silence", "Not ready", `The service is not ready: ${ready.reason}`);
      else report("normal", "Live");
    } catch (failure) {
      if (!superseded.aborted) report("spike", "Offline", `What is shown may be out of date. Trying again. (${failure.message})`);
    }
    if (!superseded.aborted && !document.hidden) timer = setTimeout(refresh, REFRESH_MS);
  }

  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  refresh();
})();
