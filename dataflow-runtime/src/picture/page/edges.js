// Arranging blocks in rows, and routing the edges between them.
//
// The browser lays out the rows. An edge to the next row is a curve in the gap between the two. Any
// other edge runs in a lane beside all the rows that it passes: back edges on the left, the rest on
// the right. So no edge crosses a block, however large the function is.

import { shape } from "./dom.js";

const LANE = 14;
/** The length of an arrow's head. */
const HEAD = 8;

/** @typedef {{left: number, right: number, top: number, bottom: number}} Box */

/**
 * The blocks of each row from the left, each near the middle of those above that lead to it.
 * @param {Section} section
 * @returns {number[][]}
 */
export function arrangeRows({ blocks, links }) {
  /** @type {number[][]} */
  const rows = [];
  /** @type {number[][]} */
  const parents = blocks.map(() => []);
  for (const [index, { row }] of blocks.entries()) {
    rows[row] ??= [];
    rows[row].push(index);
  }
  for (const link of links) {
    if (!link.isBack) parents[link.to].push(link.from);
  }
  const columns = blocks.map(() => 0);
  /** @type {(block: number) => number} */
  const pull = (block) =>
    parents[block].reduce((sum, parent) => sum + columns[parent], 0) / (parents[block].length || 1);
  for (const row of rows) {
    row.sort((a, b) => pull(a) - pull(b));
    for (const [column, block] of row.entries()) columns[block] = column - (row.length - 1) / 2;
  }
  return rows;
}

/**
 * The x of each link's lane, or null if it needs none. Short links get the inner lanes.
 * @param {Section} section
 * @param {Box[]} rows
 * @returns {(number | null)[]}
 */
function assignLanes({ blocks, links }, rows) {
  /** @type {(number | null)[]} */
  const lanes = links.map(() => null);
  const drops = links.map(({ from, to }) => blocks[to].row - blocks[from].row);
  const order = [...links.keys()].sort((a, b) => Math.abs(drops[a]) - Math.abs(drops[b]));
  // How far each side is taken, for the gap above row 0, row 0, the gap above row 1, and so on.
  const taken = {
    left: [-Infinity, ...rows.flatMap((row) => [-row.left, -Infinity])],
    right: [-Infinity, ...rows.flatMap((row) => [row.right, -Infinity])],
  };
  for (const index of order.filter((link) => drops[link] !== 1)) {
    const { from, to, isBack } = links[index];
    const gaps = [2 * blocks[from].row + 2, 2 * blocks[to].row];
    const [first, last] = [Math.min(...gaps), Math.max(...gaps)];
    const side = isBack ? taken.left : taken.right;
    const reach = Math.max(...side.slice(first, last + 1)) + LANE;
    side.fill(reach, first, last + 1);
    lanes[index] = isBack ? -reach : reach;
  }
  return lanes;
}

/**
 * The x at which each link meets one of its blocks. The links of a block are spread along it, in
 * the order of where they head.
 * @param {Box[]} boxes
 * @param {number[]} ends The block of each link.
 * @param {number[]} headings
 * @returns {number[]}
 */
function assignPorts(boxes, ends, headings) {
  /** @type {number[][]} */
  const linksOf = boxes.map(() => []);
  for (const [link, block] of ends.entries()) linksOf[block].push(link);
  const ports = ends.map(() => 0);
  for (const [block, { left, right }] of boxes.entries()) {
    const links = linksOf[block].sort((a, b) => headings[a] - headings[b]);
    for (const [place, link] of links.entries()) {
      ports[link] = left + ((right - left) * (place + 1)) / (links.length + 1);
    }
  }
  return ports;
}

/**
 * Draws each link into its group, and gives the least and greatest x of a lane.
 * @param {Section} section
 * @param {Box[]} boxes Where each block is.
 * @param {SVGElement[]} groups
 * @returns {[number, number]}
 */
export function drawLinks(section, boxes, groups) {
  const { blocks, links } = section;
  /** @type {Box[]} */
  const rows = [];
  for (const [block, box] of boxes.entries()) {
    const row = rows[blocks[block].row] ?? box;
    const [left, right] = [Math.min(row.left, box.left), Math.max(row.right, box.right)];
    rows[blocks[block].row] = { ...box, left, right, bottom: Math.max(row.bottom, box.bottom) };
  }
  const lanes = assignLanes(section, rows);
  const [sources, targets] = [links.map((link) => link.from), links.map((link) => link.to)];
  /** @type {(ends: number[]) => number[]} */
  const towards = (ends) =>
    ends.map((block, link) => lanes[link] ?? (boxes[block].left + boxes[block].right) / 2);
  const starts = assignPorts(boxes, sources, towards(targets));
  const ends = assignPorts(boxes, targets, towards(sources));
  // Level stretches in one gap take turns at three heights, so that they can be told apart.
  const turns = rows.map(() => ({ below: 0, above: 0 }));
  for (const [index, { from, to, label }] of links.entries()) {
    const [x, endX, lane] = [starts[index], ends[index], lanes[index]];
    const [y, floor, endY] = [boxes[from].bottom, rows[blocks[from].row].bottom, boxes[to].top];
    let route = `V${floor + 12}C${x} ${endY - 22} ${endX} ${floor + 22} ${endX} ${endY - HEAD}`;
    if (lane !== null) {
      const below = floor + 18 + 4 * (turns[blocks[from].row].below++ % 3);
      const above = endY - 16 - 4 * (turns[blocks[to].row].above++ % 3);
      route = `V${below}H${lane}V${above}H${endX}V${endY - HEAD}`;
    }
    const text = shape("text", { x: x + 5, y: y + 13 });
    text.textContent = label;
    groups[index].replaceChildren(
      shape("path", { d: `M${x} ${y}${route}` }),
      shape("polygon", {
        points: `${endX - 4},${endY - HEAD} ${endX + 4},${endY - HEAD} ${endX},${endY}`,
      }),
      text,
    );
  }
  const used = lanes.flatMap((lane) => lane ?? []);
  return [Math.min(0, ...used), Math.max(0, ...used)];
}
