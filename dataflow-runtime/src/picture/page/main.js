// Showing one function at a time, and answering the keyboard and the pointer.

import { byId, element, shape } from "./dom.js";
import { arrangeRows, drawLinks } from "./edges.js";
import { explain } from "./explain.js";
import { Replay } from "./replay.js";
import { cardBody, explanationView, IN_GRAPH, IN_PANEL, stepView } from "./views.js";

/** A function with at most this many blocks keeps all its cards up to date. */
const FEW_BLOCKS = 50;

/** @type {PageData} */
const data = JSON.parse(byId("data").textContent ?? "");
const slider = /** @type {HTMLInputElement} */ (byId("slider"));
const chooser = /** @type {HTMLSelectElement} */ (byId("function"));

/** One function on the screen. */
class Stage {
  /** @param {Section} section */
  constructor(section) {
    this.section = section;
    this.replay = section.run && new Replay(section, section.run);
    /** The block that is shown in full beside the graph. */
    this.selected = 0;
    /** @type {Question | null} */
    this.question = null;
    /** @type {Cause[]} */
    this.causes = [];
    /**
     * The blocks whose cards show the sets of another step.
     * @type {Set<number>}
     */
    this.stale = new Set();
    this.cards = section.blocks.map(({ name, remark, inLoop }, block) => {
      const heading = element("h3", "", [element("b", "", [name]), element("i", "", [remark])]);
      const card = element("div", inLoop ? "card in-loop" : "card", [heading, element("div", "")]);
      card.dataset.block = `${block}`;
      return card;
    });
    for (const block of this.cards.keys()) this.fillCard(block);
    this.links = section.links.map((link) => shape("g", { class: link.isBack ? "back" : "" }));
    const arrows = shape("svg", { "aria-hidden": "true" });
    for (const link of this.links) arrows.append(link);
    const rows = arrangeRows(section).map((row) => row.map((block) => this.cards[block]));
    this.graph = element("div", "graph", [
      arrows,
      ...rows.map((row) => element("div", "row", row)),
    ]);
    byId("scroller").replaceChildren(this.graph);
    byId("text").textContent = section.text.join("\n");
    byId("controls").hidden = !this.replay;
    slider.max = `${section.run?.steps.length ?? 0}`;
    this.layOut();
    this.refresh();
    this.reveal();
  }

  /** @param {number} block */
  fillCard(block) {
    this.stale.delete(block);
    const body = /** @type {HTMLElement} */ (this.cards[block].lastElementChild);
    body.replaceChildren(...cardBody(this.section, this.replay, block, IN_GRAPH));
  }

  /** Routes the edges again, as the cards may have grown. */
  layOut() {
    const boxes = this.cards.map(
      ({ offsetLeft: left, offsetTop: top, offsetWidth, offsetHeight }) => {
        return { left, top, right: left + offsetWidth, bottom: top + offsetHeight };
      },
    );
    const [left, right] = drawLinks(this.section, boxes, this.links);
    const beyond = Math.max(0, right - this.graph.offsetWidth);
    this.graph.style.borderInlineWidth = `${20 - left}px ${20 + beyond}px`;
  }

  /** @param {number} time */
  seek(time) {
    const { replay } = this;
    if (!replay) return;
    const previous = replay.step;
    for (const block of replay.seek(time)) this.stale.add(block);
    for (const step of [previous, replay.step]) {
      if (step) this.stale.add(step.block);
    }
    this.select(replay.step?.block ?? 0);
  }

  /**
   * Fills the stale cards that are near the window. A move of the slider can change every set, and
   * filling every card of a large function would take a second.
   */
  fillNearby() {
    const { scrollTop, clientHeight } = byId("scroller");
    const reach = this.cards.length > FEW_BLOCKS ? 2 * clientHeight : Infinity;
    const near = [...this.stale].filter((block) => {
      const { offsetTop, offsetHeight } = this.cards[block];
      return offsetTop < scrollTop + reach && offsetTop + offsetHeight > scrollTop - reach;
    });
    if (near.length === 0) return;
    const heights = near.map((block) => this.cards[block].offsetHeight);
    for (const block of near) this.fillCard(block);
    if (near.some((block, n) => this.cards[block].offsetHeight !== heights[n])) this.layOut();
    this.markFacts();
  }

  /** @param {number} block */
  select(block) {
    this.selected = Math.max(0, Math.min(block, this.cards.length - 1));
    this.refresh();
    this.reveal();
  }

