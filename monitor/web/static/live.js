// Keeps the page current by patching it, so that pictures, scrolling and typing are left alone.

const REFRESH_MILLISECONDS = 2000;
// A long page is costly to make, so it is asked for less often.
const MILLISECONDS_A_ROW = 10;
const TYPING_MILLISECONDS = 200;
const OUTCOME_MILLISECONDS = 6000;

const keyOf = (node) => node.id || node.dataset?.key;

function patch(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.hasAttribute("data-keep") || old.isEqualNode(fresh)) return;
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  patchChildren(old, fresh);
}

// A child with a key keeps its node wherever it moves. The others are paired in their order.
function patchChildren(old, fresh) {
  const children = [...old.childNodes];
  const keyed = new Map(children.filter(keyOf).map((child) => [keyOf(child), child]));
  const unkeyed = children.filter((child) => !keyOf(child)).values();
  const wanted = [...fresh.childNodes].map((child) => {
    const own = keyOf(child) ? keyed.get(keyOf(child)) : unkeyed.next().value;
    if (own?.nodeName !== child.nodeName) return child;
    patch(own, child);
    return own;
  });
  const kept = new Set(wanted);
  children.filter((child) => !kept.has(child)).forEach((child) => child.remove());
  const focused = document.activeElement;
  let next = old.firstChild;
  for (const child of wanted) {
    if (child === next) next = next.nextSibling;
    else old.insertBefore(child, next);
  }
  if (focused.isConnected && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

const ask = (path, options) => fetch(path, { signal: AbortSignal.timeout(15000), ...options });

let timer;
let latestRefresh = 0;

async function refresh() {
  const number = ++latestRefresh;
  clearTimeout(timer);
  if (!document.hidden) {
    const text = await ask(location.pathname + location.search, { headers: { Accept: "text/html" } })
      // A session that has ended leads to the login page.
      .then((response) => (response.redirected ? location.reload() : response.ok ? response.text() : null))
      .catch(() => null);
    if (number !== latestRefresh) return;
    document.getElementById("stale").hidden = text !== null;
    if (text) {
      const page = new DOMParser().parseFromString(text, "text/html");
      patch(document.querySelector("main"), page.querySelector("main"));
      document.title = page.title;
    }
  }
  refreshLater();
}

function refreshLater(milliseconds) {
  const rows = document.querySelectorAll(".card, .line").length;
  clearTimeout(timer);
  timer = setTimeout(refresh, milliseconds ?? Math.max(REFRESH_MILLISECONDS, MILLISECONDS_A_ROW * rows));
}

let outcomeTimer;

function showOutcome(text, isFailure) {
  const outcome = document.getElementById("outcome");
  Object.assign(outcome, { textContent: text, className: `banner ${isFailure ? "bad" : "good"}`, hidden: false });
  clearTimeout(outcomeTimer);
  if (!isFailure) outcomeTimer = setTimeout(() => (outcome.hidden = true), OUTCOME_MILLISECONDS);
  outcome.onclick = () => (outcome.hidden = true);
}

const posting = new Set();

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.matches(".action")) return;
  event.preventDefault();
  if (posting.has(form)) return;
  if (form.dataset.question && !confirm(form.dataset.question)) return;
  const body = new URLSearchParams(new FormData(form));
  if (event.submitter?.name) body.set(event.submitter.name, event.submitter.value);
  posting.add(form);
  const response = await ask(form.getAttribute("action"), { method: "POST", body, headers: { Accept: "text/plain" } })
    .catch(() => null)
    .finally(() => posting.delete(form));
  if (!response) return showOutcome("vqmon did not answer, so this may not have been done.", true);
  if (!response.ok) return showOutcome(`Not done: ${await response.text()}`, true);
  showOutcome(response.headers.get("Vqmon-Outcome"), false);
  form.reset();
  refresh();
});

// The search lives in the address, so that Back, a bookmark and a reload all keep it.
document.getElementById("search")?.addEventListener("input", ({ currentTarget }) => {
  const query = new URLSearchParams([...new FormData(currentTarget)].filter(([, value]) => value)).toString();
  const address = new URL(document.URL);
  address.search = query;
  history.replaceState(null, "", address);
  refreshLater(TYPING_MILLISECONDS);
});

document.getElementById("print")?.addEventListener("click", async () => {
  const images = [...document.images];
  images.forEach((image) => (image.loading = "eager"));
  await Promise.allSettled(images.map((image) => image.decode()));
  print();
});

if (!document.querySelector("main.still")) {
  // A phone that wakes must not show what was true an hour ago.
  document.addEventListener("visibilitychange", refresh);
  refreshLater();
}
