//! Removal of unused functions.
//!
//! ```text
//! func helper(x)
//!    print x
//! func main(a)       =>    func main(a)
//!    print a                  print a
//! ```
//!
//! Safe for a function that no visible one can reach by calls. Those that call each other go in one
//! change, callers first, so that no call is left without its callee.

use crate::analysis::CallGraph;
use crate::transform::ModuleContext;

pub(crate) fn run(cx: &mut dyn ModuleContext) {
    let calls = CallGraph::without_summaries(cx.module());
    let needed = calls.needed(cx.module());
    for component in calls.components().rev() {
        if needed.binary_search(&component[0]).is_err() && !cx.remove_functions(component) {
            return;
        }
    }
}
