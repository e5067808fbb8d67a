// Keeps the page current by patching it, so that pictures do not flicker and scrolling is kept.

const REFRESH_MILLISECONDS = 2000;
const filter = document.getElementById("filter");

function patch(old, fresh) {
  if (old.nodeName !== fresh.nodeName) return old.replaceWith(fresh);
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  if (old.classList.contains("wall")) return patchCards(old, fresh);
  const freshChildren = [...fresh.childNodes];
  while (old.childNodes.length > freshChildren.length) old.lastChild.remove();
  freshChildren.forEach((child, index) => {
    if (old.childNodes[index]) patch(old.childNodes[index], child);
    else old.append(child);
  });
}

// Cards move when a stream's state changes, and each must take its own picture along.
function patchCards(wall, fresh) {
  const known = new Map([...wall.children].map((card) => [card.dataset.key, card]));
  const freshCards = [...fresh.children];
  freshCards.forEach((freshCard, index) => {
    const card = known.get(freshCard.dataset.key) ?? freshCard;
    if (card !== freshCard) patch(card, freshCard);
    if (wall.children[index] !== card) wall.insertBefore(card, wall.children[index] ?? null);
  });
  while (wall.children.length > freshCards.length) wall.lastElementChild.remove();
}

function applyFilter() {
  const wanted = filter?.value.trim().toLowerCase() ?? "";
  for (const card of document.querySelectorAll(".card")) {
    const words = `${card.dataset.key} ${card.querySelector(".state").textContent}`;
    card.hidden = !words.toLowerCase().includes(wanted);
  }
}

// A page opened with a password in its address may not fetch relative addresses.
const ask = (path, options) => fetch(location.origin + path, { signal: AbortSignal.timeout(8000), ...options });

async function refresh() {
  if (!document.hidden) {
    const stale = document.getElementById("stale");
    try {
      const response = await ask(location.pathname + location.search);
      if (!response.ok) throw new Error(response.statusText);
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      patch(document.querySelector("main"), page.querySelector("main"));
      document.title = page.title;
      applyFilter();
      stale.hidden = true;
    } catch {
      stale.hidden = false;
    }
  }
  // A wall of a thousand is costly to make, so it is asked for less often.
  const cards = document.querySelectorAll(".card").length;
  setTimeout(refresh, Math.max(REFRESH_MILLISECONDS, 10 * cards));
}

document.addEventListener("click", async ({ target }) => {
  if (target.dataset?.post && (!target.dataset.question || confirm(target.dataset.question))) {
    const response = await ask(target.dataset.post, { method: "POST" });
    if (!response.ok) alert(await response.text());
  }
});
filter?.addEventListener("input", applyFilter);
if (!document.querySelector("main.still")) setTimeout(refresh, REFRESH_MILLISECONDS);
