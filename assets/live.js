// Asks the server for the page after each change, and shows its answer. See web/updates.py.
(() => {
  const app = window.powerfwd;
  const root = document.documentElement;
  const POLL_MS = [150, ...Array(10).fill(80), 150, 200, 300, 400, 500];
  const FADE_MS = 900, LONGEST_CLICK_MS = 1000, TIMEOUT_MS = 120000, NO_NEWS = 204;
  const NO_ANSWER = "The server did not answer, so these results are out of date. "
    + "Check that it is running, then move a control.";

  let page = null, answer = null, before = null;  // `before` is what the server is told that the page shows
  let change = 0, edits = 0, polls = 0;
  let inFlight = null, queued = false, pollTimer, fadeTimer;
  root.dataset.busy = "";

  app.answer = () => answer;
  app.isBusy = () => "busy" in root.dataset;
  app.nextChange = () => change + 1;

  app.refresh = () => {
    change += 1;
    polls = 0;
    root.dataset.busy = "";
    clearTimeout(pollTimer);
    clearTimeout(fadeTimer);
    fadeTimer = setTimeout(() => root.classList.add("out-of-date"), FADE_MS);
    ask();
  };

  // An answer may draw a button anew, and a click that began on the old one would be lost. So it waits for the click.
  let clickEnded, endClick = () => {};
  document.addEventListener("pointerdown", ({target}) => {
    if (!target.closest("button, summary, a")) return;
    clickEnded = new Promise(done => {
      endClick = done;
      setTimeout(done, LONGEST_CLICK_MS);
    });
  }, true);
  for (const kind of ["click", "pointercancel"]) document.addEventListener(kind, () => setTimeout(endClick), true);

  // One request at a time. Changes made meanwhile collapse into one, so a drag never builds a queue.
  async function ask() {
    queued = true;
    if (inFlight || !page) return;
    queued = false;
    const mine = inFlight = new AbortController();
    const timer = setTimeout(() => mine.abort(), TIMEOUT_MS);
    try {
      const answered = await request(mine.signal);
      await clickEnded;
      if (mine === inFlight && answered) await show(answered, () => mine === inFlight);
      if (mine === inFlight && answer.waiting && !queued) pollTimer = setTimeout(ask, POLL_MS[polls++] ?? POLL_MS.at(-1));
    } catch (error) {
      if (mine === inFlight) fail(error);
    }
    clearTimeout(timer);
    if (mine !== inFlight) return;
    inFlight = null;
    if (queued) ask();
  }

  async function request(signal) {
    const look = {theme: root.dataset.mantineColorScheme, large: root.classList.contains("presenting")};
    const response = await fetch(`${app.BASE}live/${page}`, {
      method: "POST",
      headers: {"Content-Type": "application/json"},
      body: JSON.stringify({query: {search: location.search, change, edits, ...look}, before}),
      signal,
    });
    if (!response.ok) throw Error(response.statusText);
    return response.status === NO_NEWS ? null : response.json();
  }

  // Old results must not pass for current ones.
  function fail(error) {
    console.warn(error);
    before = null;
    root.classList.add("out-of-date");
    document.getElementById("notices").textContent = NO_ANSWER;
  }

  // The next request waits for this, or a slow machine would fall ever further behind.
  async function show({shown, charts, text, forms, sections}, isCurrent) {
    const {controls, defaults, ...kept} = shown;
    [answer, before] = [shown, kept];
    root.classList.toggle("simulated", shown.simulated);
    root.classList.toggle("demo", shown.data === "demo");
    root.classList.toggle("several-markets", shown.markets > 1);
    document.getElementById("notices").textContent = shown.notices.join(" ");
    app.fill(text, forms, sections, shown.waiting);
    await app.draw(charts);
    // The results get a frame to themselves. The controls that mirror one another follow.
    await nextFrame();
    if (!isCurrent()) return;
    app.syncControls(shown);
    await nextFrame();
    if (!isCurrent()) return;
    document.dispatchEvent(new CustomEvent("powerfwd:answered"));
    root.classList.add("ready");
    if (shown.change !== change) return;
    clearTimeout(fadeTimer);
    root.classList.remove("out-of-date");
    root.toggleAttribute("data-waiting", shown.waiting > 0);
    delete root.dataset.busy;
  }

  // A tab in the background gets no frames.
  const nextFrame = () => new Promise(done => {
    requestAnimationFrame(() => setTimeout(done));
    setTimeout(done, 100);
  });

  // Dash calls this when it has drawn a page's empty frame. An answer for the last page is of no use.
  app.callbacks.opened = name => {
    inFlight?.abort();
    [page, before, inFlight] = [name, null, null];
    document.dispatchEvent(new CustomEvent("powerfwd:opened"));
    app.refresh();
    return window.dash_clientside.no_update;
  };

  // After a change to the stored data sets, every panel is drawn anew.
  app.edited = app.callbacks.edited = outcome => {
    if (!outcome) return;
    if (outcome.error || outcome.said) app.toast(outcome.error ?? outcome.said);
    if (!outcome.set) return;
    edits += 1;
    document.dispatchEvent(new CustomEvent("powerfwd:edited"));
    app.set(outcome.set);
    if (outcome.go) app.go(outcome.go);
  };

  addEventListener("popstate", app.refresh);
})();
