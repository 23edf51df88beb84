// Tells the server while its user is at work, and covers the page once the sign-in has locked.
// The page is never left, so nothing that was typed or chosen is lost.
(() => {
  const CHECK_EVERY_MS = 60_000;
  const dialog = document.getElementById("idle-lock");
  const csrf = () => JSON.parse(document.body.getAttribute("hx-headers"))["X-CSRFToken"];
  let wasActive = false;

  async function ask(address, method, body) {
    const reply = await fetch(address, { method, body, headers: { "X-CSRFToken": csrf() }, redirect: "manual" });
    return reply.ok ? reply.json() : null;
  }

  function useToken(token) {
    document.body.setAttribute("hx-headers", JSON.stringify({ "X-CSRFToken": token }));
    for (const input of document.querySelectorAll("[name=csrfmiddlewaretoken]")) input.value = token;
  }

  async function check() {
    let state;
    try {
      state = await ask(dialog.dataset.activity, "GET");
    } catch {
      return; // The server is away, which is no reason to cover the page.
    }
    const isOurs = state !== null && String(state.user) === dialog.dataset.user;
    if (isOurs) useToken(state.csrf);
    if (isOurs && !state.locked) {
      dialog.close();
      dialog.replaceChildren();
      if (wasActive) ask(dialog.dataset.activity, "POST");
    } else if (!dialog.open) {
      dialog.replaceChildren(document.getElementById("idle-form").content.cloneNode(true));
      dialog.showModal();
    }
    wasActive = false;
  }

  dialog.addEventListener("cancel", (event) => event.preventDefault());
  dialog.addEventListener("close", () => dialog.hasChildNodes() && dialog.showModal());
  dialog.addEventListener("submit", async (event) => {
    event.preventDefault();
    const answer = await ask(dialog.dataset.unlock, "POST", new FormData(event.target));
    event.target.querySelector(".field-error").textContent = answer
      ? answer.unlocked ? "" : "The password is wrong."
      : "Your sign-in has ended. Sign in again in a new tab, then come back to this one.";
    check();
  });
  for (const name of ["keydown", "pointerdown"]) document.addEventListener(name, () => (wasActive = true));
  document.addEventListener("visibilitychange", () => document.hidden || check());
  setInterval(check, CHECK_EVERY_MS);
})();
