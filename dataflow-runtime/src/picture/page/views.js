// Cards, equations and explanations as elements. A button says in its data what it asks about.

import { element, separated } from "./dom.js";
import { factsOf } from "./replay.js";

/** @import { Replay } from "./replay.js" */

/**
 * How facts are shown: how many of a set, and as what element.
 * @typedef {{limit: number, tag: "button" | "span"}} Look
 */

/**
 * The keyboard reaches facts in the panel, so that Tab need not pass the thousands in the graph.
 * @type {Look}
 */
export const IN_GRAPH = { limit: 16, tag: "span" };
/** @type {Look} */
export const IN_PANEL = { limit: 1000, tag: "button" };

const MOST_BLOCKS_NAMED = 24;

/**
 * @template Item
 * @param {Item[]} items
 * @param {number} limit
 * @param {string} separator
 * @param {(item: Item) => Node | string} view
 * @returns {(Node | string)[]}
 */
function listView(items, limit, separator, view) {
  const shown = items.slice(0, limit).map(view);
  if (items.length > limit) shown.push(element("i", "", [`${items.length - limit} more`]));
  return separated(shown, separator);
}

/**
 * @param {Look} look
 * @param {string} text
 * @param {string} className
 * @param {Partial<Question>} about
 * @returns {HTMLElement}
 */
function button(look, text, className, about) {
  const made = element(look.tag, className, [text]);
  for (const [key, value] of Object.entries(about)) made.dataset[key] = `${value}`;
  return made;
}

/**
 * @param {Section} section
 * @param {number[]} blocks
 * @param {string} separator
 * @returns {(Node | string)[]}
 */
function blockNames(section, blocks, separator) {
  /** @type {(block: number) => HTMLElement} */
  const view = (block) => button(IN_PANEL, section.blocks[block].name, "block-name", { block });
  return listView(blocks, MOST_BLOCKS_NAMED, separator, view);
}

/**
 * @param {string} className
 * @param {Node | string} label
 * @param {(Node | string)[]} content
 * @returns {HTMLElement}
 */
function line(className, label, content) {
  return element("div", `line ${className}`, [
    element("span", "label", [label]),
    element("span", "facts", content),
  ]);
}

/**
 * @param {Replay} replay
 * @param {number[]} facts
 * @param {{block: number, side: Side}} place
 * @param {Look} look
 * @param {(fact: number) => string} mark A class for each fact.
 * @returns {(Node | string)[]}
 */
function factsView(replay, facts, place, look, mark) {
  if (facts.length === 0) return ["∅"];
  /** @type {(fact: number) => HTMLElement} */
  const view = (fact) =>
    button(look, replay.run.facts[fact], `fact ${mark(fact)}`, { fact, ...place });
  return listView(facts, look.limit, " ", view);
}

/**
 * The set at one end of a block. What the last step added is marked.
 * @param {Replay} replay
 * @param {number} block
 * @param {Side} side
 * @param {Look} look
 * @returns {HTMLElement}
 */
function setView(replay, block, side, look) {
  const { step } = replay;
  const added = new Set(step?.block === block ? factsOf(step.toggled[side]) : []);
  const [facts, name] = [replay.facts(block, side), replay.sideName(side)];
  const content = facts
    ? factsView(replay, facts, { block, side }, look, (fact) => (added.has(fact) ? "added" : ""))
    : [element("i", "", ["not reached"])];
  return line(`set ${name}`, button(look, name, "side", { block, side }), content);
}

/**
 * The lines of a block's card, below its name.
 * @param {Section} section
 * @param {Replay | null} replay
 * @param {number} block
 * @param {Look} look
 * @returns {HTMLElement[]}
 */
export function cardBody(section, replay, block, look) {
  const { entry, code, exit, effects } = section.blocks[block];
  /** @type {(className: string, lines: string[]) => HTMLElement[]} */
  const plain = (className, lines) => lines.map((text) => element("div", className, [text]));
  const listing = element("div", "code", plain("instruction", code));
  if (!replay) return [...plain("set", entry), listing, ...plain("set", exit)];
  const summary = (effects ? [true, false] : []).map((generates) => {
    const facts = replay.sorted(factsOf((effects ?? []).filter((one) => one[2] === generates)));
    const name = generates ? "gen" : "kill";
    return line(
      `summary ${name}`,
      name,
      factsView(replay, facts, { block, side: 1 }, look, () => ""),
    );
  });
  const [input, output] = [setView(replay, block, 0, look), setView(replay, block, 1, look)];
  const [top, bottom] = replay.run.isForward ? [input, output] : [output, input];
  return [top, listing, ...summary, bottom];
}

