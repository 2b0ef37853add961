// What a user sees of the page: its text, its charts' lines and its controls' values.
() => ({
  text: [...document.querySelectorAll("main, .controls")].flatMap(part => (
    // The grid adds a space of no width when it tells a screen reader the same thing twice.
    part.innerText.replaceAll("\u200b", "").split("\n").sort()
  )),
  charts: [...document.querySelectorAll(".js-plotly-plot")].filter(plot => plot.offsetParent).map(plot => [
    plot.parentElement.id,
    [...plot.querySelectorAll(".scatterlayer path, .barlayer path")]
      .map(path => path.getAttribute("d") + path.getAttribute("transform")).sort(),
  ]),
  values: [...document.querySelectorAll(":is(main, .controls) :is(input, [role=slider])")]
    .filter(control => control.parentElement.offsetParent && !control.closest(".ag-root"))
    .map(control => control.type === "radio" ? control.checked : control.ariaValueNow ?? control.value),
  dimmed: [...document.querySelectorAll(".controls .no-effect")].map(control => control.dataset.setting),
})
