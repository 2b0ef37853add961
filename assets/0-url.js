// The URL holds all the state, and every change to it goes through here.
// Dash loads assets in the order of their names, and the other scripts add to this one's object.
window.powerfwd = (() => {
  const BASE = JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
  const DAY = 86400000;
  const app = {BASE, DAY, actions: {}};
  // The functions that Dash's clientside callbacks name.
  app.callbacks = {};
  window.dash_clientside = {...window.dash_clientside, powerfwd: app.callbacks};

  app.params = () => new URLSearchParams(location.search);
  app.isoDay = ms => new Date(ms).toISOString().slice(0, 10);

  app.set = changes => {
    const next = app.params();
    const lapses = JSON.parse(document.querySelector("[data-lapses]").dataset.lapses);
    for (const name of Object.keys(changes)) lapses[name]?.forEach(other => next.delete(other));
    let defaults = app.answer()?.defaults ?? {};
    // The other defaults in hand are those of the old data set, method and lesson.
    if (["data", "method", "lesson"].some(name => name in changes)) defaults = {data: defaults.data, method: defaults.method};
    for (const [name, value] of Object.entries(changes)) {
      const text = String(value ?? "");
      if (text === "" || text === defaults[name]) next.delete(name);
      else next.set(name, text);
    }
    const search = next.toString().replaceAll("%2C", ",").replaceAll("%3A", ":");
    history.replaceState(null, "", location.pathname + (search && `?${search}`));
    app.refresh();
  };

  app.go = (path, anchor) => {
    history.pushState(null, "", BASE + path.replace(/^\//, "") + location.search + (anchor ? `#${anchor}` : ""));
    dispatchEvent(new PopStateEvent("popstate"));
    scrollTo(0, 0);
  };

  return app;
})();
