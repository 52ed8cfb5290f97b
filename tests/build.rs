//! Tells the tests which outside data they have, so that those without it show as ignored.
//!
//! A test that needs `BRIL_DIR` carries `#[cfg_attr(not(bril_dir), ignore = "needs BRIL_DIR")]`.

fn main() {
    for variable in ["BRIL_DIR", "WASM_DIR", "NPM_DIR", "NODE_DIR"] {
        let name = variable.to_lowercase();
        println!("cargo::rerun-if-env-changed={variable}");
        println!("cargo::rustc-check-cfg=cfg({name})");
        if std::env::var_os(variable).is_some_and(|folder| !folder.is_empty()) {
            println!("cargo::rustc-cfg={name}");
        }
    }
}
