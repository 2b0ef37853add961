// Ties Dash's controls to the URL: a moved control writes to it, and each answer sets the controls.
(() => {
  const app = window.powerfwd;
  const known = {};  // each control's value as the server or the user last left it
  let touched = {};  // the change in which the user last moved each control
  const synced = new Set();  // the controls that an answer has set since the page was drawn
  document.addEventListener("powerfwd:opened", () => {
    touched = {};
    synced.clear();
  });

  // The boxes that are being typed into. Each has the timer that will write it to the URL, or none while its text is
  // unfinished. Mantine's own `debounce` is of no use here: a box that is set twice within it keeps the first value.
  const typing = new Map();

  app.setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const dayLabel = day => app.isoDay(day * app.DAY);

  // Far maturities take a small part of their slider.
  function maturityAt(position) {
    const [near, stretch] = app.answer()?.stretch ?? [Infinity, 1];
    return position > near ? near + (position - near) * stretch : position;
  }

  // `kind` says how the value is written in the URL: as "text", a "date", a "day" since 1970, a "range" of
  // such days, or a "stretched" maturity. A "required" one is text that may not be empty.
  // A box waits `pause` milliseconds for the next key.
  app.changed = (id, param, kind, pause, value) => {
    // Dash reports the values that this script sets too, and those must not echo back.
    if (!(id in known) || known[id] === JSON.stringify(value)) return;
    known[id] = JSON.stringify(value);
    const write = () => {
      typing.delete(id);
      touched[id] = app.nextChange();
      if (kind === "range") app.set({from: dayLabel(value[0]), to: dayLabel(value[1])});
      else if (kind === "stretched") app.set({[param]: maturityAt(value)});
      else if (kind === "day") app.set({[param]: dayLabel(value)});
      else app.set({[param]: value});
    };
    clearTimeout(typing.get(id));
    const isFinished = !isUnfinished(kind, value);
    if (pause) typing.set(id, isFinished ? setTimeout(write, pause) : null);
    else if (isFinished) write();
  };

  function isUnfinished(kind, value) {
    const empty = value === null || value === undefined || value === "";
    return empty ? kind === "required" : kind === "date" && !/^\d{4}-\d\d-\d\d$/.test(value);
  }

  // The control in the user's hand is ahead of the server. A box that they have left shows the value in use.
  function isAhead(id, answeredChange) {
    if (typing.get(id) || touched[id] > answeredChange) return true;
    const isLeft = document.getElementById(id)?.matches("input:not(:focus)");
    return !isLeft && (typing.has(id) || touched[id] === answeredChange);
  }

  document.addEventListener("focusout", ({target: {id}}) => {
    if (id in known) setTimeout(() => app.isBusy() || app.syncControls(app.answer()));
  });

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
      // Dash reports a click a moment late. An answer with nothing new for that control must not undo it.
      const isOld = synced.has(id) && known[id] === JSON.stringify(props.value);
      if (isOld || (id in known && isAhead(id, shown.change))) delete update.value;
      else if ("value" in props) {
        known[id] = JSON.stringify(props.value);
        synced.add(id);
        typing.delete(id);
      }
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
