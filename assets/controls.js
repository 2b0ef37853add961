// Ties Dash's controls to the URL: a moved control writes to it, and each answer sets the controls.
(() => {
  const app = window.powerfwd;
  const known = {};  // each control's value as the server or the user last left it
  let touched = {};  // the change in which the user last moved each control
  document.addEventListener("powerfwd:opened", () => touched = {});

  // A box that waits for the next key can report a value that it had before the server's last answer.
  // So its reports count only after the user has had their hand on it.
  const handled = new Set();
  for (const kind of ["input", "keydown", "pointerdown"]) {
    document.addEventListener(kind, event => {
      handled.add(event.target.closest?.(".mantine-Input-wrapper")?.querySelector("input")?.id);
    }, true);
  }

  // What was just typed is reported a moment later. An answer that came between must not overwrite it.
  const TYPING_MS = 650;
  const typing = new Map();
  document.addEventListener("input", ({target: {id}}) => {
    if (!id || !propsOf(id)?.debounce) return;
    clearTimeout(typing.get(id));
    typing.set(id, setTimeout(() => {
      typing.delete(id);
      if (skipped.delete(id)) app.syncControls(app.answer());
    }, TYPING_MS));
  }, true);
  const skipped = new Set();

  app.setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const dayLabel = day => app.isoDay(day * app.DAY);

  // Far maturities take a small part of their slider.
  function maturityAt(position) {
    const [near, stretch] = app.answer()?.stretch ?? [Infinity, 1];
    return position > near ? near + (position - near) * stretch : position;
  }

  // `kind` says how the value is written in the URL: as "text", a "date", a "day" since 1970, a "range" of
  // such days, or a "stretched" maturity. A "required" one is text that may not be empty.
  app.changed = (id, param, kind, value) => {
    // Dash reports the values that this script sets too, and those must not echo back.
    if (!(id in known) || known[id] === JSON.stringify(value)) return;
    if (propsOf(id)?.debounce && !handled.has(id)) return;
    known[id] = JSON.stringify(value);
    const empty = value === null || value === undefined || value === "";
    if (empty && kind === "required") return;
    if (kind === "date" && !empty && !/^\d{4}-\d\d-\d\d$/.test(value)) return;  // it is still being typed
    touched[id] = app.nextChange();
    if (kind === "range") app.set({from: dayLabel(value[0]), to: dayLabel(value[1])});
    else if (kind === "stretched") app.set({[param]: maturityAt(value)});
    else if (kind === "day") app.set({[param]: dayLabel(value)});
    else app.set({[param]: value});
  };

  // An answer can outlive its page, and Dash throws when asked for a control that has gone with it.
  function propsOf(id) {
    try {
      return window.dash_component_api.getLayout(id).props;
    } catch {
      return null;
    }
  }

  app.syncControls = shown => {
    // Setting a control takes some milliseconds, so those in Settings wait until it is opened.
    const settingsOpen = propsOf("settings")?.opened;
    for (const [id, props] of Object.entries(shown.controls)) {
      const now = (settingsOpen || !id.startsWith("set-")) && propsOf(id);
      if (!now) continue;
      const differs = ([name, value]) => JSON.stringify(now[name]) !== JSON.stringify(value);
      const update = Object.fromEntries(Object.entries(props).filter(differs));
      // The control in the user's hand is ahead of the server.
      if (touched[id] >= shown.change && id in known) delete update.value;
      else if (typing.has(id) && "value" in update) {
        delete update.value;
        skipped.add(id);
      }
      else if ("value" in props) known[id] = JSON.stringify(props.value);
      if ("value" in update && document.activeElement.id !== id) handled.delete(id);
      if (Object.keys(update).length) app.setProps(id, update);
    }
    dimUnused();
  };

  function dimUnused() {
    for (const control of document.querySelectorAll("[data-setting]")) {
      control.classList.toggle("no-effect", app.answer().unused.includes(control.dataset.setting));
    }
  }

  app.actions.settings = () => {
    app.setProps("settings", {opened: true});
    app.syncControls(app.answer());
  };
  // The drawer takes the focus once its controls exist.
  document.addEventListener("focusin", event => event.target.closest("[role=dialog]") && app.answer() && dimUnused());

  // A row without a period is no position, and one without a size is 1 MW.
  app.callbacks.positioned = (changes, rows) => {
    const now = [...rows];
    for (const change of changes ?? []) now[change.rowIndex] = change.data;
    // The server reads each cell as it was typed, so the marks that part positions are escaped within one.
    const cell = text => String(text ?? "").trim().replace(/[%:=,;]/g, encodeURIComponent);
    const legs = now.filter(row => cell(row.period)).map(row => `${cell(row.period)}:${cell(row.mw) || 1}`);
    app.set({positions: legs.join(",")});
  };

  window.dashMantineFunctions = {...window.dashMantineFunctions, dayLabel, maturityLabel: maturityAt};
})();
