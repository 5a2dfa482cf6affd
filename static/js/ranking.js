// Synchronizes the results and the URL with the form as the customer types. The page also works without it.
const DEBOUNCE_MS = 350;
const USER_RATE_FIELDS = ["current_day_rate", "current_night_rate", "current_standing_charge"];
const CONTRACT_DETAIL_FIELDS = ["current_since", "current_until", "exit_fee"];

const getById = (id) => document.getElementById(id);
const form = getById("comparison-form");

let debounceTimer;
let currentEdit = {}; // one focus session in a text input, or one selection
let lastHistoryEdit = currentEdit; // the edit that created the newest history entry
let displayedQuery; // the query string of the displayed results
let isSubmitted = false;
let activeRequest; // htmx's context of the request for the current input

function scheduleUpdate(delayMs = 0) {
  // A response to older input must not overwrite the results for newer input.
  activeRequest?.request.abort();
  activeRequest = undefined;
  clearTimeout(debounceTimer);
  debounceTimer = setTimeout(() => htmx.trigger(form, "answered"), delayMs);
}

function clearInputs(names) {
  names.forEach((name) => (getById(name).value = ""));
}

// Runs immediately, since the customer may navigate away before a slow update completes.
function writeSelectionToUrl() {
  const url = new URL(location);
  url.searchParams.set("pick", new FormData(form).getAll("pick").join(";"));
  history.replaceState(null, "", url);
  displayedQuery = location.search;
}

document.addEventListener("input", ({ target }) => {
  if (target.form !== form) return;
  if (target.name === "pick") writeSelectionToUrl();
  if (target.name === "current" && target.value !== "typed") clearInputs(USER_RATE_FIELDS);
  if (["current", "current_supplier"].includes(target.name)) clearInputs(CONTRACT_DETAIL_FIELDS);

  const isTyping = target.type === "text";
  const isSameEdit = isTyping && currentEdit.input === target && !currentEdit.ended;
  // Selecting a program for the side-by-side page changes the URL, but adds no history entry.
  if (!isSameEdit && target.name !== "pick") currentEdit = { input: target };
  scheduleUpdate(isTyping ? DEBOUNCE_MS : 0);
});
document.addEventListener("focusout", () => (currentEdit.ended = true));

form.addEventListener("submit", (event) => {
  if (event.submitter?.hasAttribute("formaction")) return;
  event.preventDefault();
  isSubmitted = true;
  scheduleUpdate();
});

function showErrors() {
  document.querySelectorAll(".error").forEach((errorElement) => (errorElement.textContent = ""));
  document.querySelectorAll("[aria-invalid]").forEach((input) => input.removeAttribute("aria-invalid"));
  for (const { dataset } of document.querySelectorAll("#state [data-field]")) {
    const errorElement = getById(`error-${dataset.field}`);
    if (!errorElement || ("empty" in dataset && !isSubmitted)) continue; // the form may be incomplete
    errorElement.textContent = dataset.message;
    form.elements[dataset.field]?.setAttribute?.("aria-invalid", "true");
    for (const section of document.querySelectorAll("details")) {
      if (section.contains(errorElement)) section.open = true;
    }
  }
}

function applyPageState() {
  const state = getById("state").dataset;
  getById("kwh").placeholder = state.kwh;
  getById("kva").placeholder = state.kva;

  const url = location.pathname + state.link;
  if (currentEdit === lastHistoryEdit || state.link === location.search) {
    history.replaceState(null, "", url + location.hash);
  } else {
    history.pushState(null, "", url);
    lastHistoryEdit = currentEdit;
  }
  displayedQuery = location.search;

  // Update the links and the upload form outside the results. A language link keeps its own `lang`.
  for (const element of document.querySelectorAll("[data-keeps-query]")) {
    const attribute = element.matches("form") ? "action" : "href";
    const linkUrl = new URL(element[attribute]);
    const language = linkUrl.searchParams.get("lang");
    linkUrl.search = state.link;
    if (language) linkUrl.searchParams.set("lang", language);
    element[attribute] = linkUrl;
  }
}

form.addEventListener("htmx:before:request", ({ detail }) => (activeRequest = detail.ctx));

form.addEventListener("htmx:after:swap", ({ detail }) => {
  if (detail.ctx !== activeRequest) return;
  getById("outage").hidden = true;
  showErrors();
  applyPageState();
  getById("status").textContent = getById("state").dataset.status;
  if (isSubmitted) (document.querySelector("[aria-invalid]") ?? getById("answer")).focus();
  isSubmitted = false;
});

function showUpdateFailure() {
  getById("outage").hidden = false;
  if (isSubmitted) getById("outage").scrollIntoView();
  isSubmitted = false;
}

// htmx would swap an error page into the list.
form.addEventListener("htmx:before:response", (event) => {
  if (event.detail.ctx.response.raw.ok) return;
  event.preventDefault();
  showUpdateFailure();
});

// A network error or a timeout. A request that newer input aborted is not a failure.
form.addEventListener("htmx:error", ({ detail }) => {
  if (detail.ctx === activeRequest) showUpdateFailure();
});

// Back and Forward reload the page, unless only the fragment changes.
addEventListener("popstate", () => {
  if (location.search !== displayedQuery) location.reload();
});

// A quick second Back can change the URL before this script has loaded.
const [navigationEntry] = performance.getEntriesByType("navigation");
if (navigationEntry && new URL(navigationEntry.name).search !== location.search) {
  location.reload();
} else {
  applyPageState(); // defaults depend on the date, so write them to the URL on load
}
