// Uploads go as a plain form post: dcc.Upload would send base64 inside JSON, and cannot show progress.
(() => {
  const app = window.powerfwd;
  const zone = () => document.getElementById("upload");
  const element = (tag, props, ...children) => {
    const made = Object.assign(document.createElement(tag), props);
    made.append(...children);
    return made;
  };
  const newId = () => [...crypto.getRandomValues(new Uint8Array(6))].map(byte => byte.toString(16).padStart(2, "0")).join("");
  const RESEND_MS = [500, 2000, 5000];

  // What can be uploaded: where it goes, where its progress shows, and what follows.
  const KINDS = {
    quotes: {
      route: "upload",
      status: "upload-status",
      fields: () => ({id: newId()}),
      done: answer => [answer.read ? "Read and stored." : "Stored, but it needs your answer below.", {data: answer.id}],
    },
    addition: {
      route: "upload",
      status: "upload-status",
      fields: () => ({data: app.answer().data, wins: document.querySelector("#addition-wins input:checked").value, preview: "yes"}),
      done: answer => [answer.account, {}],
    },
    names: {
      route: "upload/names",
      status: "names-status",
      fields: () => ({data: app.answer().data}),
      done: answer => [`Corrected ${answer.corrected} of the names.`, {market: null}],
    },
    shape: {
      route: "upload/shape",
      status: "shape-status",
      done: answer => [`Stored, and in use. ${answer.note}`, {shape: answer.id, seasonality: null}],
    },
    book: {
      route: "upload/book",
      status: "book-status",
      done: answer => ["", {book: answer.id, positions: null}],
    },
  };
  KINDS.pasted = {...KINDS.book, fields: () => ({pasted: "yes"})};
  let picking = KINDS.quotes;
  const picker = element("input", {type: "file", multiple: true, hidden: true, id: "file-picker"});
  document.body.append(picker);

  let proposeAgain = null;  // while a proposal is shown
  let shownData;

  function status(kind, look, ...content) {
    if (kind.status === KINDS.addition.status) proposeAgain = null;
    const holder = document.getElementById(kind.status);
    if (!holder) return app.toast(content.filter(part => typeof part === "string").join(" "));
    holder.className = look;
    holder.replaceChildren(...content);
  }

  function working(kind, text, share = 1) {
    status(kind, "working", text, element("progress", {ariaLabel: "Upload", ...(share < 1 && {value: share})}));
  }

  const megabytes = bytes => Math.ceil(bytes / 1e6).toLocaleString("en");

  // It gives the server's answer, or null if none came.
  function post(kind, files, fields) {
    const form = new FormData();
    files.forEach(file => form.append("files", file));
    Object.entries(fields).forEach(([name, value]) => form.append(name, value));
    const request = new XMLHttpRequest();
    request.responseType = "json";
    request.upload.onprogress = ({loaded, total}) =>
      working(kind, loaded < total ? `Sending ${megabytes(total)} MB…` : "Reading…", loaded / total);
    request.open("POST", app.BASE + kind.route);
    request.setRequestHeader("X-Powerfwd", "upload");
    working(kind, "Sending…", 0);
    return new Promise(done => {
      const refusal = () => request.status >= 400 && request.status < 500 ? {error: `The upload was refused (${request.status}).`} : null;
      request.onloadend = () => done(request.response ?? refusal());
      request.send(form);
    });
  }

  async function upload(files, kind = KINDS.quotes, fields = kind.fields?.() ?? {}) {
    if (!files.length) return;
    const size = files.reduce((total, file) => total + file.size, 0);
    const limit = Number(zone()?.dataset.limit ?? Infinity);
    if (size > limit) {
      return status(kind, "warning", `That is ${megabytes(size)} MB, over the limit of ${megabytes(limit)} MB. Remove the columns or the years that you do not need.`);
    }
    // An answer can be lost after the files were stored. The server stores nothing twice, so sending again finds out.
    let answer = await post(kind, files, fields);
    for (const pause of RESEND_MS) {
      if (answer) break;
      working(kind, "No answer came. Asking again…");
      await new Promise(done => setTimeout(done, pause));
      answer = await post(kind, files, fields);
    }
    if (!answer) {
      return status(kind, "warning", "The server did not answer, so the files may or may not be stored. Reload the page to see. Adding a file twice does no harm.");
    }
    if (answer.ways) return ask(files, fields, answer);
    if (!answer.id) return status(kind, "warning", answer.error);
    if (fields.preview === "yes") return propose(files, fields, answer);
    const [text, set] = kind.done(answer);
    app.edited({set});
    status(kind, "done", text);
  }

  const button = (label, look, onclick) => element("button", {className: `button ${look}`, onclick}, label);

  // A question that an addition leaves open, with a button for each answer.
  function ask(files, fields, answer) {
    const kind = KINDS.addition;
    const again = (option, value) => upload(files, kind, {...fields, [`read_${option}`]: value});
    const ways = answer.ways.flatMap(({option, value, label}) => {
      if (value !== null) return [button(label, "primary", () => again(option, value))];
      const date = element("input", {type: "date"});
      return [element("label", {}, `${label} `, date), button("Use this date", "primary", () => date.value && again(option, date.value))];
    });
    status(kind, "proposal warning", answer.cause, element("div", {className: "line wrap"}, ...ways));
  }

  // What an addition would do, with the buttons that store it or drop it.
  function propose(files, fields, answer) {
    const kind = KINDS.addition;
    const other = {stored: ["Make it a market of its own", "new"], new: ["These are the stored market's prices", "stored"]}[answer.market];
    const confirmed = {...fields, preview: "no", seen: answer.seen, market: answer.market ?? ""};
    const doubtful = answer.warnings.length > 0;
    const buttons = [
      button(doubtful ? "Add it anyway" : "Add it", doubtful ? "outlined" : "primary", () => upload(files, kind, confirmed)),
      ...other ? [button(other[0], "outlined", () => upload(files, kind, {...fields, market: other[1]}))] : [],
      button("Cancel", doubtful ? "primary" : "outlined", () => status(kind, "done", "Nothing was stored.")),
    ];
    const notes = element("ul", {className: "notes"}, ...[...answer.warnings, ...answer.left_out].map(text => element("li", {}, text)));
    const choice = answer.added || answer.changed ? [element("div", {className: "line wrap"}, ...buttons)] : [];
    status(kind, doubtful ? "proposal warning" : "proposal", answer.account, notes, ...choice);
    proposeAgain = wins => upload(files, kind, {...fields, wins});
  }

  document.addEventListener("change", event => {
    if (event.target.closest("#addition-wins")) proposeAgain?.(event.target.value);
  });
  // What was said of an upload no longer holds once the data set has been edited, or another has been chosen.
  const clearStatus = () => document.getElementById(KINDS.quotes.status) && status(KINDS.quotes, "");
  document.addEventListener("powerfwd:edited", clearStatus);
  document.addEventListener("powerfwd:answered", () => {
    const other = shownData !== undefined && shownData !== app.answer().data;
    if (other && zone()?.querySelector(".proposal, .warning")) clearStatus();
    shownData = app.answer().data;
  });

  app.actions.choose = button => {
    picking = KINDS[button.dataset.kind ?? "quotes"];
    picker.multiple = [KINDS.quotes, KINDS.addition].includes(picking);
    picker.click();
  };
  app.actions["paste-book"] = () => {
    const text = document.getElementById("book-text").value;
    if (!text.trim()) return status(KINDS.pasted, "warning", "Paste or type some trades first.");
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
