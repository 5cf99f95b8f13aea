// A timeline holds only the lanes that are in view, so a day of any size scrolls alike.
const LANE_PIXELS = 37;
const SPARE_LANES = 6;
const lanesOf = (side) => found.owners.get(side).filter((owner) => hasWork(side, owner));
const barsIn = (root) => all("button.service", root);
document.body.style.setProperty("--ticks", axis.ticks);
document.body.style.setProperty("--lane", `${LANE_PIXELS}px`);

class Timeline {
  constructor(side) {
    this.side = side;
    this.chart = byId(side.table).querySelector(".chart");
    this.rows = html("div", "rows");
    this.lanes = html("div", "lanes", hoursRow(side), this.rows);
    this.chart.append(this.lanes);
    const on = (event, handle) => this.chart.addEventListener(event, handle);
    on("scroll", () => this.draw());
    on("mouseover", ({ target }) => this.describe(target.closest("[data-row]")));
    on("focusin", ({ target }) => target.matches("button") && this.enter(target));
    on("mouseleave", () => this.describe(null));
    on("focusout", () => this.describe(null));
    on("keydown", (event) => this.move(event));
    on("click", ({ target }) => this.openCard(target.closest("button, .lane .who")));
    addEventListener("resize", () => this.fit());
    addEventListener("scroll", () => this.described && this.describe(this.described), true);
    addEventListener("keydown", ({ key, target }) => {
      if (key !== "Escape") return;
      this.describe(null);
      if (target.closest(`#${side.works}`)) this.cameFrom?.focus();
    });
    found.followers.push(() => this.reset());
    this.reset();
  }

  reset() {
    this.owners = lanesOf(this.side);
    this.rows.style.height = `${this.owners.length * LANE_PIXELS}px`;
    this.chart.scrollTop = 0;
    this.pixels = null;
    this.fit();
  }

  // Which names fit their bars depends on the width, so the lanes are made again when it changes.
  fit() {
    const pixels = this.chart.querySelector(".times").offsetWidth;
    if (pixels !== this.pixels) {
      // The lanes by their position among the owners.
      Object.assign(this, { pixels, drawn: new Map(), cameFrom: null });
      this.describe(null);
      this.rows.replaceChildren();
    }
    this.draw();
  }

  draw() {
    const top = Math.floor(this.chart.scrollTop / LANE_PIXELS);
    const from = Math.max(0, top - SPARE_LANES);
    const to = Math.min(this.owners.length, top + innerHeight / LANE_PIXELS + SPARE_LANES);
    for (const [at, drawn] of this.drawn) {
      const isKept = [document.activeElement, this.cameFrom].some((bar) => drawn.contains(bar));
      if ((at >= from && at < to) || isKept) continue;
      drawn.remove();
      this.drawn.delete(at);
    }
    for (let at = from; at < to; at++) this.laneAt(at);
    if (!this.rows.querySelector('[tabindex="0"]')) {
      this.drawn.get(top)?.querySelector("button").setAttribute("tabindex", 0);
    }
  }

  // The lanes stay in order in the document, for screen readers.
  laneAt(at) {
    if (!this.drawn.has(at)) {
      const made = lane(this.side, this.owners[at], this.pixels);
      const next = Math.min(...[...this.drawn.keys()].filter((other) => other > at));
      made.style.top = `${at * LANE_PIXELS}px`;
      this.rows.insertBefore(made, this.drawn.get(next) ?? null);
      this.drawn.set(at, made);
    }
    return this.drawn.get(at);
  }

  describe(mark) {
    if (this.described) hideTip();
    this.described?.removeAttribute("aria-describedby");
    this.described = mark?.isConnected ? mark : null;
    if (!this.described) return;
    mark.setAttribute("aria-describedby", "tip");
    showTip(mark.getBoundingClientRect(), ...details(this.side, Number(mark.dataset.row)));
  }

  // A timeline is one tab stop, however many services it has. The arrow keys move inside it.
  enter(bar) {
    this.rows.querySelector('[tabindex="0"]')?.setAttribute("tabindex", -1);
    bar.setAttribute("tabindex", 0);
    this.describe(bar);
  }

  move(event) {
    const { target, key, altKey, metaKey } = event;
    const next = target.matches("button") && !altKey && !metaKey && this.beside(target, key);
    if (!next) return;
    event.preventDefault();
    next.focus();
  }

  beside(bar, key) {
    const own = bar.closest(".lane");
    const by = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10 }[key];
    if (!by) {
      const bars = barsIn(own);
      const at = bars.indexOf(bar);
      const along = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: bars.length - 1 }[key];
      return along === undefined ? null : (bars[along] ?? bar);
    }
    const at = this.owners.indexOf(Number(own.dataset.owner));
    const next = this.laneAt(clamp(at + by, 0, this.owners.length - 1));
    const away = (other) => Math.abs(parseFloat(other.style.left) - parseFloat(bar.style.left));
    return barsIn(next).reduce((a, b) => (away(b) < away(a) ? b : a));
  }

  openCard(clicked) {
    if (!clicked) return;
    const own = clicked.closest(".lane");
    this.cameFrom = clicked.matches("button") ? clicked : barsIn(own)[0];
    decks.get(this.side).open(Number(own.dataset.owner), clicked.dataset.s);
    this.describe(null);
  }

  // The hour in the middle stays there.
  zoom(times) {
    const { chart } = this;
    const middle = (chart.scrollLeft + chart.clientWidth / 2) / chart.scrollWidth;
    this.lanes.style.setProperty("--zoom", times);
    chart.scrollLeft = middle * chart.scrollWidth - chart.clientWidth / 2;
    this.fit();
  }
}
for (const timeline of sides.map((side) => new Timeline(side))) {
  byId("zoom").addEventListener("change", ({ target }) => timeline.zoom(target.value));
}
