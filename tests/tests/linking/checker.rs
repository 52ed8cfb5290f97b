//! The checker passes our hosts, and names the method at fault in wrong adapters.

use dataflow_analyses::check::{self, Violation};
use dataflow_analyses::host::{Func, Module};
use dataflow_hosts::{bril, tac};
use dataflow_tests::differential::{Behaviour, Host};
use dataflow_tests::faulty::{self, Faulty, FaultyModule, Mistake};
use dataflow_tests::generator::generate;
use dataflow_tests::{corpus, seeds};

const FUEL: u64 = 3000;

fn observe(program: &impl Host, args: &[String]) -> Option<Behaviour> {
    let behaviour = Behaviour::of(program, args, FUEL);
    (behaviour.is_defined() && !behaviour.is_cut_short()).then_some(behaviour)
}

/// What `program` does with `function` in the place of `func`.
fn observe_with<H: Host>(
    program: &H,
    func: Func,
    function: &H::Function,
    args: &[String],
) -> Option<Behaviour> {
    let mut program = program.clone();
    *program.function_mut(func) = function.clone();
    observe(&program, args)
}

fn passes<H: Host>(text: &str, args: &[String]) {
    let program = H::parse(text).unwrap();
    let check = || {
        check::module(|| program.clone())?;
        program.functions().try_for_each(|func| {
            let fresh = || program.function(func).clone();
            check::behaviour(fresh, |it| observe_with(&program, func, it, args))
        })
    };
    check().unwrap_or_else(|violation| panic!("{violation}\n{text}"));
}

fn passes_on_random_programs<H: Host>() {
    for seed in seeds(2) {
        let sample = generate(H::LANGUAGE, seed);
        passes::<H>(&sample.text, &sample.runs[0]);
    }
}

#[test]
fn three_address_code_passes() {
    passes::<tac::Program>(SUBJECT, &["5".to_owned()]);
    passes_on_random_programs::<tac::Program>();
}

#[test]
fn bril_passes() {
    for case in corpus::traps().iter().step_by(4) {
        let args: Vec<String> = case.args().into_iter().map(str::to_owned).collect();
        passes::<bril::Program>(&case.text, &args);
    }
    passes_on_random_programs::<bril::Program>();
}

/// Has every kind of instruction, an unreachable block, a global and an unused function.
const SUBJECT: &str = "
global total
func main(n)
        i = 0
head:   if i < n goto body else done
body:   copy = i
        less = n - copy
        twice = less * 2
        print twice
        part = less / n
        cells[i] = part
        cell = cells[0]
        sum = sum + cell
        add(sum)
        i = i + 1
        goto head
        print 99
done:   print total
        return sum
func add(amount)
        total = total + amount
func unused()
        return 1
";

const MAIN: Func = Func::new(0);

fn subject() -> tac::Program {
    tac::Program::parse(SUBJECT).unwrap()
}

fn wrong(mistake: Mistake) -> Faulty<tac::Function> {
    let inner = subject().function(MAIN).clone();
    Faulty { inner, mistake }
}

/// Checks that `check` blames the right method for each mistake of `lists`.
fn finds(lists: &[&[(Mistake, &str)]], check: impl Fn(Mistake) -> Result<(), Violation>) {
    let mut misses = Vec::new();
    for (mistake, method) in lists.concat() {
        let verdict = check(mistake);
        println!("{mistake:?}: {verdict:?}");
        if verdict.as_ref().err().map(|fault| fault.method) != Some(method) {
            misses.push(format!("{mistake:?} is a fault of {method}: {verdict:?}"));
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn each_layer_names_the_mistakes_in_it_and_below_it() {
    use faulty::{EDITING, GRAPH, MEANING, MODULE, VARIABLES};
    let layers = [GRAPH, VARIABLES, MEANING, EDITING, MODULE];
    finds(&layers[..1], |it| check::graph(&wrong(it)));
    finds(&layers[..2], |it| check::variables(&wrong(it)));
    finds(&layers[..3], |it| check::meaning(&wrong(it)));
    finds(&layers[..4], |it| check::editing(|| wrong(it)));
    let program = subject();
    finds(&layers, |it| check::module(|| FaultyModule::new(&program, it)));
}

#[test]
fn a_verifier_that_demands_ssa_form_calls_for_saying_so() {
    let program = tac::Program::parse("func main(n)\n x = n + 1\n return x").unwrap();
    finds(&[faulty::SINGLE_ASSIGNMENT], |mistake| {
        check::module(|| FaultyModule::new(&program, mistake))
    });
}

#[test]
fn the_guide_quotes_a_real_message() {
    let violation = check::meaning(&wrong(Mistake::CallsDivisionPure)).unwrap_err();
    assert!(crate::guide::quotes(&violation.to_string()), "{violation}");
}

fn observe_wrong(function: &Faulty<tac::Function>) -> Option<Behaviour> {
    observe_with(&subject(), MAIN, &function.inner, &["5".to_owned()])
}

#[test]
fn an_interpreter_shows_the_mistakes_that_agree_with_themselves() {
    finds(&[faulty::BEHAVIOUR], |mistake| {
        assert_eq!(check::editing(|| wrong(mistake)), Ok(()), "{mistake:?}");
        check::behaviour(|| wrong(mistake), observe_wrong)
    });
}

#[test]
fn a_miscompilation_is_traced_to_its_pass_and_change() {
    let fresh = || wrong(Mistake::CallsPrintPure);
    let violation = check::passes(fresh, |pipeline, it| pipeline.run(it), observe_wrong);
    let Violation { method, message, .. } = violation.unwrap_err();
    assert_eq!(method, "Pipeline::run");
    assert!(message.contains("dead-code: deleted: ") && message.contains("Print"), "{message}");
}

#[test]
#[should_panic(expected = "no such file")]
fn a_panic_of_the_test_itself_is_not_blamed_on_the_adapter() {
    _ = check::editing(|| -> tac::Function { panic!("no such file") });
}
