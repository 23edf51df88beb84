// Tells the server while its user is at work, and covers the page once the sign-in has locked.
// The page is never left, so nothing that was typed or chosen is lost.
(() => {
  const CHECK_EVERY_MS = 60_000;
  const SIGNED_OUT = { problem: "Your sign-in has ended. Sign in again in a new tab, then come back to this one." };
  const dialog = document.getElementById("idle-lock");
  const csrf = () => JSON.parse(document.body.getAttribute("hx-headers"))["X-CSRFToken"];
  let reportedAtMs = Date.now();

  // Null if the server is away or busy, which is no reason to cover the page.
  async function ask(address, method, body) {
    try {
      const reply = await fetch(address, { method, body, headers: { "X-CSRFToken": csrf() }, redirect: "manual" });
      if (reply.type === "opaqueredirect") return SIGNED_OUT;
      return reply.ok ? await reply.json() : null;
    } catch {
      return null;
    }
  }

  function useToken(token) {
    document.body.setAttribute("hx-headers", JSON.stringify({ "X-CSRFToken": token }));
    for (const input of document.querySelectorAll("[name=csrfmiddlewaretoken]")) input.value = token;
  }

  // Covers or uncovers the page, and says whether the browser is still signed in as this page's user.
  async function check() {
    const state = await ask(dialog.dataset.activity, "GET");
    if (!state) return true;
    const isOurs = String(state.user) === dialog.dataset.user;
    if (isOurs) useToken(state.csrf);
    if (isOurs && !state.locked) {
      dialog.replaceChildren();
      dialog.close();
    } else if (!dialog.open) {
      dialog.replaceChildren(document.getElementById("idle-form").content.cloneNode(true));
      dialog.querySelector(".field-error").textContent = isOurs ? "" : SIGNED_OUT.problem;
      dialog.showModal();
    }
    return isOurs;
  }

  async function reportActivity() {
    if (dialog.open || Date.now() - reportedAtMs < CHECK_EVERY_MS) return;
    reportedAtMs = Date.now();
    if ((await check()) && !dialog.open) ask(dialog.dataset.activity, "POST");
  }

  dialog.addEventListener("cancel", (event) => event.preventDefault());
  dialog.addEventListener("close", () => dialog.hasChildNodes() && dialog.showModal());
  dialog.addEventListener("submit", async (event) => {
    event.preventDefault();
    const form = event.target;
    const answer = (await check()) ? await ask(dialog.dataset.unlock, "POST", new FormData(form)) : SIGNED_OUT;
    form.querySelector(".field-error").textContent = answer?.problem ?? "The server does not answer. Try again.";
    form.elements.password.select();
    check();
  });
  for (const name of ["keydown", "pointerdown", "wheel"]) document.addEventListener(name, reportActivity, { passive: true });
  document.addEventListener("sign-in-locked", check);
  document.addEventListener("visibilitychange", () => document.hidden || check());
  setInterval(check, CHECK_EVERY_MS);
})();
