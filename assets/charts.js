// Draws the figures that the server sends, with as little work as each change allows.
(() => {
  const app = window.powerfwd;
  const CONFIG = {
    displaylogo: false,
    showSendToCloud: false,  // prices are confidential
    modeBarButtons: [["zoom2d", "pan2d", "autoScale2d"]],
    doubleClick: "autosize",
    showTips: false,
    showAxisRangeEntryBoxes: false,
  };
  const POINTS = ["x", "y", "customdata", "text", "name"];
  const DAY = 86400000;
  const charts = new Map();  // by holder: its plot, its whole figure, and what was last drawn of it

  function unpacked(trace) {
    for (const [name, value] of Object.entries(trace)) {
      if (!value?.bdata || value.shape) continue;
      const text = atob(value.bdata), bytes = new Uint8Array(text.length);
      for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
      trace[name] = new Float64Array(bytes.buffer);
    }
    return trace;
  }

  // A daily line keeps the least and the greatest value of every two pixels, so no extreme is lost.
  function thinned(trace, width, zoom) {
    if (!trace.x0) return trace;
    const {x0, dx, y, ...rest} = trace, start = Date.parse(x0), kept = [];
    const [from, to] = (zoom ?? [-Infinity, Infinity]).map((at, side) => Math.min(Math.max(Math.floor((at - start) / dx) + 10 * side - 5, 0), y.length));
    for (const [first, stop, columns] of [[0, from, 40], [from, to, width / 2], [to, y.length, 40]]) {
      const size = Math.ceil((stop - first) / columns);
      for (let left = first; left < stop; left += size) {
        let low = -1, high = -1;
        for (let i = left; i < Math.min(left + size, stop); i++) {
          if (Number.isNaN(y[i])) continue;
          if (low < 0 || y[i] < y[low]) low = i;
          if (high < 0 || y[i] > y[high]) high = i;
        }
        if (low >= 0) kept.push(...new Set([Math.min(low, high), Math.max(low, high)]));
      }
    }
    return {...rest, x: kept.map(i => isoDay(start + i * dx)), y: Float64Array.from(kept, i => y[i])};
  }

  const days = new Map();
  const isoDay = ms => days.get(ms) ?? days.set(ms, new Date(ms).toISOString().slice(0, 10)).get(ms);
  const zoomOf = ({plot, zoomed}) => zoomed ? plot._fullLayout.xaxis.range.map(at => plot._fullLayout.xaxis.r2l(at)) : null;
  const outline = trace => Object.entries(trace).filter(([key]) => !POINTS.includes(key) || (key === "name" && trace.showlegend !== false));

  function create(holder) {
    for (const [other, {plot}] of charts) {
      if (other.isConnected) continue;
      Plotly.purge(plot);
      resizing.unobserve(other);
      charts.delete(other);
    }
    const plot = document.createElement("div"), caption = Object.assign(document.createElement("span"), {className: "caption"});
    holder.replaceChildren(plot, caption);
    const chart = {holder, plot, caption, card: holder.closest(".chart"), width: holder.clientWidth, height: holder.clientHeight};
    charts.set(holder, chart);
    resizing.observe(holder);
    return chart;
  }

  function listen(chart) {
    const fields = JSON.parse(chart.holder.dataset.click);
    if (fields) {
      chart.plot.on("plotly_click", ({points: [point]}) =>
        app.set(Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, String(point[field]).slice(0, 10)]))));
    }
    chart.plot.on("plotly_relayout", change => {
      if (!Object.keys(change).some(name => /^.axis/.test(name))) return;
      chart.zoomed = !chart.plot._fullLayout.xaxis.autorange;
      chart.moved = true;
      chart.card.toggleAttribute("data-zoomed", chart.zoomed && chart.figure.layout.meta.trade_dates);
      if (chart.figure.data.some(trace => trace.x0)) setTimeout(render, 0, chart);
    });
  }

  // Axes, legends and labels cost Plotly far more than lines do. Where only points have changed, it draws only those.
  async function render(chart, fresh = chart.figure.data.map(() => true)) {
    const {plot, figure, width, height} = chart;
    if (!width || !height) return void (chart.outline = null);  // it is hidden, and is drawn when it gets a size
    const {meta, annotations = [], ...rest} = figure.layout;
    const layout = {...rest, width, height, annotations: annotations.filter(note => note.name !== "caption")};
    chart.data = figure.data.map((trace, i) => fresh[i] || !chart.data?.[i] ? thinned(trace, width, zoomOf(chart)) : chart.data[i]);
    const axes = ["xaxis", "yaxis"].map(name => chart.moved ? layout[name] : {...layout[name], uirevision: null});
    const now = JSON.stringify([{...layout, xaxis: axes[0], yaxis: axes[1]}, chart.data.map(outline)]);
    const fixed = ["xaxis", "yaxis"].every(name => layout[name].range && !plot._fullLayout?.[name].autorange);
    if (now === chart.outline && fixed && chart.data.every(trace => trace.type === "scatter")) {
      const traces = chart.data.map((_, i) => i).filter(i => fresh[i]);
      const data = traces.map(i => Object.fromEntries(POINTS.filter(name => name in chart.data[i]).map(name => [name, chart.data[i][name]])));
      for (const name of ["xaxis", "yaxis"]) plot.layout[name].uirevision = plot._fullLayout[name].uirevision = layout[name].uirevision;
      if (traces.length) Plotly.animate(plot, {data, traces}, {mode: "immediate", transition: {duration: 0}, frame: {duration: 0, redraw: false}}).catch(() => {});
      return;
    }
    const first = !plot.on;
    chart.outline = now;
    await Plotly.react(plot, chart.data.map(trace => ({...trace})), structuredClone({...layout, meta}), CONFIG);
    if (first) listen(chart);
  }

  const resizing = new ResizeObserver(entries => {
    for (const {target} of entries) {
      const chart = charts.get(target), size = {width: target.clientWidth, height: target.clientHeight};
      if (!chart || (size.width === chart.width && size.height === chart.height)) continue;
      render(Object.assign(chart, size));
    }
  });

  // A trace that has not changed comes as null.
  app.draw = (id, {data, layout}) => {
    const holder = document.getElementById(id);
    if (!holder) return;
    const chart = charts.get(holder) ?? create(holder), {card} = chart, {meta} = layout;
    const unzoomed = chart.zoomed && chart.figure.layout.xaxis.uirevision !== layout.xaxis.uirevision;
    if (unzoomed) chart.zoomed = card.toggleAttribute("data-zoomed", false);
    chart.figure = {data: data.map((trace, i) => trace ? unpacked(trace) : chart.figure.data[i]), layout};
    card.querySelector(".takeaway").textContent = meta.takeaway;
    card.dataset.state = meta.working ? (meta.message ? "empty" : "working") : "done";
    card.toggleAttribute("data-prices", meta.prices?.[0] > 0);
    card.querySelector(".log-axis").ariaPressed = layout.yaxis.type === "log";
    chart.caption.textContent = app.unescaped(layout.annotations?.find(note => note.name === "caption")?.text ?? "");
    return render(chart, data.map(trace => unzoomed || Boolean(trace)));
  };

  // Labels were escaped for Plotly; a text area undoes that without making elements of them.
  app.unescaped = text => text.includes("&") ? Object.assign(document.createElement("textarea"), {innerHTML: text}).value : text;
  app.chartOf = element => charts.get(element.closest(".chart").querySelector(".plot"));

  Object.assign(app.actions, {
    "log-axis": button => app.set({axis: button.ariaPressed === "true" ? "linear" : "log"}),
    "zoomed-range"(button) {
      const [from, to] = app.chartOf(button).plot._fullLayout.xaxis.range.map(at => at.slice(0, 10));
      app.set({from, to});
    },
    years(button) {
      const last = new Date(app.answer().controls["date-range"]?.max * DAY), first = new Date(last);
      first.setUTCFullYear(last.getUTCFullYear() - button.dataset.years);
      const within = button.dataset.years && first / DAY > app.answer().controls["date-range"]?.min;
      app.set({from: within ? isoDay(+first) : null, to: null});
    },
  });
})();
