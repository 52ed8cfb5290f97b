// What `json.rs` writes into the page. Blocks, links and facts are named by their indices.

interface PageData {
  sections: Section[];
  /** The functions that are not shown, each with the reason. */
  leftOut: string[];
}

/** One function. Its first block is the entry. */
interface Section {
  title: string;
  notes: string[];
  text: string[];
  blocks: Block[];
  links: Link[];
  run: Run | null;
}

interface Block {
  name: string;
  remark: string;
  entry: string[];
  code: string[];
  exit: string[];
  row: number;
  inLoop: boolean;
  /** Null if the analysis has no gen and kill. */
  effects: Effect[] | null;
}

/** An edge, in program order. */
interface Link {
  from: number;
  to: number;
  label: string;
  isBack: boolean;
  /** Whether facts cross it. */
  carries: boolean;
  effects: Effect[];
}

interface Run {
  isForward: boolean;
  meet: "union" | "intersection" | "lattice";
  /** A fact with an empty name is not shown. */
  facts: string[];
  boundary: Effect[];
  worklist: number[];
  isCutShort: boolean;
  steps: Step[];
}

/** One visit to a block. */
interface Step {
  block: number;
  /** The facts that came or went, in the input and in the output. */
  toggled: [Span[], Span[]];
  isReached: boolean;
  scheduled: number[];
}

/** Facts with consecutive numbers. */
type Span = [first: number, count: number];

/** Facts that one instruction generates or kills. It has no position if it is no instruction. */
type Effect = [first: number, count: number, generates: boolean, position: number | null];

/** An end of a block in the order of flow: 0 is its input, and 1 its output. */
type Side = 0 | 1;

/** A fact at one end of a block. */
interface Question {
  fact: number;
  block: number;
  side: Side;
}

/** Something that decides a fact. */
interface Cause {
  block: number;
  position: number | null;
  words: string;
}

interface Explanation {
  holds: boolean;
  /** Whether one path decides. `blocks` is then that path, from the question to the cause. */
  isOnePath: boolean;
  blocks: number[];
  links: number[];
  causes: Cause[];
}
