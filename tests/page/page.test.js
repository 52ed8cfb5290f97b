// The pages that `dataflow` writes, in a real browser. `.ci/page` runs this.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const root = resolve(import.meta.dirname ?? new URL(".", import.meta.url).pathname, "../..");
const target = resolve(root, process.env.CARGO_TARGET_DIR ?? "target");
const folder = join(target, "page");
mkdirSync(folder, { recursive: true });

const candidates = process.env.PATH.split(delimiter).map((part) => join(part, "chromium"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? candidates.find(existsSync),
  args: ["--disable-gpu", "--disable-quic"],
});
after(() => browser.close());

const textbook = (name) => `tests/programs/textbook/${name}.tac`;

function dataflow(args, input = "") {
  const options = { cwd: root, input, encoding: "utf8", stdio: "pipe", maxBuffer: 1 << 28 };
  return execFileSync(join(target, "debug/dataflow"), args, options);
}

/** Opens the page that `args` write, offline. The test fails on any error or request. */
async function open(t, args, { input, flag = "-o", ...options } = {}) {
  const file = join(folder, `${t.name.replace(/\W+/g, "-")}.html`);
  dataflow([...args, flag, file], input);
  const viewport = { width: 1280, height: 800 };
  const page = await browser.newPage({ viewport, offline: true, ...options });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => faults.push(message.text()));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.url().startsWith("file:") || faults.push(request.url()));
  t.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(pathToFileURL(file).href);
  return page;
}

const screenshot = (page, name) => page.screenshot({ path: join(folder, `${name}.png`) });
const text = (page, selector) => page.locator(selector).first().innerText();
const card = (page, name) => page.locator(`.graph .card:has(h3 b:text-is("${name}"))`);

/** The sets that the graph shows, as `{ block: [in, out] }`. */
function shownSets(page) {
  return page.$$eval(".graph .card", (cards) => {
    const facts = (one, side) => [...one.querySelectorAll(`.${side} .fact`)];
    const names = (one, side) => facts(one, side).map((fact) => fact.textContent);
    const sets = (one) => [names(one, "in").sort(), names(one, "out").sort()];
    return Object.fromEntries(cards.map((one) => [one.querySelector("b").textContent, sets(one)]));
  });
}

function solvedSets(args) {
  const { blocks } = JSON.parse(dataflow([...args, "--format", "json"])).functions[0];
  return Object.fromEntries(blocks.map((one) => [one.name, [one.in.sort(), one.out.sort()]]));
}

for (const [analysis, program] of [
  ["liveness", "appel"],
  ["strong-liveness", "visible"],
  ["reaching-definitions", "dragon"],
  ["available-expressions", "available"],
  ["post-dominators", "available"],
  ["constants", "constants"],
  ["ranges", "induction"],
]) {
  test(`${analysis} steps to its solution and back`, async (t) => {
    const args = ["analyze", analysis, textbook(program)];
    const page = await open(t, args);
    const history = [await shownSets(page)];
    while (!(await text(page, "#status")).includes("fixpoint")) {
      const next = await text(page, ".worklist .block-name");
      await page.keyboard.press("ArrowRight");
      assert.equal(await text(page, ".card.current b"), next);
      history.push(await shownSets(page));
    }
    assert.equal(await text(page, ".worklist"), "empty");
    assert.deepEqual(history.pop(), solvedSets(args));
    await page.keyboard.press("ArrowLeft");
    assert.deepEqual(await shownSets(page), history.at(-1));
    await page.locator("#slider").fill("2");
    assert.deepEqual(await shownSets(page), history[2]);
    await screenshot(page, analysis);
    await page.keyboard.press("Home");
    assert.deepEqual(await shownSets(page), history[0]);
  });
}

test("a step shows its equations and what changed", async (t) => {
  const page = await open(t, ["analyze", "reaching-definitions", textbook("dragon")]);
  await page.locator("#slider").fill("6");
  const equations = await page.locator(".equation").allInnerTexts();
  assert.deepEqual(equations, ["in[B2] = out[B1] ∪ out[B4]", "out[B2] = gen ∪ (in[B2] − kill)"]);
  const gains = await page.locator(".change .fact.added").allInnerTexts();
  assert.deepEqual(gains, ["a@8", "i@9", "j@6", "a@8"]);
  assert.deepEqual(await card(page, "B2").locator(".gen .fact").allInnerTexts(), ["i@5", "j@6"]);
  assert.equal(await text(page, ".worklist"), "B3 B4");
  const labels = await page.locator("svg g.back text").allTextContents();
  assert.deepEqual(labels, ["true"]);
  assert.deepEqual(await page.locator(".in-loop b").allInnerTexts(), ["B2", "B3", "B4"]);
});

for (const [analysis, program] of [
  ["liveness", "visible"],
  ["available-expressions", "available"],
]) {
  test(`a click explains ${analysis} as the command does`, async (t) => {
    const page = await open(t, ["analyze", analysis, textbook(program)]);
    await page.keyboard.press("End");
    const sets = await shownSets(page);
    for (const fact of new Set(Object.values(sets).flat(2))) {
      await page.locator(`.graph .set .fact:text-is("${fact}")`).first().dispatchEvent("click");
      for (const block of Object.keys(sets)) {
        await card(page, block).locator(".in .side").dispatchEvent("click");
        const args = ["explain", analysis, textbook(program), "--at", block, "--fact", fact];
        const { holds, path, causes } = JSON.parse(dataflow([...args, "--format", "json"]));
        const verdict = `${fact} is ${holds ? "in" : "not in"} in[${block}]`;
        assert.equal(await text(page, ".verdict"), verdict);
        assert.equal(await page.locator(".path .block-name").count(), path.length, verdict);
        assert.equal(await page.locator(".reason").count(), causes.length, verdict);
        if (path.length > 0) continue;
        const lit = await page.locator(".instruction.cause").allInnerTexts();
        const lines = causes.flatMap((cause) => cause.line ?? []);
        assert.deepEqual(lit.map(parseFloat).sort(), lines.sort(), verdict);
      }
    }
  });
}