  reveal() {
    const card = this.cards[this.selected];
    card.scrollIntoView({ block: "nearest", inline: "nearest" });
    this.fillNearby();
    card.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  /** @param {Question | null} question */
  ask(question) {
    this.question = question;
    this.selected = question?.block ?? this.selected;
    this.refresh();
  }

  /** Brings the panel and the marks in the graph up to date. */
  refresh() {
    const { section, replay, question, selected } = this;
    const focused = document.activeElement;
    const worklist = replay?.worklist() ?? [];
    const explanation = replay && question && explain(replay, question);
    byId("status").textContent = replay ? status(replay) : "";
    byId("step").replaceChildren(...(replay ? stepView(replay, worklist) : []));
    byId("why").replaceChildren(
      ...(explanation ? explanationView(replay, question, explanation) : []),
    );
    byId("block").replaceChildren(
      element("h2", "", [`Block ${section.blocks[selected].name}`]),
      element("div", "card", cardBody(section, replay, selected, IN_PANEL)),
    );
    slider.value = `${replay?.time ?? 0}`;
    restoreFocus(focused);

    const step = replay?.step;
    mark(this.cards, "selected", [selected]);
    mark(this.cards, "current", step ? [step.block] : []);
    mark(this.cards, "waiting", worklist);
    mark(this.cards, "lit", explanation?.blocks ?? []);
    mark(this.links, "lit", explanation?.links ?? []);
    mark(this.links, "current", replay && step && !explanation ? replay.incoming[step.block] : []);
    this.causes = explanation?.causes ?? [];
    this.markFacts();
  }

  /** Marks the fact that was asked about wherever it stands, and the lines that decide it. */
  markFacts() {
    for (const old of document.querySelectorAll(".cause, .asked")) {
      old.classList.remove("cause", "asked");
    }
    for (const { block, position } of this.causes) {
      const lines = this.cards[block].querySelectorAll(".instruction");
      (lines[position ?? -1] ?? this.cards[block].firstElementChild).classList.add("cause");
    }
    for (const same of document.querySelectorAll(`[data-fact="${this.question?.fact}"]`)) {
      same.classList.add("asked");
    }
  }
}

/**
 * Gives the class `name` to just the `chosen` ones of `elements`.
 * @param {Element[]} elements
 * @param {string} name
 * @param {number[]} chosen
 */
function mark(elements, name, chosen) {
  const isChosen = new Set(chosen);
  for (const [index, one] of elements.entries()) one.classList.toggle(name, isChosen.has(index));
}

/**
 * If the button that had the focus has been replaced, moves the focus to its like in the panel.
 * @param {Element | null} focused
 */
function restoreFocus(focused) {
  if (!(focused instanceof HTMLElement) || focused.isConnected) return;
  const buttons = [...byId("block").querySelectorAll("button")];
  const key = JSON.stringify(focused.dataset);
  const like = buttons.find((button) => JSON.stringify(button.dataset) === key);
  (like ?? buttons[0])?.focus({ preventScroll: true });
}

/**
 * @param {Replay} replay
 * @returns {string}
 */
function status({ time, step, run, section }) {
  const count = `Step ${time} of ${run.steps.length}`;
  if (!step) return `${count}: the start`;
  const ending = run.isCutShort ? ". Later steps are left out" : ". This is the fixpoint";
  return `${count}: visit ${section.blocks[step.block].name}${time === run.steps.length ? ending : ""}`;
}

/** @param {Section | undefined} section */
function showNotes(section) {
  const notes = [...(section?.notes ?? [])];
  if (section?.run?.isCutShort) {
    notes.push(`The steps after the first ${section.run.steps.length} are left out.`);
  }
  if (!section) notes.push("There is no function to show.");
  /** @type {HTMLElement[]} */
  const parts = notes.map((note) => element("p", "", [note]));
  const { leftOut } = data;
  if (leftOut.length > 0) {
    const summary = `Left out: ${leftOut.length} ${leftOut.length === 1 ? "function" : "functions"}`;
    const list = leftOut.map((reason) => element("p", "", [reason]));
    const details = element("details", "", [element("summary", "", [summary]), ...list]);
    details.open = leftOut.length <= 3;
    parts.push(details);
  }
  byId("notes").replaceChildren(...parts);
}

/** @param {Section[]} sections */
function start(sections) {
  for (const { title } of sections) chooser.append(element("option", "", [title]));
  let stage = new Stage(sections[0]);
  chooser.addEventListener("change", () => {
    showNotes(sections[chooser.selectedIndex]);
    stage = new Stage(sections[chooser.selectedIndex]);
  });
  byId("scroller").addEventListener("scroll", () => stage.fillNearby());
  slider.addEventListener("input", () => stage.seek(slider.valueAsNumber));

  /** @type {(steps: number) => void} */
  const move = (steps) => stage.seek((stage.replay?.time ?? 0) + steps);
  const distances = { first: -Infinity, back: -1, next: 1, last: Infinity };
  for (const [id, steps] of Object.entries(distances)) {
    byId(id).addEventListener("click", () => move(steps));
  }
  /** @type {Record<string, () => void>} */
  const keys = {
    Home: () => move(-Infinity),
    ArrowLeft: () => move(-1),
    ArrowRight: () => move(1),
    End: () => move(Infinity),
    ArrowUp: () => stage.select(stage.selected - 1),
    ArrowDown: () => stage.select(stage.selected + 1),
    Escape: () => stage.ask(null),
  };
  document.addEventListener("keydown", (event) => {
    const isTaken = event.target === chooser || event.altKey || event.ctrlKey || event.metaKey;
    if (isTaken || !Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key]();
  });
  document.addEventListener("click", ({ target }) => {
    const pressed = target instanceof Element && target.closest("[data-block]");
    if (!(pressed instanceof HTMLElement)) return;
    const { block, side, fact = stage.question?.fact } = pressed.dataset;
    if (side === undefined || fact === undefined) stage.select(Number(block));
    else stage.ask({ fact: Number(fact), block: Number(block), side: side === "0" ? 0 : 1 });
  });
}

byId("theme").addEventListener("click", () => {
  const { style } = document.documentElement;
  const isDark = style.colorScheme
    ? style.colorScheme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
});
showNotes(data.sections[0]);
if (data.sections.length > 0) start(data.sections);
else for (const id of ["function", "controls", "keys"]) byId(id).hidden = true;
