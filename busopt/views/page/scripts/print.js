// What is printed is made when it is asked for: the cards of a button, or else the whole of both
// timelines after the figures. Either way it is what the search leaves.
const LANES_A_PAGE = 16;
// Of the hours on a sheet of Letter, which is shorter than one of A4.
const PAPER_PIXELS = 790;
let chosenCards = null;

function timelinePages(side) {
  const owners = lanesOf(side);
  return range(0, owners.length, LANES_A_PAGE).map((first) => {
    const heading = byId(side.table).querySelector(".heading").cloneNode(true);
    heading.firstChild.removeAttribute("id");
    if (found.text) heading.firstChild.append(`: only “${byId("find").value.trim()}”`);
    const own = owners.slice(first, first + LANES_A_PAGE);
    const lanes = own.map((owner) => lane(side, owner, PAPER_PIXELS));
    return html("div", "wide", heading, html("div", "chart", hoursRow(side), lanes));
  });
}

let unfolded = [];
addEventListener("beforeprint", () => {
  document.body.classList.toggle("only-cards", Boolean(chosenCards));
  byId("paper").replaceChildren(html("div", "", chosenCards?.() ?? sides.flatMap(timelinePages)));
  unfolded = chosenCards ? [] : all("details:not([open])");
  for (const group of unfolded) group.open = true;
});
addEventListener("afterprint", () => {
  for (const group of unfolded) group.open = false;
  byId("paper").replaceChildren();
  chosenCards = null;
});
for (const side of sides) {
  byId(side.works).addEventListener("click", ({ target }) => {
    if (!target.matches(".print-all, .card .action")) return;
    const one = target.closest(".card");
    const owners = one ? [Number(one.dataset.owner)] : found.owners.get(side);
    chosenCards = () => owners.map((owner) => card(side, owner));
    print();
  });
}
