// Usage: node observe.mjs MODULE.wasm...
// Calls each exported function of each module, and prints a line for the module: every result, trap
// or exception, each followed by the exported global and a hash of the start of the memory.
import { readFileSync } from 'node:fs';

const values = [0, 1, 2, 7, -1, 65533, 1 << 31, 200];

function describe(error, tags) {
  if (error instanceof WebAssembly.RuntimeError) return `trap ${error.message}`;
  if (error.is(tags.one)) return `one ${error.getArg(tags.one, 0)}`;
  return `two ${error.getArg(tags.two, 0)} ${error.getArg(tags.two, 1)}`;
}

for (const file of process.argv.slice(2)) {
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(file)));
  const seen = [];
  for (const [name, call] of Object.entries(exports).filter(([, it]) => it instanceof Function)) {
    for (let round = 0; round < 3 * values.length; round++) {
      let outcome;
      try {
        outcome = call(values[round % values.length], values[(round * 3 + (round >> 3)) % values.length]);
      } catch (error) {
        outcome = describe(error, exports);
      }
      const hash = new Int32Array(exports.m.buffer, 0, 256).reduce((sum, word) => (sum * 31 + word) | 0);
      seen.push(`${name} #${round}: ${outcome} ${exports.g.value} ${hash}`);
    }
  }
  console.log(seen.join(';'));
}
