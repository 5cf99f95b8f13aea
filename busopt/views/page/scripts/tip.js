// The one tooltip, beside a box of the window.
const tip = byId("tip");
const hideTip = () => (tip.hidden = true);
function showTip({ left, top, bottom = top }, title, lines) {
  tip.hidden = false;
  tip.firstChild.textContent = title;
  tip.lastChild.textContent = joined(lines, "\n");
  const right = document.documentElement.clientWidth - tip.offsetWidth - 8;
  const below = bottom + tip.offsetHeight + 14 < innerHeight;
  tip.style.left = `${clamp(left, 8, right)}px`;
  tip.style.top = `${below ? bottom + 6 : top - tip.offsetHeight - 6}px`;
}
addEventListener("keydown", (event) => event.key === "Escape" && hideTip());
