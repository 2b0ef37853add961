// Explains each term of the glossary in a tooltip, for the pointer and for the keyboard.
(() => {
  const app = window.powerfwd;
  // Dash's own elements may be changed only where they hold one fixed piece of text.
  const FIXED = ".card > h2, .card > .hint, .heading > h2, .stat > .label, .controls .label";
  const NOT_IN = "button, a, summary, td, .dash-form, .chart.compact .takeaway, [role=option]";
  let meanings, pattern, current, timer;

  function load() {
    meanings = JSON.parse(document.getElementById("tooltip").dataset.terms);
    const spellings = Object.keys(meanings).sort((a, b) => b.length - a.length);
    pattern = new RegExp(`(?<![\\w/-])(${spellings.join("|")})s?(?![\\w/-])`, "gi");
  }

  // Only a term's first use in each card or tile is marked, or the keyboard would never get through.
  app.markTerms = element => {
    if (!meanings) load();
    const card = element.closest(".stat, .verdict, .card, .field") ?? element;
    const marked = new Set([...card.querySelectorAll(".term")].map(term => meanings[term.dataset.term]));
    const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT), texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts.filter(text => !text.parentElement.closest(`${NOT_IN}, .term`))) {
      const parts = [];
      let end = 0;
      for (const {0: written, 1: spelling, index} of text.data.matchAll(pattern)) {
        const key = spelling.toLowerCase();
        if (marked.has(meanings[key])) continue;
        marked.add(meanings[key]);
        const term = Object.assign(document.createElement("span"), {className: "term", tabIndex: 0, textContent: written});
        term.dataset.term = key;
        parts.push(text.data.slice(end, index), term);
        end = index + written.length;
      }
      if (end) text.replaceWith(...parts, text.data.slice(end));
    }
  };

  function show(term) {
    clearTimeout(timer);
    if (term === current) return;
    hide();
    const tooltip = document.getElementById("tooltip"), {left, top, bottom} = term.getBoundingClientRect();
    tooltip.textContent = meanings[term.dataset.term];
    tooltip.style.left = `${Math.max(Math.min(left, innerWidth - tooltip.offsetWidth - 20), 4)}px`;
    const fitsBelow = bottom + tooltip.offsetHeight + 10 < innerHeight;
    tooltip.style.top = `${fitsBelow ? bottom + 6 : top - tooltip.offsetHeight - 6}px`;
    term.setAttribute("aria-describedby", "tooltip");
    current = term;
  }

  function hide() {
    current?.removeAttribute("aria-describedby");
    if (current) document.getElementById("tooltip").replaceChildren();
    current = null;
  }

  const termAt = target => target.closest?.(".term") ?? target.closest?.(".stat")?.querySelector(".term");
  document.addEventListener("focusin", ({target}) => termAt(target) ? show(termAt(target)) : hide());
  document.addEventListener("keydown", event => event.key === "Escape" && hide());
  document.addEventListener("scroll", () => {
    const focused = current === document.activeElement && current;
    hide();
    if (focused) show(focused);
  }, true);
  // It waits a little, so that a pointer on its way elsewhere opens nothing.
  document.addEventListener("pointerover", ({target}) => {
    const term = termAt(target);
    clearTimeout(timer);
    timer = setTimeout(() => term?.isConnected ? show(term) : hide(), term ? 250 : 100);
  });
  document.addEventListener("powerfwd:opened", () => {
    hide();
    requestAnimationFrame(() => document.querySelectorAll(FIXED).forEach(app.markTerms));
  });
})();
