// Sending a folder in batches, since the server takes 100 files a request.
(() => {
  const form = document.getElementById("bulk-files");
  if (!form) return;
  const BATCH_FILES = 80;
  const BATCH_BYTES = 32 * 2 ** 20;
  const ATTEMPTS = 3;
  const data = form.dataset;
  const zone = form.querySelector(".drop-zone");
  const problem = form.querySelector("[role=alert]");
  const status = form.querySelector("[role=status]");
  const progress = form.querySelector("progress");
  let address = form.action;
  let isSending = false;

  const fill = (text, values) => text.replace(/\{(\w+)\}/g, (_, name) => values[name]);
  const showProblem = (text) => Object.assign(problem, { textContent: text, hidden: !text });
  const bytes = (entries) => entries.reduce((sum, { file }) => sum + file.size, 0);
  const isHidden = ({ path }) => /(^|\/)(\.|__MACOSX\/|~\$|thumbs\.db$|desktop\.ini$)/i.test(path);

  function problemWith(entries) {
    const large = entries.find(({ file }) => file.size > Number(data.maxFileBytes));
    if (!entries.length) return data.textNoFiles;
    if (large) return fill(data.textFileTooLarge, { name: large.path });
    if (entries.length > Number(data.maxFiles)) return data.textTooMany;
    return bytes(entries) > Number(data.maxBytes) ? data.textTooLarge : "";
  }

  function batches(entries) {
    const all = [];
    for (const entry of entries) {
      const last = all.at(-1);
      if (last && last.length < BATCH_FILES && bytes([...last, entry]) <= BATCH_BYTES) last.push(entry);
      else all.push([entry]);
    }
    return all;
  }

  function post(batch, onProgress) {
    const body = new FormData();
    body.append("csrfmiddlewaretoken", form.elements.csrfmiddlewaretoken.value);
    batch.forEach(({ file, path }) => { body.append("files", file); body.append("paths", path); });
    return new Promise((resolve) => {
      const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
      request.open("POST", address);
      request.setRequestHeader("Accept", "application/json");
      request.upload.addEventListener("progress", (event) => onProgress(event.loaded / (event.total || 1)));
      request.addEventListener("loadend", () => resolve([200, 503].includes(request.status) ? request.response : null));
      request.send(body);
    });
  }

  async function send(chosen) {
    const entries = chosen.filter((entry) => !isHidden(entry));
    if (isSending || showProblem(problemWith(entries)).textContent) return;
    isSending = true;
    Object.assign(progress, { hidden: false, max: bytes(entries) || 1, value: 0 });
    let reply, sent = 0;
    for (const batch of batches(entries)) {
      const before = bytes(entries.slice(0, sent));
      status.textContent = fill(data.textProgress, { sent, total: entries.length });
      reply = null;
      for (let attempt = 0; attempt < ATTEMPTS && !reply; attempt++) {
        reply = await post(batch, (share) => { progress.value = before + share * bytes(batch); });
      }
      if (!reply?.page) break;
      address = reply.more;
      sent += batch.length;
    }
    isSending = false;
    if (reply?.page) return location.assign(reply.page);
    progress.hidden = true;
    status.textContent = sent ? fill(data.textProgress, { sent, total: entries.length }) : "";
    showProblem(reply?.problem ?? data.textFailed);
  }

  async function walk(entry) {
    if (entry.isFile) return [{ file: await new Promise((done, fail) => entry.file(done, fail)), path: entry.fullPath.slice(1) }];
    const reader = entry.createReader();
    const found = [];
    // A folder is listed a hundred entries at a time.
    for (let some; (some = await new Promise((done, fail) => reader.readEntries(done, fail))).length;) {
      found.push(...(await Promise.all(some.map(walk))).flat());
    }
    return found;
  }

  form.addEventListener("change", ({ target }) => {
    const entries = [...target.files].map((file) => ({ file, path: file.webkitRelativePath || file.name }));
    target.value = "";
    send(entries);
  });
  document.addEventListener("dragover", (event) => { event.preventDefault(); zone.classList.add("is-over"); });
  document.addEventListener("dragleave", () => zone.classList.remove("is-over"));
  document.addEventListener("drop", async (event) => {
    zone.classList.remove("is-over");
    if (event.target.closest?.("#matching input[type=file]")) return;
    event.preventDefault();
    form.closest("details")?.setAttribute("open", "");
    form.scrollIntoView({ block: "nearest" });
    const dropped = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
    try {
      send((await Promise.all(dropped.map(walk))).flat());
    } catch {
      showProblem(data.textUnreadable);
    }
  });
  window.addEventListener("beforeunload", (event) => { if (isSending) event.preventDefault(); });
})();

// Confirming saves the preview that is shown, so a changed setting must be previewed first.
document.getElementById("matching")?.addEventListener("input", () => {
  const confirm = document.getElementById("confirm");
  if (!confirm) return;
  confirm.querySelector("button").disabled = true;
  confirm.querySelector("[role=status]").textContent = confirm.dataset.textOutdated;
});
