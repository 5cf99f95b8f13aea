"use strict";
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);
const details = JSON.parse(byId("details").textContent);
const tip = byId("tip");
const barOf = (event) => event.target.closest?.("button.service");
document.body.classList.add("scripted");

// Details on hover or focus.
let described = null;
function describe(bar) {
  described?.removeAttribute("aria-describedby");
  described = bar;
  tip.hidden = !bar;
  if (!bar) return;
  bar.setAttribute("aria-describedby", "tip");
  tip.firstChild.textContent = bar.firstChild.firstChild.textContent;
  tip.lastChild.textContent = details[bar.dataset.s];
  const box = bar.getBoundingClientRect();
  const right = document.documentElement.clientWidth - tip.offsetWidth - 8;
  const below = box.bottom + tip.offsetHeight + 14 < innerHeight;
  tip.style.left = `${Math.max(8, Math.min(box.left, right))}px`;
  tip.style.top = `${below ? box.bottom + 6 : box.top - tip.offsetHeight - 6}px`;
}
addEventListener("mouseover", (event) => describe(barOf(event)));
addEventListener("focusout", () => describe(null));
addEventListener("scroll", () => describe(described), true);
addEventListener("focusin", (event) => {
  const bar = barOf(event);
  if (bar) setTabStop(bar.closest(".chart"), bar);
  describe(bar);
});

// A chart is one tab stop, however many services it has. The arrow keys move inside it.
function setTabStop(chart, bar = chart.querySelector(".lane:not([hidden]) button")) {
  chart.querySelector('[tabindex="0"]')?.setAttribute("tabindex", "-1");
  bar?.setAttribute("tabindex", "0");
}
all(".chart").forEach((chart) => setTabStop(chart));

function neighbour(bar, key) {
  const lane = bar.closest(".lane");
  const bars = all("button", lane);
  const step = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10 }[key];
  if (!step) {
    const at = bars.indexOf(bar);
    const along = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: bars.length - 1 }[key];
    return along === undefined ? null : (bars[along] ?? bar);
  }
  const lanes = all(".lane:not([hidden])", lane.parentNode);
  const next = lanes[Math.max(0, Math.min(lanes.indexOf(lane) + step, lanes.length - 1))];
  const away = (other) => Math.abs(parseFloat(other.style.left) - parseFloat(bar.style.left));
  return all("button", next).reduce((a, b) => (away(b) < away(a) ? b : a));
}
let cameFrom = null;
addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    describe(null);
    if (event.target.closest(".card")) cameFrom?.focus();
  }
  const bar = barOf(event);
  const next = bar && !event.altKey && !event.metaKey && neighbour(bar, event.key);
  if (!next) return;
  event.preventDefault();
  next.focus();
});

function openCard(bar) {
  const card = byId(`s${bar.dataset.s}`).closest(".card");
  cameFrom = bar;
  card.hidden = false;
  const group = card.closest("details");
  if (group) Object.assign(group, { hidden: false, open: true });
  card.focus({ preventScroll: true });
  card.scrollIntoView({ block: "center" });
}

// Search. An exact id wins, so that "D1" does not also bring up D10 to D19.
const IDS =
  "h3, b, i, button small, tr[id] :is(td:nth-child(2), td:nth-child(3), span, small), .label td + td";
const names = (item) => all(IDS, item).map((label) => label.firstChild?.textContent ?? "");
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").trim().toLowerCase();
let index = null;
function search() {
  index ??= all(".lane, .card").map((item) => [item, names(item).map(folded)]);
  const wanted = folded(byId("find").value);
  const exact = index.some(([, ids]) => ids.includes(wanted));
  for (const [item, ids] of index) {
    item.hidden = !ids.some((id) => (exact && wanted ? id === wanted : id.includes(wanted)));
  }
  for (const section of all("#drivers, #buses, #duties")) {
    let shown = 0;
    for (const group of all("details", section)) {
      const count = all(":is(.lane, .card):not([hidden])", group).length;
      group.hidden = !count;
      group.open = shown < 100;
      shown += count;
    }
  }
  all(".chart").forEach((chart) => setTabStop(chart));
  const count = all(".card:not([hidden])").length;
  byId("found").value = wanted ? `${count} ${count === 1 ? "driver" : "drivers"}` : "";
}
let typing;
byId("find")?.addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(search, 150);
});
byId("zoom")?.addEventListener("change", (event) => {
  for (const lanes of all(".lanes")) lanes.style.width = `${100 * event.target.value}%`;
});

// Printing: everything, the cards that the search leaves, or one card.
let unfolded = [];
addEventListener("beforeprint", () => {
  const mode = document.body.dataset.print;
  const groups = `${mode ? "#duties " : ""}details:not([open])`;
  unfolded = mode === "one" ? [] : all(groups);
  for (const group of unfolded) group.open = true;
});
addEventListener("afterprint", () => {
  for (const group of unfolded) group.open = false;
  delete document.body.dataset.print;
  document.querySelector(".chosen")?.classList.remove("chosen");
});
addEventListener("click", (event) => {
  if (barOf(event)) openCard(barOf(event));
  if (!event.target.matches(".action")) return;
  const card = event.target.closest(".card");
  card?.classList.add("chosen");
  document.body.dataset.print = card ? "one" : "cards";
  print();
});
