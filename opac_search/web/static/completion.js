// Turns a search box into an ARIA combobox: on our pages, and as a part of /embed.js on other sites.
"use strict";

// Searching works without our answers, so a failure gives an empty one.
function fetchJson(url) {
  return fetch(url).then((response) => response.json()).catch(() => ({}));
}

// Returns the list, which the caller puts into the page. `prefix` starts its id and its class names.
function addCompletion(input, number, { address, prefix = "", queryOf = (completion) => completion.query, isWanted = () => true }) {
  const PAUSE_MS = 100;
  const GAP_PX = 6;
  const list = document.createElement("ul");
  let completions = [];
  let active = -1;
  let timer;
  let asked = 0; // an answer counts only if nothing was typed or closed since its question

  function part(className, text) {
    return Object.assign(document.createElement("span"), { className: prefix + className, textContent: text });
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

  // The list is measured at the origin first, since it need not share a parent with the box.
  function place() {
    if (list.hidden) return;
    Object.assign(list.style, { top: 0, left: 0 });
    const origin = list.getBoundingClientRect();
    const box = input.getBoundingClientRect();
    list.style.top = `${box.bottom - origin.top + GAP_PX}px`;
    list.style.left = `${box.left - origin.left}px`;
    list.style.minWidth = `${box.width}px`;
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
    input.value = queryOf(completion);
    close();
    input.form?.requestSubmit();
  }

  async function ask() {
    forgetQuestion();
    if (!isWanted()) return;
    const question = asked;
    const url = new URL(address, document.baseURI);
    url.searchParams.set("q", input.value);
    const answer = await fetchJson(url);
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

  list.id = `${prefix}completions-${number}`;
  list.className = `${prefix}completions`;
  list.setAttribute("role", "listbox");
  list.setAttribute("aria-label", input.getAttribute("aria-label") || input.labels[0]?.textContent || input.title || input.placeholder);
  list.addEventListener("mousedown", (event) => event.preventDefault()); // the box keeps the focus
  input.autocomplete = "off";
  input.setAttribute("role", "combobox");
  input.setAttribute("aria-autocomplete", "list");
  input.setAttribute("aria-controls", list.id);
  input.addEventListener("input", onInput);
  input.addEventListener("keydown", onKey);
  input.addEventListener("blur", close);
  input.form?.addEventListener("submit", close);
  window.addEventListener("resize", place);
  window.addEventListener("scroll", place, { capture: true, passive: true });
  close();
  return list;
}

// On another site, embed.js chooses the boxes.
if (typeof embed === "undefined") {
  document.querySelectorAll("input[data-completion-url]").forEach((input, number) => {
    input.parentElement.classList.add("completing");
    input.after(addCompletion(input, number, { address: input.dataset.completionUrl }));
  });
}
