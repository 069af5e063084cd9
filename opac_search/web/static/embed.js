// Gives another site's search box our completion, and its result page links to the query in the other language.
// It is served after completion.js as /embed.js. docs/integrator/own-opac.md lists the tag's attributes.

const PREFIX = "opac-search-";
const LABELS = { de: "Suchen Sie auch nach:", en: "Also search for:" };
const USUAL_BOXES = 'input:is([name="lookfor"], [name="q"]):is([type="text"], [type="search"], :not([type]))';

function element(tag, className, properties) {
  return Object.assign(document.createElement(tag), { className: PREFIX + className }, properties);
}

// VuFind names the searched field in `type`, and Koha in `idx`. An author named Bauer is no farmer.
function isAuthorSearch(parameters) {
  return ["type", "idx"].some((name) => /^(au|author)\b/i.test(parameters.get(name) ?? ""));
}

// Only our own search understands subject:URI.
function plainQuery(completion) {
  return completion.query.replace(`subject:${completion.uri}`, () => completion.label);
}

function embed(script) {
  const options = script.dataset;
  const wanted = (options.lang ?? document.documentElement.lang).slice(0, 2).toLowerCase();
  const language = wanted in LABELS ? wanted : "en";
  const boxes = [...document.querySelectorAll(options.input ?? USUAL_BOXES)];
  const parameter = options.parameter ?? boxes[0]?.name;

  function route(path, parameters) {
    return new URL(`${path}?${new URLSearchParams({ lang: language, ...parameters })}`, script.src);
  }

  function complete(box) {
    if (box.getAttribute("aria-controls")?.startsWith(PREFIX)) return;
    const list = addCompletion(box, document.querySelectorAll(`.${PREFIX}completions`).length, {
      address: route("api/complete"),
      prefix: PREFIX,
      queryOf: plainQuery,
      isWanted: () => !box.form || !isAuthorSearch(new FormData(box.form)),
    });
    // Beside the box, the list would upset the host's layout, or be clipped by it.
    (box.closest("dialog") ?? document.body).append(list);
  }

  function link(translation) {
    const url = new URL(location.href);
    url.hash = "";
    url.searchParams.set(parameter, translation.text);
    for (const name of (options.paging ?? "page offset").split(" ")) url.searchParams.delete(name);
    return element("a", "term", { href: url.href, lang: translation.language, textContent: translation.text });
  }

  function insert(line) {
    if (options.terms) return document.querySelector(options.terms)?.append(line);
    const kohaHeading = document.querySelector("#numresults");
    const vufindResults = document.querySelector(".mainbody");
    if (kohaHeading) kohaHeading.after(line);
    else if (vufindResults) vufindResults.prepend(line);
    else (boxes[0]?.form ?? boxes[0])?.after(line);
  }

  async function showTranslations() {
    const parameters = new URLSearchParams(location.search);
    const queries = parameters.getAll(parameter).filter((query) => query.trim());
    if (queries.length !== 1 || isAuthorSearch(parameters)) return;
    const { translations = [] } = await fetchJson(route("concepts/translations", { q: queries[0] }));
    if (!translations.length || document.querySelector(`.${PREFIX}terms`)) return;
    const line = element("p", "terms", { lang: language, textContent: options.label ?? LABELS[language] });
    translations.forEach((translation, position) => line.append(position ? " \u00b7 " : " ", link(translation)));
    insert(line);
  }

  // Nothing is shown before the stylesheet is there.
  const href = new URL("static/opac/embed.css", script.src);
  const stylesheet = element("link", "styles", { rel: "stylesheet", href, nonce: script.nonce });
  stylesheet.addEventListener("load", () => {
    boxes.forEach(complete);
    showTranslations();
  });
  document.head.append(stylesheet);
}

const tag = document.currentScript;
if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", () => embed(tag));
else embed(tag);
