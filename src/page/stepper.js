// Steps through the proof. All text goes in through textContent, so none of it becomes markup.
"use strict";

/** @typedef {[level: number, lemma: number]} Placed  The level of R_rem is -1. */
/** @typedef {{last: number | null, added: Placed[], dropped: Placed[], trace: string[][]}} Change */
/** @typedef {{rule: string, effect: string, command: string | null, after: Change | null}} Step */
/** @typedef {{hybrid: boolean, lemmas: string[], steps: Step[]}} Proof */

/** With more lemmas than this, a frame does not repeat those of the next. */
const MOST_REPEATED = 8;

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {(tag: string, text?: string, className?: string) => HTMLElement} */
const make = (tag, text = "", className = "") =>
  Object.assign(document.createElement(tag), { textContent: text, className });

/** @type {(proof: Proof, index: number) => Placed[]} */
function lemmasAfter(proof, index) {
  /** @type {Map<string, Placed>} */
  const held = new Map();
  for (const { after } of proof.steps.slice(0, index + 1)) {
    after?.dropped.forEach((placed) => held.delete(String(placed)));
    after?.added.forEach((placed) => held.set(String(placed), placed));
  }
  return [...held.values()];
}

/** @type {(proof: Proof, index: number, change: Change) => HTMLElement} */
function frames(proof, index, change) {
  const [list, held] = [make("dl", "", "frames"), lemmasAfter(proof, index)];
  const levels = Array.from({ length: (change.last ?? -1) + 1 }, (_, level) => level);
  for (const level of proof.hybrid ? [...levels, -1] : levels) {
    /** @type {(placed: Placed) => boolean} */
    const inFrame = ([frame]) => frame === level || (level > 0 && frame > level);
    const [added, moved] = [change.added, change.dropped].map((all) => new Set(all.filter(inFrame).map((lemma) => lemma[1])));
    const all = held.filter(inFrame);
    const shown = all.length > MOST_REPEATED ? all.filter(([frame]) => frame === level) : all;
    const cell = make("dd");
    for (const [, lemma] of shown) {
      cell.append(make("div", proof.lemmas[lemma], added.has(lemma) && !moved.has(lemma) ? "new" : ""));
    }
    if (shown.length < all.length) cell.append(make("div", `all of R_${level + 1}`, "note"));
    if (all.length === 0) cell.append(make("div", "true", "note"));
    list.append(make("dt", level < 0 ? "R_rem" : `R_${level}`), cell);
  }
  return list;
}

/** @type {(proof: Proof, index: number) => HTMLElement[]} */
function describe(proof, index) {
  const { rule, effect, command, after } = proof.steps[index];
  const sentence = rule === "Fact" ? effect : effect[0].toUpperCase() + effect.slice(1);
  const parts = [make("h3", rule), make("p", sentence)];
  if (command) parts.push(make("p", `From the command: ${command}`, "note"));
  if (!after) return [...parts, make("p", "There was no time to work out the frames at this step.", "note")];
  if (after.last !== null) parts.push(make("h4", "Frames"), frames(proof, index, after));
  if (after.trace.length > 0) {
    const list = make("dl");
    after.trace.forEach(([frame, state]) => list.append(make("dt", frame), make("dd", state)));
    parts.push(make("h4", "Trace, its top first"), list);
  }
  return parts;
}

/** @type {(proof: Proof) => void} */
function start(proof) {
  const [list, last] = [byId("steps"), proof.steps.length - 1];
  const items = /** @type {HTMLElement[]} */ ([...list.children]);
  const slider = /** @type {HTMLInputElement} */ (byId("slider"));
  let current = last;
  /** @type {(index: number) => void} */
  const show = (index) => {
    items[current].removeAttribute("aria-current");
    current = Math.max(0, Math.min(last, index));
    items[current].setAttribute("aria-current", "step");
    list.scrollTop = items[current].offsetTop - list.clientHeight / 2;
    slider.value = String(current + 1);
    byId("position").textContent = `Step ${current + 1} of ${last + 1}`;
    byId("detail").replaceChildren(...describe(proof, current));
  };
  slider.max = String(last + 1);
  slider.oninput = () => show(slider.valueAsNumber - 1);
  items.forEach((item, index) => (item.onclick = () => show(index)));
  byId("first").onclick = () => show(0);
  byId("previous").onclick = () => show(current - 1);
  byId("next").onclick = () => show(current + 1);
  byId("last").onclick = () => show(last);
  document.onkeydown = (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (move && event.target !== slider && !event.altKey && !event.metaKey) show(current + move);
  };
  show(last);
}

const data = document.getElementById("proof-data");
if (data) start(JSON.parse(data.textContent ?? ""));
