// Elements are made from texts and never from markup, so that no id or label can become one.
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);
const range = (from, to, step = 1) =>
  Array.from({ length: Math.max(0, Math.ceil((to - from) / step)) }, (_, n) => from + n * step);
const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

// The attributes may be only the classes, as a text.
function filled(node, attributes, children) {
  const named = typeof attributes === "string" ? { class: attributes } : attributes;
  for (const name in named) if (named[name] !== "") node.setAttribute(name, named[name]);
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}
const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least `size`.
function roundUp(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((digit) => digit * power >= size);
}
document.body.classList.add("scripted");
