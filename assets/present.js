// Presentation mode: the page's charts, one at a time.
(() => {
  const app = window.powerfwd;
  const root = document.documentElement;
  const presenting = () => root.classList.contains("presenting");
  let slide = 0;

  function show(step = 0) {
    const cards = [...document.querySelectorAll(".card.chart")].filter(card => !card.closest("[hidden]"));
    slide = (slide + step + cards.length) % cards.length || 0;
    cards.forEach((card, index) => card.classList.toggle("current", presenting() && index === slide));
    document.getElementById("slide-number").textContent = `${slide + 1} of ${cards.length}`;
  }

  Object.assign(app.actions, {
    next: () => show(1),
    previous: () => show(-1),
    present() {
      root.classList.toggle("presenting");
      slide = 0;
      show();
      app.refresh();
    },
  });

  document.addEventListener("keydown", event => {
    if (!presenting() || event.target.closest("[role=dialog]")) return;
    if (event.key === "Escape") return app.actions.present();
    // A control that has the focus keeps its arrow keys; a clicker's page keys always move on.
    const arrows = event.target.closest("input, [role=slider]") ? {} : {ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1};
    const step = {PageDown: 1, PageUp: -1, ...arrows}[event.key];
    if (step) {
      event.preventDefault();
      show(step);
    }
  });

  // After a drag, the arrow keys go back to the slides.
  document.addEventListener("pointerup", () => {
    if (presenting()) setTimeout(() => document.activeElement.closest("[role=slider], [type=radio]")?.blur(), 50);
  });
  document.addEventListener("powerfwd:answered", () => presenting() && show());
})();
