// The state of the solver after any number of its steps.

/**
 * @param {(Span | Effect)[]} spans
 * @returns {number[]}
 */
export function factsOf(spans) {
  return spans.flatMap(([first, count]) => Array.from({ length: count }, (_, n) => first + n));
}

export class Replay {
  /**
   * @param {Section} section
   * @param {Run} run
   */
  constructor(section, run) {
    this.section = section;
    this.run = run;
    /** How many steps have been taken. */
    this.time = 0;
    /**
     * For the input and output of each block, the facts that differ from the initial set.
     * @type {Set<number>[][]}
     */
    this.toggled = section.blocks.map(() => [new Set(), new Set()]);
    /**
     * The steps so far that visited each block.
     * @type {Step[][]}
     */
    this.visits = section.blocks.map(() => []);
    /**
     * The links that bring facts to each block.
     * @type {number[][]}
     */
    this.incoming = section.blocks.map(() => []);
    for (const [index, link] of section.links.entries()) {
      if (link.carries) this.incoming[run.isForward ? link.to : link.from].push(index);
    }
    const order = new Intl.Collator("en", { numeric: true });
    /** The facts that have names, in the order to show them. */
    this.named = [...run.facts.keys()].filter((fact) => run.facts[fact] !== "");
    this.named.sort((a, b) => order.compare(run.facts[a], run.facts[b]));
    this.ranks = new Map(this.named.map((fact, rank) => [fact, rank]));
  }

  /**
   * Moves to just after step number `time`, and gives the blocks that this touched.
   * @param {number} time
   * @returns {Set<number>}
   */
  seek(time) {
    const target = Math.max(0, Math.min(time, this.run.steps.length));
    /** @type {Set<number>} */
    const touched = new Set();
    while (this.time !== target) {
      const isForward = this.time < target;
      const step = this.run.steps[isForward ? this.time++ : --this.time];
      // Toggling is its own inverse, so the same work takes a step or takes it back.
      for (const [side, set] of this.toggled[step.block].entries()) {
        for (const [first, count] of step.toggled[side]) {
          for (let fact = first; fact < first + count; fact++) {
            if (!set.delete(fact)) set.add(fact);
          }
        }
      }
      if (isForward) this.visits[step.block].push(step);
      else this.visits[step.block].pop();
      touched.add(step.block);
    }
    return touched;
  }

  /**
   * The step that was taken last.
   * @returns {Step | undefined}
   */
  get step() {
    return this.run.steps[this.time - 1];
  }

  /**
   * @param {Question} question
   * @returns {boolean}
   */
  holds({ fact, block, side }) {
    return this.toggled[block][side].has(fact) !== (this.run.meet === "intersection");
  }

  /**
   * The facts at one end of a block, or null if nothing has reached it.
   * @param {number} block
   * @param {Side} side
   * @returns {number[] | null}
   */
  facts(block, side) {
    const toggled = this.toggled[block][side];
    if (this.run.meet === "intersection") return this.named.filter((fact) => !toggled.has(fact));
    if (this.run.meet === "lattice" && !this.visits[block].at(-1)?.isReached) return null;
    return this.sorted([...toggled]);
  }

  /**
   * Those of `facts` that have names, in order.
   * @param {number[]} facts
   * @returns {number[]}
   */
  sorted(facts) {
    const ranks = facts.flatMap((fact) => this.ranks.get(fact) ?? []);
    return ranks.sort((a, b) => a - b).map((rank) => this.named[rank]);
  }

  /**
   * The blocks that wait for a visit, in the order that they will get it.
   * @returns {number[]}
   */
  worklist() {
    const { steps, worklist } = this.run;
    const waiting = new Set(worklist);
    for (const step of steps.slice(0, this.time)) {
      waiting.delete(step.block);
      for (const block of step.scheduled) waiting.add(block);
    }
    const coming = steps.slice(this.time).map((step) => step.block);
    return [...coming.filter((block) => waiting.delete(block)), ...waiting];
  }

  /**
   * The block whose output crosses this link.
   * @param {number} link
   * @returns {number}
   */
  source(link) {
    const { from, to } = this.section.links[link];
    return this.run.isForward ? from : to;
  }

  /**
   * Whether the flow starts at `block`: it is the entry or, going backward, an exit.
   * @param {number} block
   * @returns {boolean}
   */
  isBoundary(block) {
    return this.run.isForward ? block === 0 : this.incoming[block].length === 0;
  }

  /**
   * The textbook's name for an end of a block, which goes by program order.
   * @param {Side} side
   * @returns {string}
   */
  sideName(side) {
    return (side === 0) === this.run.isForward ? "in" : "out";
  }
}
