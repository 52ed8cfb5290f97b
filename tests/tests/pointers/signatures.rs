//! The hosts' part in changing a signature.

use dataflow_analyses::host::{Editing, Refused, SignatureChange};
use dataflow_hosts::{bril, tac};
use dataflow_tests::differential::{Behaviour, Host};

use super::func;

/// `source` without the first and third parameter and the result of `f`, as it reads back.
fn narrowed<H: Host>(source: &str) -> String {
    let mut program = H::parse(source).unwrap();
    let before = Behaviour::of(&program, &[], 1000);
    let of_main = SignatureChange::new(func(&program, "main"), Vec::new(), true);
    assert_eq!(program.change_signatures(&[of_main]), Err(Refused));
    program
        .change_signatures(&[SignatureChange::new(func(&program, "f"), vec![0, 2], true)])
        .unwrap();
    program.functions().for_each(|func| program.function(func).verify().unwrap());
    assert_eq!(Behaviour::of(&program, &[], 1000), before);
    let text = H::parse(&program.to_string()).unwrap().to_string();
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn bril_loses_parameters_and_a_result() {
    let source = "@f(a: bool, b: int, c: int): int { c: int = add b b; print c; ret c; }
                  @main { t: bool = const true; x: int = const 2; y: int = call @f t x x; }";
    assert_eq!(
        narrowed::<bril::Program>(source),
        "@f(b: int) { c: int = add b b; print c; ret; } \
         @main { t: bool = const true; x: int = const 2; call @f x; }"
    );
}

#[test]
fn three_address_code_loses_parameters_and_a_result() {
    let source = "global g; func f(a, b, c); c = b + g; print c; return c
                  func main(); g = 1; y = f(1, 2, 3)";
    assert_eq!(
        narrowed::<tac::Program>(source),
        "global g func f(b) c = b + g print c return func main() g = 1 f(2)"
    );
}
