// Usage: node transform.cjs PACKAGE MODULE.wasm
// Minifies TypeScript with the esbuild-wasm package, on another build of its module.
const { readFileSync } = require('node:fs');

const [folder, wasm] = process.argv.slice(2);
// Only the entry point for browsers takes a module from its caller.
globalThis.self = globalThis;
const esbuild = require(`${folder}/lib/browser.js`);
const source = `interface Box { width: number }
  const area = (box: Box): number => { return box.width * 2 + 1 };
  console.log(area({ width: 2 * 3 }));`;

esbuild
  .initialize({ wasmModule: new WebAssembly.Module(readFileSync(wasm)), worker: false })
  .then(() => esbuild.transform(source, { loader: 'ts', minify: true }))
  .then(({ code }) => process.stdout.write(code, () => process.exit()));
