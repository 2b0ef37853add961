// From a key on a slider to the frame after the last redraw of a chart or of the headline.
// Both pages are timed by this one script.
async ([control, key]) => {
  const root = document.documentElement, redraws = [];
  const headline = () => ["#verdict", "#jump-count"].map(id => document.querySelector(id)?.textContent ?? "");
  const note = () => requestAnimationFrame(() => setTimeout(() => redraws.push([performance.now(), headline()])));
  const watcher = new MutationObserver(note);
  for (const part of document.querySelectorAll(".js-plotly-plot, .summary")) {
    watcher.observe(part, {subtree: true, childList: true, attributes: true, characterData: true});
  }
  performance.clearResourceTimings();
  const pause = ms => new Promise(done => setTimeout(done, ms)), start = performance.now();
  const thumb = document.querySelector(`#${control} [role=slider]`);
  thumb.focus();
  thumb.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
  const working = () => "busy" in root.dataset || "waiting" in root.dataset;
  while (!redraws.length || working() || performance.now() - redraws.at(-1)[0] < 300) {
    if (!redraws.length && !working() && performance.now() - start > 2000) return null;  // nothing changed
    await pause(50);
  }
  watcher.disconnect();
  // Later requests only ask whether the bootstrap has ended.
  const [call, poll] = performance.getEntriesByType("resource");
  const [agreed, [verdict, count]] = redraws.filter(([at]) => !poll || at < poll.responseEnd).at(-1);
  if (count !== headline()[1] || !verdict.includes(count)) throw Error(`The headline lags: ${verdict}`);
  return [agreed - start, redraws.at(-1)[0] - start, call.responseStart - call.requestStart, call.transferSize / 1000];
}
