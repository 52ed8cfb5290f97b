//! Decides which functions, globals and types stay, and their new indices.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use wasm_encoder::reencode::Reencode;
use wasmparser::{CompositeInnerType, Operator, Payload, SubType, TypeRef, ValType};

use super::program::Program;
use super::{similarity, write};
use crate::wasm::binary::{Renumbering, Space};

/// How many indices take one byte.
const SHORT_INDICES: usize = 128;

pub(super) struct Numbering {
    pub(super) functions: Order,
    pub(super) globals: Order,
    pub(super) types: Order,
    /// The function types by their old index, if the module has no other kind. Otherwise all stay.
    pub(super) plain_types: Option<Vec<wasm_encoder::FuncType>>,
    /// Whether any code names a data segment.
    pub(super) names_data: bool,
}

/// The entries of an index space that stay.
pub(super) struct Order {
    /// The old index of each, in the new order.
    pub(super) old: Vec<u32>,
    new: Vec<Option<u32>>,
}

impl Order {
    fn new(old: Vec<u32>, count: usize) -> Self {
        let mut new = vec![None; count];
        for (position, &index) in (0..).zip(&old) {
            new[index as usize] = Some(position);
        }
        Self { old, new }
    }

    /// The new index of an entry, if that very one stays.
    pub(super) fn kept(&self, old: u32) -> Option<u32> {
        (*self.new.get(old as usize)?).filter(|&new| self.old[new as usize] == old)
    }
}

/// How often each entry of each index space is named.
#[derive(Default)]
struct Counts([Vec<u32>; 4]);

impl Counts {
    fn add(&mut self, space: Space, index: u32) -> u32 {
        let counts = &mut self.0[space as usize];
        counts.resize(counts.len().max(index as usize + 1), 0);
        counts[index as usize] += 1;
        index
    }

    fn get(&self, space: Space, index: u32) -> u32 {
        self.0[space as usize].get(index as usize).copied().unwrap_or(0)
    }
}

impl Numbering {
    pub(super) fn new(program: &Program<'_>) -> Self {
        Self::count(program).expect("the module was validated")
    }

    /// The new index for a mention of an entry that is needed.
    pub(super) fn index(&self, space: Space, old: u32) -> u32 {
        let order = match space {
            Space::Function => &self.functions,
            Space::Global => &self.globals,
            Space::Type => &self.types,
            Space::Data => return old,
        };
        order.new[old as usize].expect("what is mentioned is needed")
    }

    fn count(program: &Program<'_>) -> Result<Self, wasm_encoder::reencode::Error> {
        let (input, usage) = (program.input, program.usage());
        let mut counts = Counts::default();
        let mut note = |space, index: u32| {
            counts.add(
                space,
                if space == Space::Function { program.aliases[index as usize] } else { index },
            )
        };
        let mut reader = Renumbering(&mut note);
        for &index in &usage.postorder {
            reader.type_index(program[index].header.ty)?;
            reader.body(&program[index].code);
        }
        let (mut types, mut imports, mut globals) = (Vec::new(), Vec::new(), Vec::new());
        for payload in input.payloads() {
            match payload {
                Payload::TypeSection(section) => {
                    for group in section {
                        let group = group?;
                        types.extend(
                            group
                                .types()
                                .map(|ty| plain(ty).filter(|_| !group.is_explicit_rec_group())),
                        );
                    }
                }
                Payload::ImportSection(section) => {
                    imports = section.into_imports().collect::<Result<_, _>>()?
                }
                Payload::GlobalSection(section) => {
                    globals = section.into_iter().collect::<Result<_, _>>()?
                }
                other => {
                    write::plain_section(&mut reader, other, &mut wasm_encoder::Module::new())?
                }
            }
        }
        // An initial value names only earlier globals.
        for (position, global) in globals.iter().enumerate().rev() {
            let index = input.imported_globals + position as u32;
            // A global may be what declares a function for `ref.func`.
            let mut operators = global.init_expr.get_operators_reader().into_iter();
            if operators.any(|operator| matches!(operator, Ok(Operator::RefFunc { .. }))) {
                counts.add(Space::Global, index);
            }
            if counts.get(Space::Global, index) > 0 {
                let mut note = |space, index: u32| {
                    counts.add(
                        space,
                        if space == Space::Function {
                            program.aliases[index as usize]
                        } else {
                            index
                        },
                    )
                };
                Renumbering(&mut note)
                    .parse_global(&mut wasm_encoder::GlobalSection::new(), global.clone())?;
            }
        }
        let mut function = 0..;
        for import in imports {
            let is_function = matches!(import.ty, TypeRef::Func(_) | TypeRef::FuncExact(_));
            if !is_function
                || function.next().is_some_and(|index| counts.get(Space::Function, index) > 0)
            {
                Renumbering(&mut |space, index| counts.add(space, index)).entity_type(import.ty)?;
            }
        }

        types.extend(program.added_types.iter().cloned().map(Some));
        let type_count = types.len();
        let plain_types: Option<Vec<_>> = types.into_iter().collect();
        let global_count = input.imported_globals + globals.len() as u32;
        let used_globals = (0..global_count).filter(|&index| counts.get(Space::Global, index) > 0);
        Ok(Self {
            functions: order_functions(program, &counts),
            globals: Order::new(used_globals.collect(), global_count as usize),
            types: match &plain_types {
                Some(types) => order_types(types, &counts),
                None => Order::new((0..type_count as u32).collect(), type_count),
            },
            plain_types,
            names_data: !counts.0[Space::Data as usize].is_empty(),
        })
    }
}

