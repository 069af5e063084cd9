// Fills a folded part of the result page when the reader opens it. Until then it holds a link to a page on
// which it is open, and the content is taken from that page. If that fails, the link stays.
(() => {
  "use strict";

  const TIMEOUT_MILLISECONDS = 20000;

  async function fetchContent(url, id) {
    const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    return page.getElementById(id).querySelectorAll(":scope > :not(summary)");
  }

  async function fill(part) {
    const link = part.querySelector(":scope > .fold-link");
    if (!link || !part.open || part.hasAttribute("aria-busy")) return;
    part.setAttribute("aria-busy", "true");
    try {
      const content = await fetchContent(link.href, part.id);
      const summary = part.querySelector("summary");
      const hadFocus = document.activeElement === link;
      // The summary is left in place, so that it keeps the focus.
      while (summary.nextSibling) summary.nextSibling.remove();
      part.append(...content);
      if (hadFocus) (part.querySelector("a, input:not([type=hidden])") ?? summary).focus();
    } catch (error) {
      console.warn(`${part.id} could not be loaded: ${error}`);
    } finally {
      part.removeAttribute("aria-busy");
    }
  }

  // The event does not bubble, so it is caught on its way down.
  document.addEventListener("toggle", (event) => fill(event.target), true);
  document.querySelectorAll("details[open]").forEach(fill);
})();
