// What the search leaves. The map, the timelines and the cards all follow it.
const unmarked = (text) => text.replace(/[\u200e\u200f\u202a-\u202e\u2066-\u2069]/g, "");
const folded = (text) => unmarked(text).normalize("NFD").replace(/\p{M}/gu, "").trim().toLowerCase();
const found = {
  text: "",
  // By service and by place, whether it is wanted.
  services: null,
  places: null,
  owners: new Map(sides.map((side) => [side, range(0, side.name.length)])),
  followers: [],
  has(side, row) {
    if (!this.text) return true;
    const { service, parts, origin, destination } = side.steps;
    for (let s = service(row), left = parts(row); left--; s = services.onward(s)) {
      if (this.services[s]) return true;
    }
    return this.places[origin(row)] || this.places[destination(row)];
  },
};

// Texts to look through, each list with the word that may go before a name from it: "route 7"
// finds the route, where "7" would also find a service or a bus of that name.
let index = null;
function indexed() {
  const list = (word, texts, more) => ({ word, texts: texts.map(folded), ...more });
  const coded = (word, { texts, code }) => list(word, texts, { code });
  return [
    list("service", services.id, { code: (s) => s }),
    ...["trip", "route", "bus", "driver"].map((name) => coded(name, services[name])),
    ...[services.way, services.remarks].map((labels) => coded("", labels)),
    list("place", places),
    ...sides.map((side) => list(side.noun, side.name, { side })),
  ];
}

// An exact name wins, so that "D1" does not also bring up D10 to D19.
function matches(wanted) {
  index ??= indexed();
  const exact = index.map(({ word, texts }) => {
    const named = wanted.startsWith(`${word} `) ? wanted.slice(word.length).trim() : null;
    return texts.map((text) => text === wanted || text === named);
  });
  if (exact.some((hits) => hits.includes(true))) return exact;
  return index.map(({ texts }) => texts.map((text) => text.includes(wanted)));
}

function search() {
  found.text = folded(byId("find").value);
  const named = new Map();
  if (found.text) {
    found.services = new Uint8Array(services.id.length);
    matches(found.text).forEach((hits, n) => {
      const { code, side } = index[n];
      if (side) named.set(side, hits);
      else if (!code) found.places = hits;
      else for (let s = 0; s < services.id.length; s++) if (hits[code(s)]) found.services[s] = 1;
    });
  }
  const counts = sides.map((side) => {
    const wanted = (owner) => {
      for (let row = side.first(owner); row < side.first(owner + 1); row++) {
        if (found.has(side, row)) return true;
      }
      return !found.text || named.get(side)[owner];
    };
    found.owners.set(side, range(0, side.name.length).filter(wanted));
    return counted(found.owners.get(side).length, side.noun, side.table);
  });
  byId("found").value = found.text && counts.join(", ");
  for (const follow of found.followers) follow();
}
function searchFor(text) {
  byId("find").value = folded(text) === found.text ? "" : unmarked(text);
  search();
}

const TYPING_MS = 120;
let typing;
byId("find").addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(search, TYPING_MS);
});

// The legend of routes is one tab stop, and a key in it searches for its route.
const routeKeys = all("#routes button");
byId("routes")?.addEventListener("click", ({ target }) => {
  if (routeKeys.includes(target)) searchFor(`route ${target.value}`);
});
byId("routes")?.addEventListener("keydown", (event) => {
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const next = !event.altKey && routeKeys[routeKeys.indexOf(event.target) + by];
  if (!next) return;
  for (const key of routeKeys) key.tabIndex = key === next ? 0 : -1;
  next.focus();
});
found.followers.push(() => {
  for (const key of routeKeys) {
    key.setAttribute("aria-pressed", folded(`route ${key.value}`) === found.text);
  }
});
