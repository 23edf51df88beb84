// A click on a download shows at once that something is happening, and a second click starts nothing.

// The server sends these only once they are complete, such as a Word document with its figures.
const PREPARED_FILES = 'a[href*="download="], a[data-prepared-file]';
// These begin at once, and the browser shows their progress.
const STREAMED_FILES = "[data-streamed-file]";
const STARTING_MS = 2500;

const downloadStatus = document.getElementById("download-status");
const runningDownloads = new Map();

// `state` names a message of the template. Without one, the download at this address has ended.
function showDownload(address, state) {
  if (state && state !== "failed") runningDownloads.set(address, state);
  else runningDownloads.delete(address);
  const shown = state ?? [...runningDownloads.values()].at(-1);
  const message = downloadStatus.querySelector(`template[data-state="${shown}"]`);
  downloadStatus.querySelector("[aria-live]").replaceChildren(message?.content.cloneNode(true) ?? "");
}

function startStream(event, address) {
  if (runningDownloads.has(address)) return event.preventDefault();
  showDownload(address, "starting");
  setTimeout(() => showDownload(address), STARTING_MS);
}

async function fetchPreparedFile(address) {
  showDownload(address, "preparing");
  try {
    const reply = await fetch(address, { redirect: "manual" });
    const name = attachedName(reply.headers.get("Content-Disposition") ?? "");
    if (name) saveFile(await reply.blob(), name);
    // Any other reply is a page that says why there is no file.
    else location.assign(address);
    showDownload(address);
  } catch {
    showDownload(address, "failed");
  }
}

function attachedName(disposition) {
  const encoded = disposition.match(/filename\*=utf-8''([^;]+)/i);
  return encoded ? decodeURIComponent(encoded[1]) : disposition.match(/filename="(.+)"/)?.[1];
}

function saveFile(content, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

document.addEventListener("click", (event) => {
  if (event.target.closest("#download-status button")) return showDownload();
  const link = event.target.closest("a[href]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  if (link.matches(STREAMED_FILES)) {
    startStream(event, link.href);
  } else if (link.matches(PREPARED_FILES)) {
    event.preventDefault();
    // A small file may have arrived before the second click of a double click.
    if (!runningDownloads.has(link.href) && event.detail < 2) fetchPreparedFile(link.href);
  }
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.matches(STREAMED_FILES)) startStream(event, `${form.action}?${new URLSearchParams(new FormData(form))}`);
});
