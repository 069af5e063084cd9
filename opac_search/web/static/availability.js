// Lists each record's copies with their live status, in place of the catalogue's holdings.
(() => {
  "use strict";

  const BATCH_SIZE = 20;
  const MAX_URL_LENGTH = 3500;
  const RETRY_SECONDS = [0.5, 1, 2, 4, 8, 16];
  const settings = document.currentScript.dataset;

  function element(tag, className, ...children) {
    const made = document.createElement(tag);
    made.className = className;
    made.append(...children.filter(Boolean));
    return made;
  }

  function row(copy) {
    const where = element("span", "copy-place", copy.place, copy.place && copy.call_number && ": ");
    if (copy.call_number) where.append(element("b", "", copy.call_number));
    if (copy.note) where.append(" ", element("span", "copy-note", copy.note));
    const status = element("span", "copy-status", element("span", `status ${copy.status}`, copy.label));
    if (copy.remarks.length) status.append(" ", element("span", "copy-note", copy.remarks.join(", ")));
    if (copy.link) {
      const link = element("a", "", copy.link.label);
      link.href = copy.link.url;
      status.append(" ", link);
    }
    return element("li", "", where.hasChildNodes() && where, " ", status);
  }

  function showCopies(box, copies) {
    const rows = copies.map(row);
    const shown = Number(box.dataset.shown);
    const further = rows.length > shown + 1 ? rows.splice(shown) : [];
    box.append(element("ul", "", ...rows));
    if (further.length) {
      const summary = element("summary", "", `${settings.more} (${further.length})`);
      box.append(element("details", "", summary, element("ul", "", ...further)));
    }
    box.classList.add("has-copies");
    box.hidden = false;
  }

  function showFailure(box) {
    if (!("reportsFailure" in box.dataset)) return;
    box.replaceChildren(element("p", "copy-note", settings.failed));
    box.hidden = false;
  }

  // The attributes are percent-encoded already.
  function address(boxes) {
    const ids = boxes.map((box) => `&id=${box.dataset.id}`);
    return `${settings.url}&source=${boxes[0].dataset.source}${ids.join("")}`;
  }

  function batches(boxes) {
    const all = [];
    for (const box of boxes) {
      const open = all.findLast((batch) => batch[0].dataset.source === box.dataset.source);
      if (open && open.length < BATCH_SIZE && address([...open, box]).length <= MAX_URL_LENGTH) open.push(box);
      else all.push([box]);
    }
    return all;
  }

  // Shows what the server knows, and returns the boxes to ask for again.
  async function load(boxes) {
    let records;
    try {
      const response = await fetch(address(boxes));
      if (response.status === 429) return boxes;
      if (response.ok) ({ records } = await response.json());
    } catch {
      // The boxes count as failed.
    }
    const pending = [];
    boxes.forEach((box, position) => {
      const { state, copies } = records?.[position] ?? { state: "failed" };
      if (state === "pending") pending.push(box);
      else if (state === "failed") showFailure(box);
      else if (copies.length) showCopies(box, copies);
    });
    return pending;
  }

  async function loadAll(boxes) {
    const pending = [];
    for (const batch of batches(boxes)) pending.push(...(await load(batch)));
    return pending;
  }

  async function start() {
    let pending = await loadAll(document.querySelectorAll(".live-copies"));
    for (const seconds of RETRY_SECONDS) {
      if (!pending.length) return;
      await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
      pending = await loadAll(pending);
    }
    pending.forEach(showFailure);
  }

  start();
})();
