// Usage: node query.cjs PACKAGE MODULE.wasm
// Runs a query with the sql.js package, on another build of its module.
const { readFileSync } = require('node:fs');

const [folder, wasm] = process.argv.slice(2);
require(folder)({ wasmBinary: readFileSync(wasm) }).then((sql) => {
  const db = new sql.Database();
  db.run(`create table t(n integer primary key, name text);
    create index names on t(name);
    with recursive c(n) as (select 1 union all select n + 1 from c where n < 1000)
    insert into t select n, 'n' || n from c`);
  const [{ values }] = db.exec(`select n % 3, count(*), sum(n), upper(max(name)), avg(n)
    from t where name like 'n%' group by 1 order by 1`);
  console.log(JSON.stringify(values));
});
