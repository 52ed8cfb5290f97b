//! Private building blocks of the analyses and passes.

mod addresses;
mod census;
mod cfg;
mod comparison;
mod endings;
mod frequencies;
mod frontiers;
mod integer;
mod lists;
mod live;
mod loop_writes;
mod roles;
mod shared_map;
mod slots;
mod stretches;
mod union_find;
mod var_map;
mod versions;

pub(crate) use addresses::{Address, Addresses, Object, Places, runs};
pub(crate) use census::Census;
pub(crate) use cfg::Cfg;
pub(crate) use comparison::Comparison;
pub(crate) use endings::{body, chosen, ends_in_choice, jump, returned, terminator};
pub(crate) use frequencies::Frequencies;
pub(crate) use frontiers::Frontiers;
pub(crate) use integer::{Orders, Width};
pub(crate) use lists::Lists;
pub(crate) use live::{Live, Packed, stretches};
pub(crate) use loop_writes::LoopWrites;
pub(crate) use roles::role_of;
pub(crate) use shared_map::SharedMap;
pub(crate) use slots::Slots;
pub(crate) use stretches::{Line, Stretches};
pub(crate) use union_find::UnionFind;
pub(crate) use var_map::VarMap;
pub(crate) use versions::Versions;
