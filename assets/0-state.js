// The URL holds all the state. Controls write to it here, and the server's answers come back through here.
// Dash loads assets in the order of their names, and the other scripts add to this one's object.
window.powerfwd = (() => {
  const root = document.documentElement;
  const DAY = 86400000;
  const POLL_MS = 300;
  // Settings that belong to one data set or one method, and lapse when that changes.
  const LAPSES = {
    data: ["market", "from", "to", "maturity", "contracts", "on", "jump", "delivery-start", "delivery-end",
      "load", "against", "contract", "minus", "minus-market", "positions", "as-of", "leg", "product"],
    positions: ["delivery-start", "delivery-end", "leg"],
    method: ["increments", "carry", "until", "p-values"],
  };

  const known = {};    // each control's value as the server or the user last left it
  const touched = {};  // the turn on which the user last moved each control
  let turn = 0, edits = 0, answer = null, inFlight = false, queued = false, pollTimer, giveUpTimer, fadeTimer;
  root.dataset.busy = "";

  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const params = () => new URLSearchParams(location.search);
  const isoDay = day => new Date(day * DAY).toISOString().slice(0, 10);
  const query = () => ({
    search: location.search,
    theme: root.dataset.mantineColorScheme,
    large: root.classList.contains("presenting"),
    turn,
    edits,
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

  function send() {
    if (inFlight || !queued) return;
    queued = false;
    hold();
    setProps("query", {data: query()});
  }

  function hold() {
    inFlight = true;
    clearTimeout(giveUpTimer);
    giveUpTimer = setTimeout(release, 15000);
  }

  function release() {
    inFlight = false;
    clearTimeout(giveUpTimer);
    send();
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
    if (kind === "date" && !empty && value < "1900") return;  // a year that is still being typed
    touched[id] = turn + 1;
    if (kind === "range") set({from: isoDay(value[0]), to: isoDay(value[1])});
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

  function answered(shown) {
    if (!shown) return;
    if (answer && answer.page !== shown.page) Object.keys(touched).forEach(id => delete touched[id]);
    answer = shown;
    root.classList.toggle("simulated", shown.simulated);
    root.classList.toggle("several-markets", shown.markets > 1);
    document.getElementById("notices").textContent = shown.notices.join(" ");
    document.dispatchEvent(new CustomEvent("powerfwd:answered"));
    clearTimeout(pollTimer);
    whenDrawn(shown, Date.now() + 10000);
  }

  // The next request waits for the charts, or a slow machine would fall ever further behind.
  function whenDrawn(shown, deadline) {
    if (shown !== answer) return;
    const gone = id => !document.getElementById(`${id}-takeaway`);
    const drawn = id => gone(id) || document.querySelector(`#${id} .js-plotly-plot`)?.layout?.meta?.turn === shown.turn;
    if (!shown.graphs.every(drawn) && Date.now() < deadline) return void setTimeout(whenDrawn, 5, shown, deadline);
    requestAnimationFrame(() => setTimeout(finish, 0, shown));
  }

  // The charts come first; the controls that mirror one another can follow a frame later.
  function finish(shown) {
    if (shown !== answer) return;
    syncControls(shown);
    root.classList.add("ready");
    if (shown.turn === turn) {
      clearTimeout(fadeTimer);
      root.classList.remove("out-of-date");
      root.toggleAttribute("data-waiting", shown.waiting > 0);
      delete root.dataset.busy;
      if (shown.waiting) pollTimer = setTimeout(() => setProps(`${shown.page}-poll`, {data: shown.count}), POLL_MS);
    }
    release();
  }

  // A page that cannot reach its server must say so, or old results would pass for current ones.
  const realFetch = window.fetch;
  window.fetch = async (url, options) => {
    if (!String(url).includes("_dash-update-component")) return realFetch(url, options);
    const fail = () => {
      root.classList.add("out-of-date");
      document.getElementById("notices").textContent =
        "The server did not answer, so these results are out of date. Check that it is running, then move a control.";
      release();
    };
    try {
      const response = await realFetch(url, options);
      if (!response.ok) fail();
      return response;
    } catch (error) {
      fail();
      throw error;
    }
  };

  function go(path) {
    history.pushState(null, "", path + location.search);
    dispatchEvent(new PopStateEvent("popstate"));
    scrollTo(0, 0);
  }

  addEventListener("popstate", () => {
    inFlight = false;
    refresh();
  });

  // After a change to the stored data sets, every panel is drawn anew.
  function edited(outcome) {
    if (!outcome) return;
    if (outcome.error) return window.powerfwd.toast(outcome.error);
    edits += 1;
    set(outcome.set);
    if (outcome.go) go(outcome.go);
  }

  function clicked(click, fields) {
    const point = click?.points[0];
    if (point) set(Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, String(point[field]).slice(0, 10)])));
  }

  // A row without a period is no position, and one without a size is 1 MW.
  function positioned(changes, rows) {
    const now = [...rows];
    for (const change of changes ?? []) now[change.rowIndex] = change.data;
    const legs = now.filter(row => row.period?.trim()).map(row => `${row.period.trim()}:${String(row.mw ?? "").trim().replace(",", ".") || 1}`);
    set({positions: legs.join(",")});
  }

  window.dash_clientside = {...window.dash_clientside, powerfwd: {opened: query, answered, edited, positioned}};
  window.dashMantineFunctions = {...window.dashMantineFunctions, dayLabel: isoDay};
  return {params, set, refresh, changed, clicked, edited, go, setProps, answer: () => answer};
})();
