// Marks a record without leaving the page. If that fails, the plain form is sent, and its answer says why.
(() => {
  // One request at a time: each answer replaces the cookie that the next request has to send.
  let queue = Promise.resolve();

  async function toggle(form, button) {
    const body = new URLSearchParams({ [button.name]: button.value });
    const response = await fetch(form.action, { method: "POST", body, headers: { Accept: "application/json" } });
    const { count } = await response.json();
    const isMarked = button.name === "mark";
    button.name = isMarked ? "unmark" : "mark";
    button.setAttribute("aria-pressed", isMarked);
    for (const link of document.querySelectorAll(".marked-link")) {
      link.hidden = !count;
      link.querySelector("span").textContent = count;
    }
  }

  function sendPlainly(form, button) {
    form.dataset.plain = "true";
    form.requestSubmit(button);
  }

  document.addEventListener("submit", (event) => {
    const form = event.target;
    const button = form.querySelector(".marking button[aria-pressed]");
    if (button && !form.dataset.plain) {
      event.preventDefault();
      queue = queue.then(() => toggle(form, button)).catch(() => sendPlainly(form, button));
    }
  });
})();
