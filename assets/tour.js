// The greeting of a first visit, and the tour. Their words are in web/welcome.py.
(() => {
  const app = window.powerfwd;
  const root = document.documentElement;
  const DISMISSED = "powerfwd-greeting-dismissed";
  const byId = id => document.getElementById(id);
  const stops = () => JSON.parse(byId("tour").dataset.stops);
  let stop = -1;  // no tour is running

  root.classList.toggle("greeted", localStorage.getItem(DISMISSED) !== null);

  function point() {
    const target = stop < 0 ? null : document.querySelector(stops()[stop][1]);
    const before = document.querySelector("[data-toured]");
    if (target === before) return;
    before?.removeAttribute("data-toured");
    target?.setAttribute("data-toured", "");
    target?.scrollIntoView({block: innerWidth > 640 ? "nearest" : "start"});
  }

  function goTo(index) {
    stop = index < stops().length ? index : -1;
    byId("tour").hidden = stop < 0;
    root.classList.toggle("touring", stop >= 0);
    if (stop >= 0) {
      const [path, , text] = stops()[stop], next = byId("tour").querySelector("[data-action=tour-next]");
      byId("tour-text").textContent = text;
      byId("tour-count").textContent = `${stop + 1} of ${stops().length}`;
      byId("tour").querySelector("[data-action=tour-back]").disabled = stop === 0;
      next.textContent = stop === stops().length - 1 ? "Finish" : "Next";
      next.focus();
      if (location.pathname !== app.BASE + path.slice(1)) app.go(path);
    }
    point();
  }

  Object.assign(app.actions, {
    tour: () => goTo(0),
    "tour-next": () => goTo(stop + 1),
    "tour-back": () => goTo(stop - 1),
    "tour-end": () => goTo(-1),
    "dismiss-greeting"() {
      localStorage.setItem(DISMISSED, "yes");
      root.classList.add("greeted");
    },
  });
  document.addEventListener("keydown", event => event.key === "Escape" && stop >= 0 && goTo(-1));
  document.addEventListener("powerfwd:answered", point);
})();
