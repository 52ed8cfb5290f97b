//! Scalar replacement of allocations.
//!
//! ```text
//! p = alloc two
//! q = ptradd p one
//! store q x             =>    cell = id x
//! y = load q                  y = id cell
//! free p
//! ```
//!
//! Safe for an allocation whose address never leaves its variables, if nothing is loaded from it, or
//! if every access is at a constant offset and those that overlap are alike.

use std::collections::BTreeMap;

use crate::analysis::{Address, Object};
use crate::body::{Body, Operand, Role, Statement};
use crate::host::{Effects, Inst, Meaning, Refused, Var, Variables};
use crate::transform::{BodyEditor, PassContext};

/// The accesses of one place.
#[derive(Default)]
struct Cell {
    loads: Vec<Inst>,
    stores: Vec<Inst>,
}

/// All that is done with one private family of addresses.
#[derive(Default)]
struct Family {
    allocations: Vec<Inst>,
    cells: BTreeMap<Address, Cell>,
    /// What makes, moves and releases the addresses.
    plumbing: Vec<Inst>,
    may_trap: bool,
}

pub(crate) fn run(cx: &mut PassContext) {
    if cx.aliases().is_empty() || !cx.remove_unreachable() {
        return;
    }
    let (body, def_use, aliases) = (cx.body(), cx.def_use(), cx.aliases());
    let mut families = BTreeMap::<Object, Family>::new();
    for inst in body.instructions_in(&cx.cfg().order) {
        let role = body.role_of(inst);
        let first = body.operands(inst).first().and_then(|operand| operand.var());
        let pointer = if role == Role::Alloc { body.defs(inst).next() } else { first };
        let Some(object @ Object::Private(_)) = pointer.map(|var| aliases.object(var)) else {
            continue;
        };
        let family = families.entry(object).or_default();
        family.may_trap |= def_use.effects(body, inst).has(Effects::NO_DELETE);
        family.allocations.extend((role == Role::Alloc).then_some(inst));
        match aliases.address(body, inst).map(|address| family.cells.entry(address).or_default()) {
            Some(cell) if matches!(role, Role::Load(_)) => cell.loads.push(inst),
            Some(cell) => cell.stores.push(inst),
            None => family.plumbing.push(inst),
        }
    }
    let is_replaceable = |family: &Family| {
        let only = if let [only] = family.allocations[..] { body.defs(only).next() } else { None };
        let is_unread = family.cells.values().all(|cell| cell.loads.is_empty());
        let is_split = |base| def_use.is_stable(base) && has_plain_cells(body, family, base);
        !family.may_trap
            && !family.allocations.is_empty()
            && (is_unread || only.is_some_and(is_split))
    };
    for family in Vec::from_iter(families.into_values().filter(is_replaceable)) {
        cx.edit("turned into variables", family.allocations[0], |edit| replace(edit, &family));
    }
}

/// Whether each access is at a known offset from `base`, clear of the others or just like them.
fn has_plain_cells(body: &Body, family: &Family, base: Var) -> bool {
    let is_plain = |(address, cell): (&Address, &Cell)| {
        let reloads = cell.stores.iter().map(|&store| body.reload(body.op_of(store)?));
        let mut loads = cell.loads.iter().map(|&load| body.op_of(load)).chain(reloads);
        let is_alike =
            loads.next().flatten().is_some_and(|first| loads.all(|op| op == Some(first)));
        let is_fixed = address.base == Some(base) && address.offset.is_some();
        is_fixed && is_alike && !cell.stores.is_empty()
    };
    let mut neighbours = family.cells.keys().zip(family.cells.keys().skip(1));
    family.cells.iter().all(is_plain) && neighbours.all(|(&low, &high)| !low.may_overlap(high))
}

fn replace(edit: &mut BodyEditor, family: &Family) -> Result<(), Refused> {
    let mut unneeded = family.plumbing.clone();
    for cell in family.cells.values() {
        let Some(result) = cell.loads.first().and_then(|&load| edit.function().result(load)) else {
            unneeded.extend(&cell.stores);
            continue;
        };
        let var = edit.new_var_like(result)?;
        cell.loads.iter().try_for_each(|&load| edit.replace_by_copy(load, Operand::Var(var)))?;
        for &store in &cell.stores {
            let value = edit.function().operands(store).last().copied().ok_or(Refused)?;
            edit.replace(store, Statement::copy(var, value))?;
        }
    }
    edit.remove_all(unneeded)
}
