// Appended to a report in a browser: uses it as a reader would, and records what it sees.
"use strict";

/** @type {(selector: string) => string[]} */
const texts = (selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent ?? "");

/** @type {string[][]} */
const framesByStep = [];
document.getElementById("first")?.click();
for (const _ of texts("#steps li")) {
  framesByStep.push(texts(".frames dd"));
  document.getElementById("next")?.click();
}

const seen = {
  name: texts("h1")[0],
  verdict: texts("#verdict")[0],
  source: texts("#source")[0],
  sections: texts("h2"),
  admitted: texts("#admitted pre"),
  plots: texts("figure svg").length,
  graphs: texts(".graph").length,
  foreign: texts("img, iframe, object, link, [onerror], [src], script:not(body > script)").length,
  scripts: document.scripts.length,
  injected: "injected" in window,
  overflows: document.documentElement.scrollWidth > window.innerWidth,
  framesByStep,
};
document.documentElement.textContent = `seen:${encodeURIComponent(JSON.stringify(seen))}:seen`;
