// Uploads go as a plain form post: dcc.Upload would send base64 inside JSON, and cannot show progress.
(() => {
  const app = window.powerfwd;
  const zone = () => document.getElementById("upload");
  // What can be uploaded: where it goes, where its progress shows, and what follows.
  const KINDS = {
    quotes: {
      route: "upload",
      status: "upload-status",
      done: answer => [answer.read ? "Read and stored." : "Stored, but it needs your answer below.", {data: answer.id}],
    },
    addition: {
      route: "upload",
      status: "upload-status",
      fields: () => ({data: app.answer().data, wins: document.querySelector("#addition-wins input:checked").value}),
      done: answer => [answer.account, {}],
    },
    shape: {
      route: "upload/shape",
      status: "shape-status",
      done: answer => ["Stored, and in use.", {shape: answer.id, seasonality: null}],
    },
    book: {
      route: "upload/book",
      status: "book-status",
      done: answer => ["", {book: answer.id, positions: null}],
    },
  };
  KINDS.pasted = {...KINDS.book, fields: () => ({pasted: "yes"})};
  let picking = KINDS.quotes;
  const picker = Object.assign(document.createElement("input"), {type: "file", multiple: true, hidden: true, id: "file-picker"});
  document.body.append(picker);

  function status(kind, text, look, share) {
    const holder = document.getElementById(kind.status);
    if (!holder) return app.toast(text);
    holder.className = look;
    holder.replaceChildren(text);
    if (look === "working") {
      const bar = Object.assign(document.createElement("progress"), {ariaLabel: "Upload"});
      if (share < 1) bar.value = share;
      holder.append(bar);
    }
  }

  function upload(files, kind = KINDS.quotes) {
    if (!files.length) return;
    const megabytes = bytes => Math.ceil(bytes / 1e6).toLocaleString("en");
    const size = files.reduce((total, file) => total + file.size, 0);
    const limit = Number(zone()?.dataset.limit ?? Infinity);
    if (size > limit) {
      return status(kind, `That is ${megabytes(size)} MB, over the limit of ${megabytes(limit)} MB. Remove the columns or the years that you do not need.`, "warning");
    }
    const form = new FormData();
    files.forEach(file => form.append("files", file));
    Object.entries(kind.fields?.() ?? {}).forEach(([name, value]) => form.append(name, value));
    const request = new XMLHttpRequest();
    request.responseType = "json";
    request.upload.onprogress = ({loaded, total}) =>
      status(kind, loaded < total ? `Sending ${megabytes(size)} MB…` : "Reading…", "working", loaded / total);
    request.onloadend = () => {
      const answer = request.response;
      if (!answer?.id) return status(kind, answer?.error ?? "The upload did not finish, and nothing was stored. Try again.", "warning");
      const [text, set] = kind.done(answer);
      status(kind, text, "done");
      app.edited({set});
    };
    request.open("POST", app.BASE + kind.route);
    request.setRequestHeader("X-Powerfwd", "upload");
    status(kind, "Sending…", "working", 0);
    request.send(form);
  }

  app.actions.choose = button => {
    picking = KINDS[button.dataset.kind ?? "quotes"];
    picker.multiple = [KINDS.quotes, KINDS.addition].includes(picking);
    picker.click();
  };
  app.actions["paste-book"] = () => {
    const text = document.getElementById("book-text").value;
    if (!text.trim()) return status(KINDS.pasted, "Paste or type some trades first.", "warning");
    upload([new File([text], "Pasted trades")], KINDS.pasted);
  };
  picker.addEventListener("change", () => {
    upload([...picker.files], picking);
    picker.value = "";
  });

  // Quotes may be dropped on any page, and a book on the card of the position.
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
    if (event.target.closest?.("#position")) return upload(files, KINDS.book);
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
