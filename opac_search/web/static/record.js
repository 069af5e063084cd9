// The record page: folds long texts, shows the formatted references in a dialog, and copies them.
// Without this script the texts are whole, and the references have a page of their own.
(() => {
  "use strict";

  const FOLD_ABOVE_PIXELS = 280;
  const FEEDBACK_MILLISECONDS = 2500;

  function fold(text) {
    const button = text.nextElementSibling;
    if (text.offsetHeight <= FOLD_ABOVE_PIXELS) return;
    text.classList.add("folded");
    button.hidden = false;
    button.addEventListener("click", () => {
      const isFolded = text.classList.toggle("folded");
      button.setAttribute("aria-expanded", String(!isFolded));
      [button.textContent, button.dataset.otherLabel] = [button.dataset.otherLabel, button.textContent];
      if (isFolded) button.scrollIntoView({ block: "nearest" });
    });
  }

  // Copies with the italics. The Clipboard API needs HTTPS; elsewhere the selection is copied.
  async function copy(reference) {
    try {
      const html = new Blob([reference.innerHTML], { type: "text/html" });
      const plain = new Blob([reference.textContent], { type: "text/plain" });
      await navigator.clipboard.write([new ClipboardItem({ "text/html": html, "text/plain": plain })]);
      return true;
    } catch {
      getSelection().selectAllChildren(reference);
      return document.execCommand("copy");
    }
  }

  function enableCopying(references) {
    for (const button of references.querySelectorAll(".copy")) {
      const label = button.firstElementChild;
      const idleText = label.textContent;
      button.hidden = false;
      button.addEventListener("click", async () => {
        const isCopied = await copy(button.nextElementSibling);
        label.textContent = isCopied ? references.dataset.copied : references.dataset.selected;
        setTimeout(() => (label.textContent = idleText), FEEDBACK_MILLISECONDS);
      });
    }
  }

  async function loadReferences(url, dialog) {
    const response = await fetch(url);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const references = page.querySelector(".references");
    enableCopying(references);
    dialog.append(references);
  }

  function citeInDialog(link, dialog) {
    let loading;
    link.addEventListener("click", async (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      try {
        loading ??= loadReferences(link.href, dialog);
        await loading;
        dialog.showModal();
      } catch {
        location.assign(link.href);
      }
    });
  }

  document.querySelectorAll("[data-fold]").forEach(fold);
  document.querySelectorAll(".references").forEach(enableCopying);
  const link = document.querySelector(".cite-link");
  const dialog = document.querySelector(".cite-dialog");
  if (link && dialog) citeInDialog(link, dialog);
})();
