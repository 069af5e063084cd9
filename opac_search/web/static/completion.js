// Turns each search box that has a data-completion-url into an ARIA combobox.
"use strict";

document.querySelectorAll("input[data-completion-url]").forEach((input, number) => {
  const PAUSE_MS = 100;
  const list = document.createElement("ul");
  let completions = [];
  let active = -1;
  let timer;
  let asked = 0; // an answer counts only if nothing was typed or closed since its question

  function part(className, text) {
    return Object.assign(document.createElement("span"), { className, textContent: text });
  }

  function option(completion, position) {
    const item = document.createElement("li");
    item.id = `${list.id}-${position}`;
    item.setAttribute("role", "option");
    const name = part("completion-name", completion.text);
    if (completion.language) name.lang = completion.language;
    item.append(name);
    if (completion.label !== completion.text) item.append(" ", part("completion-label", completion.label));
    item.addEventListener("click", () => choose(completion));
    return item;
  }

  function place() {
    list.style.top = `${input.offsetTop + input.offsetHeight}px`;
    list.style.left = `${input.offsetLeft}px`;
    list.style.minWidth = `${input.offsetWidth}px`;
  }

  function show(found) {
    completions = found;
    list.replaceChildren(...found.map(option));
    list.hidden = found.length === 0;
    input.setAttribute("aria-expanded", String(!list.hidden));
    place();
    activate(-1);
  }

  function activate(position) {
    active = position;
    [...list.children].forEach((item, at) => item.setAttribute("aria-selected", String(at === active)));
    const item = list.children[active];
    if (!item) return input.removeAttribute("aria-activedescendant");
    input.setAttribute("aria-activedescendant", item.id);
    item.scrollIntoView({ block: "nearest" });
  }

  // The typed text is one stop in the round.
  function move(step) {
    const stops = completions.length + 1;
    activate(((active + 1 + step + stops) % stops) - 1);
  }

  function forgetQuestion() {
    clearTimeout(timer);
    asked += 1;
  }

  function close() {
    forgetQuestion();
    show([]);
  }

  function choose(completion) {
    input.value = completion.query;
    close();
    input.form.requestSubmit();
  }

  async function ask() {
    forgetQuestion();
    const question = asked;
    const url = new URL(input.dataset.completionUrl, document.baseURI);
    url.searchParams.set("q", input.value);
    // Searching works without suggestions, so a failure only leaves the list closed.
    const answer = await fetch(url).then((response) => response.json()).catch(() => ({}));
    if (question === asked) show(answer.completions ?? []);
  }

  function onInput() {
    if (input.value.trim().length < 2) return close();
    forgetQuestion();
    activate(-1);
    timer = setTimeout(ask, PAUSE_MS);
  }

  function onKey(event) {
    if (event.isComposing) return;
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      if (list.hidden) return ask();
      forgetQuestion();
      move(event.key === "ArrowDown" ? 1 : -1);
    } else if (event.key === "Enter" && active >= 0) {
      event.preventDefault();
      choose(completions[active]);
    } else if (event.key === "Escape") {
      if (!list.hidden) event.preventDefault(); // or the browser empties the box
      close();
    } else if (["ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key)) {
      activate(-1);
    }
  }

  list.id = `completions-${number}`;
  list.className = "completions";
  list.setAttribute("role", "listbox");
  list.setAttribute("aria-label", input.getAttribute("aria-label") ?? input.labels[0]?.textContent ?? "");
  list.addEventListener("mousedown", (event) => event.preventDefault()); // the box keeps the focus
  input.parentElement.classList.add("completing");
  input.after(list);
  input.autocomplete = "off";
  input.setAttribute("role", "combobox");
  input.setAttribute("aria-autocomplete", "list");
  input.setAttribute("aria-controls", list.id);
  input.addEventListener("input", onInput);
  input.addEventListener("keydown", onKey);
  input.addEventListener("blur", close);
  input.form.addEventListener("submit", close);
  window.addEventListener("resize", place);
  close();
});