/**
 * The two equations of `block`: the meet that gives its input, and its transfer function.
 * @param {Replay} replay
 * @param {number} block
 * @returns {[string, string]}
 */
function equations(replay, block) {
  const { section, run } = replay;
  const { name, effects } = section.blocks[block];
  const [input, output] = [replay.sideName(0), replay.sideName(1)];
  const terms = replay.incoming[block].map((link) => {
    const term = `${output}[${section.blocks[replay.source(link)].name}]`;
    return section.links[link].effects.length > 0 ? `edge(${term})` : term;
  });
  if (replay.isBoundary(block)) terms.unshift("boundary");
  const operator = { union: " ∪ ", intersection: " ∩ ", lattice: " ⊔ " }[run.meet];
  const shown =
    terms.length > MOST_BLOCKS_NAMED ? [...terms.slice(0, MOST_BLOCKS_NAMED), "…"] : terms;
  const closesLoop = replay.incoming[block].some((link) => section.links[link].isBack);
  const widening = run.meet === "lattice" && closesLoop ? ", with any widening" : "";
  const transfer = effects ? `gen ∪ (${input}[${name}] − kill)` : `transfer(${input}[${name}])`;
  return [
    `${input}[${name}] = ${shown.join(operator) || "the initial set"}${widening}`,
    `${output}[${name}] = ${transfer}`,
  ];
}

/**
 * One equation of `step`, with the facts that it added and removed.
 * @param {Replay} replay
 * @param {Step} step
 * @param {Side} side
 * @returns {HTMLElement}
 */
function changeView(replay, step, side) {
  const place = { block: step.block, side };
  const toggled = replay.sorted(factsOf(step.toggled[side]));
  const changes = [true, false].flatMap((holds) => {
    const facts = toggled.filter((fact) => replay.holds({ fact, ...place }) === holds);
    const mark = holds ? "added" : "removed";
    const view = factsView(replay, facts, place, IN_PANEL, () => mark);
    return facts.length > 0 ? [line(mark, holds ? "gains" : "loses", view)] : [];
  });
  const isFirst = replay.run.meet === "lattice" && replay.visits[step.block].length === 1;
  return element("div", "change", [
    element("div", "equation", [equations(replay, step.block)[side]]),
    ...(changes.length > 0 ? changes : [element("i", "", [isFirst ? "now reached" : "no change"])]),
  ]);
}

/**
 * The last step, and the worklist after it.
 * @param {Replay} replay
 * @param {number[]} worklist
 * @returns {HTMLElement[]}
 */
export function stepView(replay, worklist) {
  const { section, run, step } = replay;
  const start = {
    union: "Every set starts empty.",
    intersection: "Every set starts full.",
    lattice: "No block has been reached yet.",
  }[run.meet];
  const parts = step
    ? [element("h2", "", ["Equations"]), changeView(replay, step, 0), changeView(replay, step, 1)]
    : [element("p", "", [`Facts flow ${run.isForward ? "forward" : "backward"}. ${start}`])];
  const waiting = worklist.length > 0 ? blockNames(section, worklist, " ") : ["empty"];
  parts.push(element("h2", "", ["Worklist"]), element("div", "worklist", waiting));
  if (step && step.scheduled.length > 0) {
    parts.push(element("p", "", ["This step added ", ...blockNames(section, step.scheduled, " ")]));
  }
  return parts;
}

/**
 * @param {Replay} replay
 * @param {Question} question
 * @param {Explanation} explanation
 * @returns {HTMLElement[]}
 */
export function explanationView(replay, question, { holds, isOnePath, blocks, causes }) {
  const { section, run } = replay;
  const set = `${replay.sideName(question.side)}[${section.blocks[question.block].name}]`;
  const path = blockNames(section, blocks, run.isForward ? " ← " : " → ");
  const everyPath =
    causes.length > 0
      ? "On each lit path, the nearest thing that matters is one of these:"
      : "Every path loops for ever, and nothing on it matters.";
  /** @type {(cause: Cause) => HTMLElement} */
  const causeView = ({ block, position, words }) => {
    const code = position === null ? undefined : section.blocks[block].code[position];
    const quoted = code === undefined ? [] : [element("code", "", [code.trim()]), " "];
    return element("div", "reason", [...blockNames(section, [block], ""), " ", ...quoted, words]);
  };
  return [
    element("h2", "verdict", [
      element("code", "", [run.facts[question.fact]]),
      holds ? " is in " : " is not in ",
      element("code", "", [set]),
    ]),
    element("p", "path", isOnePath ? ["One path shows it: ", ...path] : [everyPath]),
    element("div", "", listView(causes, MOST_BLOCKS_NAMED, "", causeView)),
    element("p", "hint", ["To ask about this fact elsewhere, press any “in” or “out”."]),
  ];
}
