// The URL holds all the state. Controls write to it here, and the server's answers come back through here.
// Dash loads assets in the order of their names, and the other scripts add to this one's object.
window.powerfwd = (() => {
  const root = document.documentElement;
  const DAY = 86400000;
  const POLL_MS = [250, 120, 120, 120, 150, 200, 300, 400, 500];
  const BASE = JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
  // Settings that belong to one data set or one method, and lapse when that changes.
  const LAPSES = {
    data: ["market", "from", "to", "maturity", "contracts", "on", "jump", "delivery-start", "delivery-end",
      "load", "against", "contract", "minus", "minus-market", "positions", "as-of", "leg", "product",
      "book", "leave-out", "hedge-with", "cells", "peak-hours", "holidays"],
    positions: ["delivery-start", "delivery-end", "leg", "product"],
    "as-of": ["on"],
    book: ["leave-out", "leg", "product"],
    method: ["increments", "carry", "until", "p-values"],
  };

  const known = {};    // each control's value as the server or the user last left it
  const touched = {};  // the turn on which the user last moved each control
  let turn = 0, edits = 0, polls = 0, page = null, answer = null, before = null, inFlight = null, queued = false, pollTimer, fadeTimer;
  root.dataset.busy = "";

  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const params = () => new URLSearchParams(location.search);
  const isoDay = day => new Date(day * DAY).toISOString().slice(0, 10);
  const maturityAt = position => {
    const [near, stretch] = answer?.stretch ?? [Infinity, 1];
    return position > near ? near + (position - near) * stretch : position;
  };
  const query = () => ({
    search: location.search,
    theme: root.dataset.mantineColorScheme,
    large: root.classList.contains("presenting"),
    turn,
    edits,
    charts_first: Boolean(before) && !before.text_owed,
  });

  // One request at a time. Changes made meanwhile collapse into one, so a drag never builds a queue.
  function refresh() {
    turn += 1;
    clearTimeout(pollTimer);
    root.dataset.busy = "";
    clearTimeout(fadeTimer);
    fadeTimer = setTimeout(() => root.classList.add("out-of-date"), 900);
    queued = true;
    send();
  }

  async function send() {
    if (inFlight || !queued || !page) return;
    queued = false;
    const mine = inFlight = new AbortController();
    try {
      const response = await fetch(`${BASE}live/${page}`, {
        method: "POST",
        headers: {"Content-Type": "application/json"},
        body: JSON.stringify({query: query(), before}),
        signal: AbortSignal.any([mine.signal, AbortSignal.timeout(120000)]),
      });
      if (!response.ok) throw Error(response.statusText);
      const answered = await response.json();
      if (!mine.signal.aborted) await show(answered, mine.signal);
    } catch (error) {
      if (mine.signal.aborted) return;
      // A page that cannot reach its server must say so, or old results would pass for current ones.
      console.warn(error);
      before = null;
      root.classList.add("out-of-date");
      document.getElementById("notices").textContent =
        "The server did not answer, so these results are out of date. Check that it is running, then move a control.";
    }
    if (mine !== inFlight) return;
    inFlight = null;
    send();
  }

  // Dash calls this when it has drawn a page's empty frame. An answer for the last page is of no use any more.
  function opened(name) {
    inFlight?.abort();
    [page, before, inFlight] = [name, null, null];
    Object.keys(touched).forEach(id => delete touched[id]);
    refresh();
    return window.dash_clientside.no_update;
  }

  function set(changes) {
    const next = params();
    for (const [name, lapsing] of Object.entries(LAPSES)) {
      if (name in changes) lapsing.forEach(other => next.delete(other));
    }
    // The defaults in hand are those of the old data set and method.
    const defaults = "data" in changes || "method" in changes
      ? {data: answer?.defaults.data, method: answer?.defaults.method}
      : answer?.defaults ?? {};
    for (const [name, value] of Object.entries(changes)) {
      const text = String(value ?? "");
      if (text === "" || text === defaults[name]) next.delete(name);
      else next.set(name, text);
    }
    const search = next.toString().replaceAll("%2C", ",").replaceAll("%3A", ":");
    history.replaceState(null, "", location.pathname + (search && `?${search}`));
    refresh();
  }

  function changed(id, param, kind, value) {
    // Dash reports the values that this script sets too, and those must not echo back.
    if (!(id in known) || known[id] === JSON.stringify(value)) return;
    known[id] = JSON.stringify(value);
    const empty = value === null || value === undefined || value === "";
    if (empty && kind === "required") return;
    if (kind === "date" && !empty && !/^\d{4}-\d\d-\d\d$/.test(value)) return;  // it is still being typed
    touched[id] = turn + 1;
    if (kind === "range") set({from: isoDay(value[0]), to: isoDay(value[1])});
    else if (kind === "stretched") set({[param]: maturityAt(value)});
    else if (kind === "day") set({[param]: isoDay(value)});
    else set({[param]: value});
  }

  // An answer can outlive its page, and Dash throws when asked for a control that has gone with it.
  function propsOf(id) {
    try {
      return window.dash_component_api.getLayout(id).props;
    } catch {
      return null;
    }
  }

  function syncControls(shown) {
    for (const [id, props] of Object.entries(shown.controls)) {
      const now = propsOf(id);
      if (!now) continue;
      const stale = Object.entries(props).filter(([name, value]) => JSON.stringify(now[name]) !== JSON.stringify(value));
      const update = Object.fromEntries(stale);
      // The control in the user's hand is ahead of the server.
      if (touched[id] >= shown.turn && id in known) delete update.value;
      else if ("value" in props) known[id] = JSON.stringify(props.value);
      if (Object.keys(update).length) setProps(id, update);
    }
  }

  // The next request waits for the charts, or a slow machine would fall ever further behind.
  async function show({shown, charts, blocks}, signal) {
    if (before?.turn !== shown.turn) polls = 0;
    const {controls, defaults, ...kept} = shown;
    [answer, before] = [shown, kept];
    root.classList.toggle("simulated", shown.simulated);
    root.classList.toggle("several-markets", shown.markets > 1);
    document.getElementById("notices").textContent = shown.notices.join(" ");
    const fill = () => Object.keys(blocks).length && propsOf(`${page}-blocks`) && setProps(`${page}-blocks`, {data: blocks});
    const opening = Object.keys(charts).some(id => !document.getElementById(id)?.hasChildNodes());
    if (opening) fill();  // the blocks decide how much room the charts get
    if (opening) await nextFrame();
    await Promise.all(Object.entries(charts).map(([id, figure]) => window.powerfwd.draw(id, figure)));
    // The charts come first; the text and the controls that mirror one another can follow a frame later.
    await nextFrame();
    if (signal.aborted) return;
    if (shown.text_owed) return void (queued = true);
    if (!opening) fill();
    syncControls(shown);
    await nextFrame();
    if (signal.aborted) return;
    document.dispatchEvent(new CustomEvent("powerfwd:answered"));
    root.classList.add("ready");
    if (shown.turn !== turn) return;
    clearTimeout(fadeTimer);
    root.classList.remove("out-of-date");
    root.toggleAttribute("data-waiting", shown.waiting > 0);
    delete root.dataset.busy;
    if (shown.waiting) pollTimer = setTimeout(poll, POLL_MS[polls++] ?? POLL_MS.at(-1));
  }

  function poll() {
    queued = true;
    send();
  }

  // A tab in the background gets no frames.
  const nextFrame = () => new Promise(done => {
    requestAnimationFrame(() => setTimeout(done));
    setTimeout(done, 100);
  });

  function filled(blocks) {
    const {callback_context: context, no_update: unchanged} = window.dash_clientside;
    return context.outputs_list.map(({id}) => id in blocks ? blocks[id] : unchanged);
  }

  function go(path) {
    history.pushState(null, "", BASE + path.replace(/^\//, "") + location.search);
    dispatchEvent(new PopStateEvent("popstate"));
    scrollTo(0, 0);
  }

  addEventListener("popstate", refresh);

  // After a change to the stored data sets, every panel is drawn anew.
  function edited(outcome) {
    if (!outcome) return;
    if (outcome.error || outcome.said) window.powerfwd.toast(outcome.error ?? outcome.said);
    if (!outcome.set) return;
    edits += 1;
    document.dispatchEvent(new CustomEvent("powerfwd:edited"));
    set(outcome.set);
    if (outcome.go) go(outcome.go);
  }

  // A row without a period is no position, and one without a size is 1 MW.
  function positioned(changes, rows) {
    const now = [...rows];
    for (const change of changes ?? []) now[change.rowIndex] = change.data;
    // The server reads each cell as it was typed, so the marks that part positions are escaped within one.
    const cell = text => String(text ?? "").trim().replace(/[%:=,;]/g, encodeURIComponent);
    const legs = now.filter(row => cell(row.period)).map(row => `${cell(row.period)}:${cell(row.mw) || 1}`);
    set({positions: legs.join(",")});
  }

  window.dash_clientside = {...window.dash_clientside, powerfwd: {opened, filled, edited, positioned}};
  window.dashMantineFunctions = {...window.dashMantineFunctions, dayLabel: isoDay, maturityLabel: maturityAt};
  return {BASE, params, set, refresh, changed, edited, go, setProps, answer: () => answer};
})();
