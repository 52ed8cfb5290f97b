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

use super::cfg_cleanup::remove_unreachable;
use crate::host::{Block, Editing, Effects, Inst, Kind, Operand, Refused, Role, Statement, Var};
use crate::support::{Address, Object, role_of};
use crate::{Context, Editor};

/// The accesses of one place.
#[derive(Default)]
struct Cell {
    loads: Vec<Inst>,
    stores: Vec<(Block, Inst)>,
}

/// All that is done with one private family of addresses.
#[derive(Default)]
struct Family {
    allocations: Vec<Inst>,
    cells: BTreeMap<Address, Cell>,
    /// What makes, moves and releases the addresses.
    plumbing: Vec<(Block, Inst)>,
    may_trap: bool,
}

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    if cx.census().allocations.is_empty() || !remove_unreachable(cx) {
        return;
    }
    let (function, census, addresses) = (cx.function(), cx.census(), cx.addresses());
    let mut families = BTreeMap::<Object, Family>::new();
    for &block in &cx.cfg().order {
        for inst in function.instructions(block) {
            let role = role_of(function, inst);
            let pointer = if role == Role::Alloc {
                function.defs(inst).next()
            } else {
                function.operands(inst).next().and_then(Operand::var)
            };
            let Some(object @ Object::Private(_)) = pointer.map(|var| addresses.object(var)) else {
                continue;
            };
            let family = families.entry(object).or_default();
            family.may_trap |= census.effects(function, inst).has(Effects::NO_DELETE);
            family.allocations.extend((role == Role::Alloc).then_some(inst));
            match (addresses.of(function, &census, inst), role) {
                (Some(address), Role::Load(_)) => {
                    family.cells.entry(address).or_default().loads.push(inst)
                }
                (Some(address), _) => {
                    family.cells.entry(address).or_default().stores.push((block, inst))
                }
                (None, _) => family.plumbing.push((block, inst)),
            }
        }
    }
    let is_replaceable = |family: &Family| {
        let only =
            if let [only] = family.allocations[..] { function.defs(only).next() } else { None };
        let is_unread = family.cells.values().all(|cell| cell.loads.is_empty());
        let is_split = || {
            only.is_some_and(|base| {
                census.is_stable(base) && has_plain_cells(function, family, base)
            })
        };
        !family.may_trap && !family.allocations.is_empty() && (is_unread || is_split())
    };
    let planned: Vec<Family> = families.into_values().filter(is_replaceable).collect();
    for family in planned {
        cx.change("turned into variables", Some(family.allocations[0]), |edit| {
            replace(edit, &family)
        });
    }
}

/// Whether each access is at a known offset from `base`, clear of the others or just like them.
fn has_plain_cells<F: Editing>(function: &F, family: &Family, base: Var) -> bool {
    let op = |inst| if let Kind::Apply(op) = function.kind(inst) { Some(op) } else { None };
    let is_plain = |(address, cell): (&Address, &Cell)| {
        let reloads = cell.stores.iter().map(|&(_, store)| function.reload(op(store)?));
        let mut loads = cell.loads.iter().map(|&load| op(load)).chain(reloads);
        let is_alike =
            loads.next().flatten().is_some_and(|first| loads.all(|it| it == Some(first)));
        address.base == Some(base)
            && address.offset.is_some()
            && !cell.stores.is_empty()
            && is_alike
    };
    let mut neighbours = family.cells.keys().zip(family.cells.keys().skip(1));
    family.cells.iter().all(is_plain)
        && neighbours.all(|(&lower, &upper)| !lower.may_overlap(upper))
}

fn replace<F: Editing>(edit: &mut Editor<'_, F>, family: &Family) -> Result<(), Refused> {
    let mut unneeded = family.plumbing.clone();
    for cell in family.cells.values() {
        let Some(result) = cell.loads.first().and_then(|&load| edit.function().defs(load).next())
        else {
            unneeded.extend(&cell.stores);
            continue;
        };
        let var = edit.new_var(edit.function().var_type(result))?;
        cell.loads.iter().try_for_each(|&load| edit.replace_by_copy(load, Operand::Var(var)))?;
        for &(_, store) in &cell.stores {
            let value = edit.function().operands(store).last().ok_or(Refused)?;
            edit.replace(store, Statement::copy(var, value))?;
        }
    }
    unneeded.into_iter().for_each(|(block, inst)| edit.remove(block, inst));
    Ok(())
}
