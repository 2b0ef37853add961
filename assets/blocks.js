// Puts the server's text, forms and sections into the page.
(() => {
  const app = window.powerfwd;
  const ATTRIBUTES = {className: "class"};
  const shown = new WeakMap();  // by element: its content, as JSON

  // From Dash's JSON for `html` components. Text only ever becomes a text node.
  function nodes(content) {
    if (content === null || content === undefined) return [];
    if (Array.isArray(content)) return content.flatMap(nodes);
    if (typeof content !== "object") return [String(content)];
    const {children, ...attributes} = content.props, element = document.createElement(content.type);
    for (const [name, value] of Object.entries(attributes)) {
      if (value !== null && value !== false) element.setAttribute(ATTRIBUTES[name] ?? name, value);
    }
    element.append(...nodes(children));
    return [element];
  }

  // Content that is as it was keeps its focus, its scroll position and whatever was typed into it.
  function changed(blocks) {
    return Object.entries(blocks).flatMap(([id, content]) => {
      const element = document.getElementById(id), json = JSON.stringify(content);
      if (!element || shown.get(element) === json) return [];
      shown.set(element, json);
      return [[element, content]];
    });
  }

  function replace(element, content) {
    const all = selector => [...element.querySelectorAll(selector)];
    const open = all("details[open]").map(fold => fold.id), focus = all("button").indexOf(document.activeElement);
    element.replaceChildren(...nodes(content));
    app.markTerms(element);
    all("details").forEach(fold => fold.open ||= open.includes(fold.id));
    all("button")[focus]?.focus({preventScroll: true});
  }

  // A line that says "working" is shorter than the result. If the block shrank and grew again, the page
  // would jump twice at each change, and every chart would be laid out anew.
  const held = new Set();
  function holdHeights(elements) {
    const heights = elements.map(element => element.getBoundingClientRect().height);
    elements.forEach((element, i) => {
      if (heights[i]) element.style.minHeight = `${heights[i]}px`;
      held.add(element);
    });
  }

  function releaseHeights() {
    held.forEach(element => element.style.minHeight = "");
    held.clear();
  }

  app.fill = (text, forms, sections, waiting) => {
    const due = changed(text);
    if (waiting) holdHeights(due.map(([element]) => element));
    else releaseHeights();
    for (const [element, visible] of changed(sections)) element.hidden = !visible;
    for (const [element, content] of due) replace(element, content);
    for (const [element, children] of changed(forms)) app.setProps(element.id, {children});
  };
})();
