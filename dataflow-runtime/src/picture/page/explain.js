// Why a fact holds at the current step, or does not: a breadth-first search against the flow.

/** @import { Replay } from "./replay.js" */

/**
 * @param {Effect[]} effects
 * @param {number} fact
 * @returns {Effect | undefined}
 */
function effectOn(effects, fact) {
  return effects.find(([first, count]) => first <= fact && fact < first + count);
}

/**
 * What inside `block` gives the fact at its output the value `holds`. Nothing does if the fact only
 * passes through.
 * @param {Replay} replay
 * @param {number} fact
 * @param {number} block
 * @param {boolean} holds
 * @returns {Cause | null}
 */
function causeInside(replay, fact, block, holds) {
  if (replay.visits[block].length === 0) {
    return { block, position: null, words: "has not been visited, and keeps its initial value" };
  }
  const effect = effectOn(replay.section.blocks[block].effects ?? [], fact);
  if (effect) return { block, position: effect[3], words: holds ? "generates it" : "kills it" };
  if (replay.holds({ fact, block, side: 0 }) === holds) return null;
  return { block, position: null, words: holds ? "makes it true" : "makes it false" };
}

/**
 * What decides the fact at the input of `block` with no need to look further, and the links that
 * bring it the value `holds` from other blocks.
 * @param {Replay} replay
 * @param {number} fact
 * @param {number} block
 * @param {boolean} holds
 * @returns {{causes: Cause[], decidingLinks: number[], onwardLinks: number[]}}
 */
function arrivals(replay, fact, block, holds) {
  const { run, section } = replay;
  /** @type {string[]} */
  const reasons = [];
  /** @type {number[]} */
  const decidingLinks = [];
  /** @type {number[]} */
  const onwardLinks = [];
  const boundaryHolds = effectOn(run.boundary, fact)?.[2] ?? false;
  if (replay.isBoundary(block) && (run.meet === "lattice" || boundaryHolds === holds)) {
    const verb = run.isForward ? "starts" : "ends";
    reasons.push(`is where the function ${verb}, ${holds ? "with" : "without"} it`);
  }
  for (const link of replay.incoming[block]) {
    const source = replay.source(link);
    const effect = effectOn(section.links[link].effects, fact);
    const isSilent = run.meet === "lattice" && !replay.visits[source].at(-1)?.isReached;
    if (effect?.[2] === holds) {
      const name = section.blocks[source].name;
      reasons.push(`has an edge with ${name} that ${holds ? "generates" : "kills"} it`);
      decidingLinks.push(link);
    } else if (!effect && !isSilent && replay.holds({ fact, block: source, side: 1 }) === holds) {
      onwardLinks.push(link);
    }
  }
  if (reasons.length + onwardLinks.length === 0) {
    if (replay.incoming[block].length === 0) reasons.push("cannot be reached");
    else if (run.meet !== "lattice") reasons.push("has not yet seen the latest sets");
    else reasons.push("gets this from a join, a widening or the condition of a branch");
  }
  const causes = reasons.map((words) => ({ block, position: null, words }));
  return { causes, decidingLinks, onwardLinks };
}

/**
 * One path proves a fact of a union, or breaks a fact of an intersection, and a shortest is given.
 * Otherwise every path matters, and all are followed to the nearest thing that touches the fact.
 * @param {Replay} replay
 * @param {Question} question
 * @returns {Explanation}
 */
export function explain(replay, question) {
  const { fact } = question;
  const holds = replay.holds(question);
  const isOnePath = replay.run.meet === (holds ? "union" : "intersection");
  /** @typedef {{block: number, side: Side, link: number[], previous: Stop | null}} Stop */
  /** @type {Stop[]} */
  const queue = [{ block: question.block, side: question.side, link: [], previous: null }];
  const seen = new Set(question.side === 1 ? [question.block] : []);
  /** @type {Explanation} */
  const everyPath = { holds, isOnePath: false, blocks: [], links: [], causes: [] };
  for (const stop of queue) {
    const { block } = stop;
    const isUnvisited = replay.visits[block].length === 0;
    const inside = stop.side === 1 || isUnvisited ? causeInside(replay, fact, block, holds) : null;
    const { causes, decidingLinks, onwardLinks } = inside
      ? { causes: [inside], decidingLinks: [], onwardLinks: [] }
      : arrivals(replay, fact, block, holds);
    if (isOnePath && causes.length > 0) {
      /** @type {Stop[]} */
      const path = [];
      for (let at = /** @type {Stop | null} */ (stop); at; at = at.previous) path.unshift(at);
      const links = [...path.flatMap((at) => at.link), ...decidingLinks.slice(0, 1)];
      return { holds, isOnePath, blocks: path.map((at) => at.block), links, causes: [causes[0]] };
    }
    everyPath.blocks.push(block);
    everyPath.links.push(...decidingLinks, ...onwardLinks);
    everyPath.causes.push(...causes);
    for (const link of onwardLinks) {
      const source = replay.source(link);
      if (!seen.has(source)) queue.push({ block: source, side: 1, link: [link], previous: stop });
      seen.add(source);
    }
  }
  return everyPath;
}
