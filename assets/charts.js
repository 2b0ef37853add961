// Draws the figures that the server sends, through Plotly's public functions alone.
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
  const AXES = ["xaxis", "yaxis"];
  const charts = new Map();  // by holder: its plot, its whole figure, the user's zoom, and what was last drawn

  // The server packs long arrays of numbers as Plotly's typed arrays.
  function unpacked(trace) {
    for (const [name, value] of Object.entries(trace)) {
      if (!value?.bdata) continue;
      const text = atob(value.bdata), bytes = new Uint8Array(text.length);
      for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
      const numbers = new Float64Array(bytes.buffer), [rows, width] = value.shape?.split(",").map(Number) ?? [];
      trace[name] = rows ? Array.from({length: rows}, (_, i) => numbers.subarray(i * width, (i + 1) * width)) : numbers;
    }
    return trace;
  }

  // A daily line keeps the least and the greatest value of every two pixels, so no extreme is lost.
  function thinned(trace, width, zoom) {
    if (!trace.x0) return trace;
    const {x0, dx, y, ...rest} = trace, start = Date.parse(x0), kept = [];
    const [from, to] = (zoom ?? [-Infinity, Infinity]).map((at, side) => Math.min(Math.max(Math.floor((at - start) / dx) + (side ? 5 : -5), 0), y.length));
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
  const isoDay = ms => days.get(ms) ?? days.set(ms, app.isoDay(ms)).get(ms);
  const zoomedDays = ({zoom}) => zoom.xaxis?.map(at => Date.parse(String(at).slice(0, 10)));
  const styleOf = trace => Object.entries(trace).filter(([key]) => !POINTS.includes(key) || (key === "name" && trace.showlegend !== false));

  function create(holder) {
    for (const [other, {plot}] of charts) {
      if (other.isConnected) continue;
      Plotly.purge(plot);
      resizing.unobserve(other);
      charts.delete(other);
    }
    const plot = document.createElement("div"), caption = Object.assign(document.createElement("span"), {className: "caption"});
    holder.replaceChildren(plot, caption);
    const chart = {holder, plot, caption, card: holder.closest(".chart"), zoom: {}};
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
      const moved = AXES.filter(axis => Object.keys(change).some(name => name.startsWith(`${axis}.`)));
      if (!moved.length) return;
      for (const axis of moved) {
        chart.zoom[axis] = change[`${axis}.autorange`] ? undefined : [...chart.plot.layout[axis].range];
      }
      chart.outline = null;
      setTimeout(render, 0, chart);  // with more detail, or back on the server's axes
    });
  }

  async function render(chart) {
    const {plot, figure, width, height, zoom} = chart;
    if (!width || !height) return;  // it is hidden, and is drawn when it gets a size
    const {meta, annotations = [], ...rest} = figure.layout;
    const layout = {...rest, width, height, annotations: annotations.filter(note => note.name !== "caption")};
    for (const axis of AXES.filter(axis => zoom[axis])) layout[axis] = {...layout[axis], range: zoom[axis], autorange: false};
    chart.card.toggleAttribute("data-zoomed", Boolean(zoom.xaxis && meta.trade_dates));
    const data = figure.data.map(trace => thinned(trace, width, zoomedDays(chart)));
    // Axes, legends and labels cost Plotly far more than lines do. Where only points have changed, it draws only those.
    const outline = JSON.stringify([layout, data.map(styleOf)]);
    const hasFixedAxes = AXES.every(axis => layout[axis].range) && !layout.yaxis2;
    if (outline === chart.outline && hasFixedAxes && data.every(trace => trace.type === "scatter")) {
      const points = data.map(trace => Object.fromEntries(Object.entries(trace).filter(([key]) => POINTS.includes(key))));
      const atOnce = {mode: "immediate", transition: {duration: 0}, frame: {duration: 0, redraw: false}};
      Plotly.animate(plot, {data: points}, atOnce).catch(() => {});  // a later change may interrupt it
      return;
    }
    const isNew = !plot.on;
    chart.outline = outline;
    await Plotly.react(plot, data.map(trace => ({...trace})), structuredClone(layout), CONFIG);
    if (isNew) listen(chart);
  }

  const sizeOf = holder => ({width: holder.clientWidth, height: holder.clientHeight});
  const resizing = new ResizeObserver(entries => {
    for (const {target} of entries) {
      const chart = charts.get(target), size = sizeOf(target);
      if (chart && (size.width !== chart.width || size.height !== chart.height)) render(Object.assign(chart, size));
    }
  });

  // All but the plot itself
  function prepare(holder, {data, layout}) {
    const chart = charts.get(holder) ?? create(holder), {card} = chart, {meta} = layout;
    for (const axis of AXES) {
      if (meta.shows[axis] !== chart.figure?.layout.meta.shows[axis]) delete chart.zoom[axis];
    }
    chart.figure = {data: data.map(unpacked), layout};
    const takeaway = card.querySelector(".takeaway");
    takeaway.textContent = meta.takeaway;
    app.markTerms(takeaway);
    card.dataset.state = meta.working ? (meta.message ? "empty" : "working") : "done";
    card.toggleAttribute("data-prices", meta.prices?.[0] > 0);
    card.querySelector(".log-axis").ariaPressed = layout.yaxis.type === "log";
    chart.caption.textContent = app.unescaped(layout.annotations?.find(note => note.name === "caption")?.text ?? "");
    return chart;
  }

  // The text decides how much room the charts get. So all are measured after it, and before any is drawn.
  app.draw = figures => {
    const present = Object.entries(figures).filter(([id]) => document.getElementById(id));
    const due = present.map(([id, figure]) => prepare(document.getElementById(id), figure));
    due.forEach(chart => Object.assign(chart, sizeOf(chart.holder)));
    return Promise.all(due.map(render));
  };

  // Labels were escaped for Plotly; a text area undoes that without making elements of them.
  app.unescaped = text => text.includes("&") ? Object.assign(document.createElement("textarea"), {innerHTML: text}).value : text;
  app.chartOf = element => charts.get(element.closest(".chart").querySelector(".plot"));

  Object.assign(app.actions, {
    "log-axis": button => app.set({axis: button.ariaPressed === "true" ? "linear" : "log"}),
    "zoomed-range"(button) {
      const [from, to] = app.chartOf(button).zoom.xaxis.map(at => at.slice(0, 10));
      app.set({from, to});
    },
  });
})();
