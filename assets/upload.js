// Uploads go as a plain form post: dcc.Upload would send base64 inside JSON, and cannot show progress.
(() => {
  const app = window.powerfwd;
  const zone = () => document.getElementById("upload");
  const picker = Object.assign(document.createElement("input"), {type: "file", multiple: true, hidden: true, id: "file-picker"});
  document.body.append(picker);

  function status(text, kind, share) {
    const holder = document.getElementById("upload-status");
    if (!holder) return app.toast(text);
    holder.className = kind;
    holder.replaceChildren(text);
    if (kind === "working") {
      const bar = Object.assign(document.createElement("progress"), {ariaLabel: "Upload"});
      if (share < 1) bar.value = share;
      holder.append(bar);
    }
  }

  function upload(files) {
    if (!files.length || !zone()) return;
    const megabytes = bytes => Math.ceil(bytes / 1e6).toLocaleString("en");
    const size = files.reduce((total, file) => total + file.size, 0);
    const limit = Number(zone().dataset.limit);
    if (size > limit) {
      return status(`That is ${megabytes(size)} MB, over the limit of ${megabytes(limit)} MB. Remove the columns or the years that you do not need.`, "warning");
    }
    const form = new FormData();
    files.forEach(file => form.append("files", file));
    const request = new XMLHttpRequest();
    request.responseType = "json";
    request.upload.onprogress = ({loaded, total}) =>
      status(loaded < total ? `Sending ${megabytes(size)} MB…` : "Reading…", "working", loaded / total);
    request.onloadend = () => {
      const answer = request.response;
      if (!answer?.id) return status(answer?.error ?? "The upload did not finish, and nothing was stored. Try again.", "warning");
      status(answer.read ? "Read and stored." : "Stored, but it needs your answer below.", "done");
      app.edited({set: {data: answer.id}});
    };
    request.open("POST", "/upload");
    status("Sending…", "working", 0);
    request.send(form);
  }

  app.actions.choose = () => picker.click();
  picker.addEventListener("change", () => {
    upload([...picker.files]);
    picker.value = "";
  });

  // Files may be dropped on any page.
  const carriesFiles = event => event.dataTransfer?.types.includes("Files");
  document.addEventListener("dragover", event => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    zone()?.classList.add("over");
  });
  document.addEventListener("dragleave", () => zone()?.classList.remove("over"));
  document.addEventListener("drop", event => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    const files = [...event.dataTransfer.files];
    zone()?.classList.remove("over");
    if (zone()) return upload(files);
    const waiting = new AbortController();
    document.addEventListener("powerfwd:answered", () => {
      if (!zone()) return;
      waiting.abort();
      upload(files);
    }, {signal: waiting.signal});
    app.go("/data");
  });
})();
