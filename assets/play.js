// The Play buttons. Each answer names the next date for a button's URL parameter; see web/playback.py.
(() => {
  const app = window.powerfwd;
  const PAUSE_MS = 170;  // at least, from one date to the next
  let playing = null, steppedAt = 0, timer;

  function step() {
    const {param} = playing.dataset, {start, next} = app.answer().playback?.[param] ?? {};
    const date = steppedAt ? next : app.params().has(param) && next || start;
    if (!date || !playing.isConnected) return stop();
    steppedAt = performance.now();
    app.set({[param]: date});
  }

  function stop() {
    clearTimeout(timer);
    if (playing) Object.assign(playing, {textContent: "▶ Play", ariaPressed: false});
    playing = null;
  }

  app.actions.play = button => {
    const wasPlaying = playing === button;
    stop();
    if (wasPlaying) return;
    playing = Object.assign(button, {textContent: "❚❚ Pause", ariaPressed: true});
    steppedAt = 0;
    step();
  };

  document.addEventListener("powerfwd:opened", stop);
  document.addEventListener("powerfwd:answered", () => {
    if (!playing) return;
    clearTimeout(timer);
    // The user may have cleared the date, as Latest and Reset do.
    if (!app.params().has(playing.dataset.param)) return stop();
    timer = setTimeout(step, steppedAt + PAUSE_MS - performance.now());
  });
})();
