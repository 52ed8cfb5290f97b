//! For each variable, the instructions that write it and those that read it.
//!
//! A *mention* is one read or write of a variable by an instruction. An instruction's mentions lie
//! side by side in one arena, and a variable's are linked to each other, so adding or removing one
//! takes constant time.

use std::iter;
use std::ops::Range;

use super::NONE;
use crate::host::{Inst, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Access {
    Read,
    Write,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    inst: Inst,
    previous: u32,
    next: u32,
}

#[derive(Clone, Copy, Debug)]
struct List {
    first: u32,
    len: u32,
}

#[derive(Debug, Default)]
pub(super) struct DefUseLists {
    /// By mention.
    vars: Vec<Var>,
    nodes: Vec<Node>,
    /// By variable and [`Access`].
    lists: Vec<[List; 2]>,
}

impl DefUseLists {
    /// Makes room for the variables below `count`.
    pub(super) fn grow(&mut self, count: usize) {
        self.lists.resize(count, [List { first: NONE, len: 0 }; 2]);
    }

    pub(super) fn reserve(&mut self, mentions: usize) {
        self.vars.reserve(mentions);
        self.nodes.reserve(mentions);
    }

    /// Adds `count` mentions that are in no list yet. Returns the number of the first.
    pub(super) fn allocate(&mut self, count: usize) -> u32 {
        let first = self.vars.len();
        self.vars.resize(first + count, Var::new(0));
        self.nodes.resize(first + count, Node { inst: Inst::new(0), previous: NONE, next: NONE });
        first as u32
    }

    #[inline]
    pub(super) fn link(&mut self, mention: u32, inst: Inst, var: Var, access: Access) {
        let list = &mut self.lists[var.index()][access as usize];
        if let Some(first) = self.nodes.get_mut(list.first as usize) {
            first.previous = mention;
        }
        self.vars[mention as usize] = var;
        self.nodes[mention as usize] = Node { inst, previous: NONE, next: list.first };
        *list = List { first: mention, len: list.len + 1 };
    }

    /// Takes `mention` out of its list. Returns its variable.
    #[inline]
    pub(super) fn unlink(&mut self, mention: u32, access: Access) -> Var {
        let (var, Node { previous, next, .. }) =
            (self.vars[mention as usize], self.nodes[mention as usize]);
        let list = &mut self.lists[var.index()][access as usize];
        list.len -= 1;
        match self.nodes.get_mut(previous as usize) {
            Some(node) => node.next = next,
            None => list.first = next,
        }
        if let Some(node) = self.nodes.get_mut(next as usize) {
            node.previous = previous;
        }
        var
    }

    #[inline]
    pub(super) fn vars(&self, mentions: Range<u32>) -> &[Var] {
        &self.vars[mentions.start as usize..mentions.end as usize]
    }

    #[inline]
    pub(super) fn len(&self, var: Var, access: Access) -> u32 {
        self.lists[var.index()][access as usize].len
    }

    #[inline]
    pub(super) fn instructions(&self, var: Var, access: Access) -> impl Iterator<Item = Inst> {
        let first = self.nodes.get(self.lists[var.index()][access as usize].first as usize);
        iter::successors(first, |node| self.nodes.get(node.next as usize)).map(|node| node.inst)
    }
}
