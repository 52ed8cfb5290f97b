//! Reading and running functions. A call of `%CeilF64` stands for output.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use cranelift_codegen::data_value::DataValue;
use cranelift_codegen::ir::Function;
use cranelift_interpreter::environment::FunctionStore;
use cranelift_interpreter::interpreter::{Interpreter, InterpreterState};
use cranelift_interpreter::step::ControlFlow;
use dataflow_analyses::check;

use crate::in_place::Clif;

thread_local! {
    static OUTPUT: RefCell<Vec<String>> = RefCell::default();
}

pub(crate) fn parse(text: &str) -> Function {
    cranelift_reader::parse_functions(text).unwrap().remove(0)
}

/// The output and then the results or the trap, on each of some arguments.
pub(crate) fn observe(Clif(function): &Clif<Function>) -> Option<Vec<String>> {
    OUTPUT.take();
    for values in [[0, 0, 0], [3, 1, 2], [1, -1, 7], [-5, 100, i64::MIN]] {
        let params = function.signature.params.iter().zip(values);
        let args = params.map(|(it, int)| DataValue::from_integer(int.into(), it.value_type));
        let args: Vec<DataValue> = args.collect::<Result<_, _>>().unwrap();
        let mut store = FunctionStore::default();
        store.add("f".to_owned(), function);
        let state = InterpreterState::default().with_function_store(store);
        let state = state.with_libcall_handler(|_, args| {
            OUTPUT.with_borrow_mut(|output| output.push(args[0].to_string()));
            Ok(args)
        });
        let mut interpreter = Interpreter::new(state).with_fuel(Some(3000));
        // It panics on a wild address, which the checker's experiments can make.
        let end = catch_unwind(AssertUnwindSafe(|| interpreter.call_by_name("f", &args)));
        let end = match end.ok()?.ok()? {
            ControlFlow::Return(values) => format!("{values:?}"),
            ControlFlow::Trap(trap) => trap.to_string(),
            _ => return None,
        };
        OUTPUT.with_borrow_mut(|output| output.push(end));
    }
    Some(OUTPUT.take())
}

/// Verifies and runs `function` around each pass and the pipeline. Gives each pass's changes.
pub(crate) fn survives(function: &Function) -> Vec<(&'static str, usize)> {
    let fresh = || Clif(function.clone());
    assert!(observe(&fresh()).is_some(), "it does not run: {function}");
    let changes = check::passes(fresh, |pipeline, it| pipeline.run(it), observe);
    changes.unwrap_or_else(|violation| panic!("{violation}\n{function}"))
}
