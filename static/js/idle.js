// Tells the server while its user is at work, and covers the page once the sign-in has locked.
// The page is never left, so nothing that was typed or chosen is lost.
(() => {
  const CHECK_EVERY_MS = 60_000;
  const dialog = document.getElementById("idle-lock");
  const SIGNED_OUT = { problem: dialog.dataset.signedOut };
  const csrf = () => JSON.parse(document.body.getAttribute("hx-headers"))["X-CSRFToken"];
  let reportedAtMs = Date.now();
  let shownCover = null;
  let isUnlocking = false;

  // Null if the server is unavailable or busy, which is no reason to cover the page.
  async function ask(address, method, body) {
    try {
      const reply = await fetch(address, { method, body, headers: { "X-CSRFToken": csrf(), Accept: "application/json" }, redirect: "manual" });
      if (reply.type === "opaqueredirect") return SIGNED_OUT;
      const isRefusedForm = body && reply.status === 503;
      return reply.ok || isRefusedForm ? await reply.json() : null;
    } catch {
      return null;
    }
  }

  // The server knows a repeated form by its token, so the token changes only when the sign-in does.
  function followSignIn(state) {
    if (state.sign_in === dialog.dataset.signIn) return;
    dialog.dataset.signIn = state.sign_in;
    document.body.setAttribute("hx-headers", JSON.stringify({ "X-CSRFToken": state.csrf }));
    for (const input of document.querySelectorAll("[name=csrfmiddlewaretoken]")) input.value = state.csrf;
  }

  // The id of the template that must cover the page, if any must.
  function coverFor(state, isOurs) {
    if (!isOurs || state.locked) return "idle-form";
    return state.owed_step && state.owed_step !== dialog.dataset.route ? "two-factor-needed" : null;
  }

  // Covers or uncovers the page, and says whether the browser is still signed in as this page's user.
  async function check() {
    const state = await ask(dialog.dataset.activity, "GET");
    if (!state) return true;
    const isOurs = String(state.user) === dialog.dataset.user;
    if (isOurs) followSignIn(state);
    const cover = coverFor(state, isOurs);
    if (cover === shownCover) return isOurs;
    shownCover = cover;
    dialog.replaceChildren(...(cover ? [document.getElementById(cover).content.cloneNode(true)] : []));
    if (!isOurs) dialog.querySelector(".field-error").textContent = SIGNED_OUT.problem;
    if (!cover) dialog.close();
    else if (!dialog.open) dialog.showModal();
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
    if (isUnlocking) return;
    isUnlocking = true;
    const form = event.target;
    const answer = (await check()) ? await ask(dialog.dataset.unlock, "POST", new FormData(form)) : SIGNED_OUT;
    form.querySelector(".field-error").textContent = answer?.problem ?? dialog.dataset.noAnswer;
    form.elements.password.select();
    isUnlocking = false;
    check();
  });
  for (const name of ["keydown", "pointerdown", "wheel"]) document.addEventListener(name, reportActivity, { passive: true });
  document.addEventListener("sign-in-locked", check);
  document.addEventListener("visibilitychange", () => document.hidden || check());
  setInterval(check, CHECK_EVERY_MS);
})();