/// `ty` if it is a function type that stands by itself, as all do without the GC proposals.
fn plain(ty: &SubType) -> Option<wasm_encoder::FuncType> {
    let composite = &ty.composite_type;
    let CompositeInnerType::Func(function) = &composite.inner else { return None };
    let names_a_type = |ty: &ValType| {
        ty.as_reference_type().is_some_and(|reference| reference.type_index().is_some())
    };
    let is_plain = ty.is_final
        && ty.supertype_idxs.is_empty()
        && !composite.shared
        && !function.params().iter().chain(function.results()).any(names_a_type);
    Renumbering(&mut |_, index| index).func_type(function.clone()).ok().filter(|_| is_plain)
}

/// The used types, each once.
fn order_types(types: &[wasm_encoder::FuncType], counts: &Counts) -> Order {
    let used: Vec<u32> =
        (0..types.len() as u32).filter(|&index| counts.get(Space::Type, index) > 0).collect();
    // For each distinct type, its first index and its uses.
    let mut distinct = FxHashMap::default();
    for &index in &used {
        distinct.entry(&types[index as usize]).or_insert((index, 0)).1 +=
            counts.get(Space::Type, index);
    }
    let first = |index: u32| distinct[&types[index as usize]];
    let mut old: Vec<u32> = used.iter().copied().filter(|&index| first(index).0 == index).collect();
    shorten_indices(&mut old, SHORT_INDICES, |index| first(index).1);
    let mut order = Order::new(old, types.len());
    for index in used {
        order.new[index as usize] = order.new[first(index).0 as usize];
    }
    order
}

fn order_functions(program: &Program<'_>, counts: &Counts) -> Order {
    let uses = |index: u32| counts.get(Space::Function, index);
    let mut old: Vec<u32> =
        (0..program.input.function_count()).filter(|&index| uses(index) > 0).collect();
    let imports = old.partition_point(|&index| index < program.input.imported_functions);
    let (short, long) =
        shorten_indices(&mut old[imports..], SHORT_INDICES.saturating_sub(imports), uses);
    for functions in [short, long] {
        let bodies: Vec<&[u8]> = functions.iter().map(|&index| &program[index].code[..]).collect();
        let ordered: Vec<u32> =
            similarity::order(&bodies).into_iter().map(|at| functions[at]).collect();
        functions.copy_from_slice(&ordered);
    }
    let mut order = Order::new(old, program.aliases.len());
    for (index, &alias) in program.aliases.iter().enumerate() {
        order.new[index] = order.new[alias as usize];
    }
    order
}

/// Moves the `short` most used of `entries` to the front, and gives those and the others, each in
/// rising order.
fn shorten_indices(
    entries: &mut [u32],
    short: usize,
    uses: impl Fn(u32) -> u32,
) -> (&mut [u32], &mut [u32]) {
    entries.sort_by_key(|&index| Reverse(uses(index)));
    let (front, back) = entries.split_at_mut(short.min(entries.len()));
    front.sort_unstable();
    back.sort_unstable();
    (front, back)
}