test("the keyboard alone lights a path, in light and in dark", async (t) => {
  const page = await open(t, ["analyze", "liveness", "examples/array.tac"]);
  await page.locator("#slider").fill("5");
  await page.keyboard.press("ArrowUp");
  await page.keyboard.press("ArrowDown");
  while (!(await page.evaluate(() => document.activeElement.matches("#block .out .fact")))) {
    await page.keyboard.press("Tab");
  }
  await page.keyboard.press("Enter");
  assert.ok((await page.locator(".card.lit").count()) > 1);
  assert.ok((await page.locator("g.lit").count()) > 0);
  assert.equal(await page.locator("#block .out .fact:focus").count(), 1);

  const ground = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await ground();
  await screenshot(page, "light");
  await page.emulateMedia({ colorScheme: "dark" });
  assert.notEqual(await ground(), light);
  await screenshot(page, "dark");
  await page.locator("#theme").press("Enter");
  assert.equal(await ground(), light);
  await page.keyboard.press("Escape");
  assert.equal(await page.locator(".lit").count(), 0);
  await page.setViewportSize({ width: 420, height: 800 });
  await screenshot(page, "narrow");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 420);
});

const MARKUP = `</script><!--<img src=x onerror=alert(1)>"'&amp;\\{data}`;
const MARKED_UP = JSON.stringify({
  functions: [MARKUP, "__proto__"].map((name) => ({
    name,
    args: [{ name, type: "int" }],
    instrs: [
      { label: name },
      { op: "id", dest: "unused", type: "int", args: [name] },
      { op: "print", args: [name] },
    ],
  })),
});

test("names stay text", async (t) => {
  const page = await open(t, ["analyze", "liveness"], { input: MARKED_UP });
  for (const [index, name] of [MARKUP, "__proto__"].entries()) {
    await page.locator("#function").selectOption({ index });
    await page.locator("#last").click();
    await page.locator(".graph .in .fact").click();
    assert.equal(await text(page, ".verdict"), `${name} is in in[${name}]`);
  }
  assert.equal(await page.locator("img").count(), 0);
});

/** A function of `count` blocks, in nested loops with branches. */
function large(count) {
  const block = (_, n) => {
    const to = n % 25 === 24 ? n - 24 : n % 5 === 4 ? n - 3 : Math.min(n + 2, count - 1);
    return `L${n}: v${n % 40} = v${(n * 7) % 40} + p\nif v${n % 11} goto L${to}\n`;
  };
  return `func main(p)\n${Array.from({ length: count }, block).join("")}`;
}

test("a function of 500 blocks is shown whole", async (t) => {
  const page = await open(t, ["analyze", "reaching-definitions"], { input: large(500) });
  assert.equal(await page.locator(".graph .card").count(), 501);
  assert.equal(await text(page, "#notes"), "");
  await page.keyboard.press("End");
  assert.match(await text(page, "#status"), /fixpoint/);
  await page.locator("#slider").fill("250");
  const box = await page.locator(".card.current").boundingBox();
  assert.ok(box.y > 0 && box.y + box.height < 800, "the current block is in view");
  await page.locator("#block .in .fact").last().click();
  assert.ok((await page.locator(".card.lit").count()) > 1);
  await screenshot(page, "large");
  // A card far from the window is brought up to date when it is scrolled to.
  await card(page, "L100").scrollIntoViewIfNeeded();
  await card(page, "L100").locator(".in .fact").first().waitFor();
});

test("what is too large is named", async (t) => {
  const page = await open(t, ["analyze", "liveness"], { input: large(2100) });
  assert.match(await text(page, "#notes"), /main: it has 2101 blocks, and the limit is 2000/);
});

test("an analysis with no solver is shown without steps", async (t) => {
  const page = await open(t, ["analyze", "loops", textbook("quicksort")]);
  assert.match(await text(page, "#text"), /loop at B2, depth 1/);
  assert.equal(await page.locator("#slider").isVisible(), false);
  await screenshot(page, "loops");
});

test("the report shows each pass as a difference, and folds by keyboard", async (t) => {
  const args = ["opt", "examples/squares.bril", "--passes", "copy-propagation,dead-code"];
  const page = await open(t, args, { flag: "--report" });
  const step = page.locator(".step").first();
  assert.equal(await step.locator("h3").innerText(), "copy-propagation");
  assert.match(await step.locator("del").innerText(), /term: int = mul index factor/);
  assert.match(await step.locator("ins").innerText(), /term: int = mul i factor/);
  assert.match(await step.locator("li").innerText(), /propagated a copy.*\[1\]/);
  await page.screenshot({ path: join(folder, "report.png"), fullPage: true });
  await page.emulateMedia({ colorScheme: "dark" });
  await screenshot(page, "report-dark");
  await step.locator("summary").press("Enter");
  assert.equal(await step.locator("del").isVisible(), false);
});

test("names stay text in the report", async (t) => {
  const page = await open(t, ["opt"], { input: MARKED_UP, flag: "--report" });
  assert.deepEqual(await page.locator("h2").allInnerTexts(), [MARKUP, "__proto__"]);
  assert.equal(await page.locator("img, script").count(), 0);
});
