// Places, depots and dead runs. It is drawn in pixels, so that zooming spreads the marks out and
// makes room for more names.
if (day.map) {
  // Pixels, but for the zoom and the letters of a name.
  const MARGIN = 30;
  const MOST_ZOOM = 256;
  const CONTROLS = 130;
  const REACH = 12;
  const LONGEST_NAME = 26;
  // A name for about this many square pixels leaves the lines in sight.
  const ROOM_A_NAME = 20000;
  const frame = byId("map");
  const picture = frame.querySelector("svg");
  const spots = new Map(day.map.spots.map(([n, x, y, depot]) => [n, { n, x, y, depot }]));
  const extent = (name) => {
    const values = [...spots.values()].map((spot) => spot[name]).sort((a, b) => a - b);
    return { middle: (values[0] + values.at(-1)) / 2, size: values.at(-1) - values[0] };
  };
  const [across, down] = [extent("x"), extent("y")];
  const whole = { x: across.middle, y: down.middle, zoom: 1 };
  let view = whole;
  let scale;
  let legs;

  // How often the buses that the search leaves drive each leg, either way.
  const count = () => {
    const STYLES = { service: "served", "pull-out": "pull", "pull-in": "pull", "dead run": "between" };
    const { kind, origin, destination } = buses.steps;
    legs = { served: new Map(), pull: new Map(), between: new Map() };
    for (const spot of spots.values()) Object.assign(spot, { served: 0, pull: 0, between: 0 });
    for (let row = 0, rows = buses.first(buses.name.length); row < rows; row++) {
      const style = STYLES[day.kinds[kind(row)]];
      if (!style || !found.has(buses, row)) continue;
      const [a, b] = [spots.get(origin(row)), spots.get(destination(row))];
      if (a) a[style]++;
      if (b && b !== a) b[style]++;
      if (!a || !b || a === b) continue;
      const key = Math.min(a.n, b.n) * places.length + Math.max(a.n, b.n);
      if (!legs[style].has(key)) legs[style].set(key, { a, b, runs: 0 });
      legs[style].get(key).runs++;
    }
    frame.querySelector("output").value = found.text && `Only “${byId("find").value.trim()}”`;
  };
  const visits = (spot) => spot.served + spot.pull + spot.between;
  const point = (spot) => `${spot.left.toFixed(1)} ${spot.top.toFixed(1)}`;

  // One path for each width: thousands of elements would make dragging slow.
  const lines = () => {
    const dead = [...legs.pull.values(), ...legs.between.values()];
    const most = dead.reduce((top, leg) => Math.max(top, leg.runs), 8);
    return Object.entries(legs).flatMap(([style, own]) => {
      const widths = new Map();
      for (const { a, b, runs } of own.values()) {
        const width = style === "served" ? 2 : Math.max(0.5, Math.round((12 * runs) / most) / 2);
        widths.set(width, `${widths.get(width) ?? ""}M${point(a)}L${point(b)}`);
      }
      // In a crowd the rare runs fade, and the common ones stand out.
      const faintest = clamp(60 / dead.length, 0.2, 0.9);
      return [...widths].map(([width, d]) => {
        const opacity = style === "served" ? 1 : Math.min(0.9, faintest + (width - 0.5) / 3);
        return svg("path", { class: style, d, "stroke-width": width + faintest, opacity });
      });
    });
  };

  // Depots first, then the busiest places, each where it covers no other name.
  const names = (shown, width, height) => {
    const taken = shown.filter((spot) => spot.depot).map(({ left, top }) => [left - 6, left + 6, top]);
    taken.push(...[18, 32].map((y) => [width - CONTROLS, width, y]));
    const texts = [];
    for (const spot of shown.sort((a, b) => b.depot - a.depot || visits(b) - visits(a))) {
      if (!spot.depot && texts.length > (width * height) / ROOM_A_NAME) break;
      const letters = [...places[spot.n]];
      const name = letters.slice(0, LONGEST_NAME).join("") + (letters[LONGEST_NAME] ? "…" : "");
      const [size, y] = [name.length * (spot.depot ? 7.8 : 6.2), spot.top];
      const isFree = (x) =>
        x > 0 &&
        x + size < width &&
        taken.every(([from, to, at]) => x > to || x + size < from || Math.abs(at - y) > 14);
      const x = [spot.left + 9, spot.left - 9 - size].find(isFree);
      if (x === undefined) continue;
      taken.push([x, x + size, y]);
      const side = x > spot.left ? { x } : { x: x + size, "text-anchor": "end" };
      texts.push(svg("text", { ...side, y: y + 4, class: spot.depot ? "of-depot" : "" }, name));
    }
    return texts;
  };

  const draw = () => {
    const { clientWidth: width, clientHeight: height } = frame;
    if (!width) return;
    const fit = Math.min((width - 2 * MARGIN) / across.size, (height - 2 * MARGIN) / down.size);
    scale = view.zoom * fit;
    for (const spot of spots.values()) {
      spot.left = width / 2 + (spot.x - view.x) * scale;
      spot.top = height / 2 + (spot.y - view.y) * scale;
    }
    const inside = ({ left, top }) => left > 0 && left < width && top > 0 && top < height;
    const shown = [...spots.values()].filter((spot) => inside(spot) && (spot.depot || visits(spot)));
    const dots = shown.map((spot) => `M${point(spot)}h0`).join("");
    const depots = shown.map((spot) => (spot.depot ? `M${point(spot)}m-6-6h12v12h-12z` : ""));
    const km = roundUp(50 / scale);
    picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
    picture.replaceChildren(
      ...lines(),
      svg("path", { class: "place", d: dots, "stroke-width": shown.length > 150 ? 3.5 : 6 }),
      svg("path", { class: "depot", d: depots.join("") }),
      ...names(shown, width, height),
      svg("path", { class: "scale", d: `M14 ${height - 18}v5h${km * scale}v-5` }),
      svg("text", { x: 18, y: height - 19 }, `${+km.toPrecision(1)} km`),
    );
    frame.classList.toggle("zoomed", view.zoom > 1);
  };

  // The point that is `dx` and `dy` pixels from the middle stays where it is.
  const zoom = (by, dx = 0, dy = 0) => {
    const next = Math.min(view.zoom * by, MOST_ZOOM);
    const shift = (1 - view.zoom / next) / scale;
    view = next > 1 ? { x: view.x + dx * shift, y: view.y + dy * shift, zoom: next } : whole;
    draw();
  };
  const within = ({ clientX, clientY }) => {
    const { left, top } = picture.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  const zoomAt = (event, by) => {
    const [x, y] = within(event);
    event.preventDefault();
    zoom(by, x - frame.clientWidth / 2, y - frame.clientHeight / 2);
  };
  const nearest = (event) => {
    const [x, y] = within(event);
    const away = (spot) => Math.hypot(spot.left - x, spot.top - y) / (spot.depot ? 2 : 1);
    const near = [...spots.values()].filter((spot) => spot.depot || visits(spot));
    return near.filter((spot) => away(spot) < REACH).sort((a, b) => away(a) - away(b))[0];
  };

  for (const button of all("[data-zoom]", frame)) {
    button.addEventListener("click", () => zoom(Number(button.dataset.zoom)));
  }
  // A plain wheel is left to scroll the page. A pinch on a touchpad comes with Ctrl.
  picture.addEventListener("wheel", (e) => e.ctrlKey && zoomAt(e, 2 ** clamp(-e.deltaY / 100, -1, 1)));
  let grip = null;
  picture.addEventListener("pointerdown", (event) => {
    grip = { at: within(event), view, moved: false };
    picture.setPointerCapture(event.pointerId);
  });
  picture.addEventListener("pointermove", (event) => {
    if (grip && event.buttons) {
      const [dx, dy] = within(event).map((now, n) => now - grip.at[n]);
      grip.moved ||= Math.hypot(dx, dy) > 4;
      if (!grip.moved || view === whole) return;
      view = { ...view, x: grip.view.x - dx / scale, y: grip.view.y - dy / scale };
      hideTip();
      return draw();
    }
    const spot = nearest(event);
    picture.classList.toggle("pointing", Boolean(spot));
    if (!spot) return hideTip();
    showTip({ left: event.clientX + 8, top: event.clientY + 8 }, places[spot.n], [
      found.text && "Of what the search leaves:",
      `${counted(spot.served, "service")} from or to here`,
      counted(spot.pull, "pull-out or pull-in", "pull-outs and pull-ins"),
      `${counted(spot.between, "dead run")} between services`,
    ]);
  });
  picture.addEventListener("pointerleave", hideTip);
  picture.addEventListener("click", (event) => {
    const spot = !grip?.moved && nearest(event);
    if (spot) searchFor(`place ${places[spot.n]}`);
    hideTip();
  });
  found.followers.push(count, draw);
  count();
  draw();
  new ResizeObserver(draw).observe(frame);
}
