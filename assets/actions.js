// Navigation, the theme, and the buttons that need no server.
(() => {
  const app = window.powerfwd;
  const root = document.documentElement;
  const THEME_KEY = "mantine-color-scheme-value";
  let toastTimer;

  // Mantine does this too, but later: the page would flash white first.
  const saved = localStorage.getItem(THEME_KEY);
  const dark = saved === "dark" || (saved !== "light" && matchMedia("(prefers-color-scheme: dark)").matches);
  root.dataset.mantineColorScheme = dark ? "dark" : "light";
  let drawnTheme = root.dataset.mantineColorScheme;
  new MutationObserver(() => {
    if (drawnTheme === root.dataset.mantineColorScheme) return;
    drawnTheme = root.dataset.mantineColorScheme;
    app.refresh();
  }).observe(root, {attributeFilter: ["data-mantine-color-scheme"]});

  app.toast = text => {
    const toast = document.getElementById("toast");
    toast.textContent = text;
    clearTimeout(toastTimer);
    toastTimer = setTimeout(() => toast.replaceChildren(), 1500 + 60 * text.length);
  };

  Object.assign(app.actions, {
    set: button => app.set(Object.fromEntries(new URLSearchParams(button.dataset.query))),
    go(button) {
      if (button.dataset.query) app.actions.set(button);
      app.go(button.dataset.to, button.dataset.anchor);
    },
    scroll: button => document.getElementById(button.dataset.to).scrollIntoView({behavior: "smooth"}),
    theme() {
      root.dataset.mantineColorScheme = root.dataset.mantineColorScheme === "dark" ? "light" : "dark";
      localStorage.setItem(THEME_KEY, root.dataset.mantineColorScheme);
    },
    reset() {
      const names = [...app.params().keys()].filter(name => name !== "data" || !(app.params().get(name) === app.answer()?.data));
      app.set(Object.fromEntries(names.map(name => [name, null])));
    },
    pin() {
      if (app.params().has("pin")) return app.set({pin: null});
      const pinned = app.params();
      pinned.set("data", app.answer().data);
      app.set({pin: pinned.toString()});
      if (location.pathname !== app.BASE) app.go("/");
      app.toast("Pinned. Change the range, the maturity or the data set to compare.");
    },
    async copy(button) {
      const link = button.dataset.link ? new URL(app.BASE + button.dataset.link, location).href : location.href;
      try {
        await navigator.clipboard.writeText(link);
        app.toast("Link copied.");
      } catch {
        prompt("Copy this link:", link);  // browsers keep the clipboard from plain HTTP
      }
    },
    unfold(button) {
      button.ariaExpanded = root.classList.toggle(`${button.dataset.part}-open`);
    },
    years(button) {
      const {min, max} = app.answer().controls["date-range"] ?? {}, first = new Date(max * app.DAY);
      first.setUTCFullYear(first.getUTCFullYear() - button.dataset.years);
      const within = button.dataset.years && first / app.DAY > min;
      app.set({from: within ? app.isoDay(+first) : null, to: null});
    },
  });

  document.addEventListener("click", event => {
    const button = event.target.closest("[data-action]");
    const tab = event.target.closest("a.nav-link");
    if (button) {
      app.actions[button.dataset.action](button);
    } else if (tab && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
      event.preventDefault();
      if (root.classList.contains("menu-open")) document.querySelector("[data-part=menu]").click();
      app.go(tab.pathname.slice(app.BASE.length));
    }
  });

  // The browser looks for an address's anchor before the page has been drawn.
  let anchorDue = true;
  addEventListener("popstate", () => anchorDue = true);

  document.addEventListener("powerfwd:answered", () => {
    const anchor = anchorDue && location.hash && document.getElementById(location.hash.slice(1));
    if (anchor) {
      anchor.scrollIntoView();
      anchorDue = false;
    }
    for (const tab of document.querySelectorAll("a.nav-link")) {
      tab.search = location.search;
      tab.ariaCurrent = tab.pathname === location.pathname ? "page" : null;
    }
    const {reach, controls} = app.answer();
    for (const chip of document.querySelectorAll(".maturity .chip")) {
      const days = Number(chip.dataset.query.split("=")[1]);
      chip.disabled = days < reach[0] || days > reach[1];
      chip.ariaPressed = days === controls["maturity-input"].value;
    }
    document.querySelector("[data-action=pin]").ariaPressed = app.params().has("pin");
  });
})();
