// Charts as PNG, SVG and CSV, and the files that the server makes.
(() => {
  const app = window.powerfwd;

  function save(href, name) {
    Object.assign(document.createElement("a"), {href, download: name}).click();
  }

  function saveBlob(blob, name) {
    const href = URL.createObjectURL(blob);
    save(href, name);
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  function fileName(card) {
    const {name, market, controls} = app.answer();
    const words = [
      "powerfwd", name.slice(0, 40), market, card.dataset.chart, controls["date-from"]?.value, controls["date-to"]?.value,
      `${controls["maturity-input"].value}d`, `${controls.threshold.value}sigma`,
    ];
    return words.filter(Boolean).join("-").toLowerCase().replace(/[^a-z0-9.]+/g, "-");
  }

  function cell(value) {
    if (typeof value === "number") return Number.isNaN(value) ? "" : String(value);
    // A spreadsheet would run text that starts like a formula.
    const text = String(value ?? "").replace(/^[=+\-@\t\r]/, "'$&");
    return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  function csv({plot, figure}) {
    const {unescaped} = app;
    const [x, y] = ["xaxis", "yaxis"].map(axis => plot.layout[axis]);
    const title = (axis, otherwise) => unescaped(axis.title?.text ?? (axis.type === "date" ? "Date" : otherwise));
    const grid = figure.data.some(trace => trace.z);
    const simulated = plot.layout.annotations?.some(note => note.text === "Simulated data") ? ["simulated"] : [];
    const rows = [["Series", title(x, "Category"), title(y, "Row"), ...(grid ? ["Value"] : []), ...simulated.map(() => "Data")]];
    // The figure has every point, where the plot may show fewer.
    for (const trace of figure.data) {
      const name = unescaped(trace.name ?? "");
      // A daily series may come as a start and a step, with days that were not traded left empty.
      const traded = (value, i) => Number.isNaN(value) ? null : app.isoDay(Date.parse(trace.x0) + i * trace.dx);
      Array.from(trace.x ?? Array.from(trace.y ?? [], traded)).forEach((at, i) => {
        if (trace.z) Array.from(trace.y).forEach((row, j) => rows.push([name, at, row, trace.z[j][i], ...simulated]));
        else if (at !== null) rows.push([name, at, trace.y[i], ...simulated]);
      });
    }
    return `\ufeff${rows.map(row => row.map(cell).join(",")).join("\n")}\n`;
  }

  app.actions.download = async button => {
    const card = button.closest(".chart");
    const chart = app.chartOf(button), plot = chart?.plot;
    const format = button.dataset.format;
    if (!plot?.data?.length) return app.toast("This chart has nothing to download yet.");
    const name = `${fileName(card)}.${format}`;
    if (format === "csv") return saveBlob(new Blob([csv(chart)], {type: "text/csv"}), name);
    const title = {text: card.querySelector("h2").textContent, x: 0.01, y: 0.97, font: {size: 18}};
    const layout = {...plot.layout, annotations: chart.figure.layout.annotations, title, margin: {l: 70, r: 30, t: 80, b: 60}};
    save(await Plotly.toImage({data: chart.figure.data, layout}, {format, width: 1100, height: 560, scale: format === "png" ? 2 : 1}), name);
  };

  app.actions.export = async button => {
    button.disabled = true;
    app.toast("Preparing the file…");
    try {
      const response = await fetch(`${app.BASE}export/${button.dataset.file}${location.search}`);
      if (!response.ok) return app.toast((await response.json()).error);
      saveBlob(await response.blob(), /filename="?([^";]+)/.exec(response.headers.get("Content-Disposition"))[1]);
    } catch {
      app.toast("The file could not be made. Check that the server is running.");
    } finally {
      button.disabled = false;
    }
  };
})();
