//! A weak topological order (Bourdoncle): each loop is contiguous and starts with its head, and
//! every edge that goes back in the order goes to the head of a loop around it.
//!
//! A loop is what Havlak's algorithm finds, irreducible or not: the descendants of a node in a
//! depth-first tree that lead back to it. Inner loops are collapsed first, with union-find, and an
//! edge is looked at only from the nearest common ancestor of its ends, so the time is near linear.

use alloc::vec::Vec;

use crate::graph::reset;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node {
    preorder: u32,
    on_path: bool,
    /// The list of edges back to this node from its descendants.
    back: u32,
    /// The list of other edges whose ends have this node as their nearest common ancestor.
    below: u32,
    /// The list of edges into the collapsed loop that this node stands for.
    into: u32,
    /// Towards the head of the outermost loop found so far.
    leader: u32,
    /// The head of the innermost loop around this node, itself aside.
    head: u32,
    /// How many nodes its loop has, or 1.
    size: u32,
    depth: u32,
    /// The next free rank inside its loop.
    free: u32,
}

#[derive(Clone, Copy)]
struct Link {
    from: u32,
    to: u32,
    next: u32,
}

/// The order, and the scratch memory to find it.
#[derive(Default)]
pub(crate) struct Nest {
    /// Each node's place in the order.
    pub(crate) rank: Vec<u32>,
    /// For a head: the last rank of its loop, and that of the nearest loop that is settled alone.
    pub(crate) ends: Vec<[u32; 2]>,
    nodes: Vec<Node>,
    links: Vec<Link>,
    preorder: Vec<u32>,
    postorder: Vec<u32>,
    /// The nodes from the root to the one being searched, each with how many edges it has followed.
    path: Vec<(u32, usize)>,
    pending: Vec<u32>,
}

impl Nest {
    pub(crate) fn reset(&mut self, nodes: usize) {
        let node = Node {
            preorder: NONE,
            on_path: false,
            back: NONE,
            below: NONE,
            into: NONE,
            leader: NONE,
            head: NONE,
            size: 1,
            depth: 0,
            free: 0,
        };
        reset(&mut self.nodes, nodes, node);
        reset(&mut self.rank, nodes, NONE);
        reset(&mut self.ends, nodes, [NONE; 2]);
        self.links.clear();
        self.preorder.clear();
        self.postorder.clear();
    }

    /// Whether `node` heads a loop that lies too deep to be settled alone.
    pub(crate) fn heads_deep_loop(&self, node: usize, settled_depth: u32) -> bool {
        self.nodes[node].back != NONE && self.nodes[node].depth >= settled_depth
    }

    pub(crate) fn is_reached(&self, node: u32) -> bool {
        self.nodes[node as usize].preorder != NONE
    }

    /// Adds what `root` reaches. `successor(node, n)` is the target of edge `n` of `node`.
    pub(crate) fn search(&mut self, root: u32, successor: impl Fn(u32, usize) -> Option<u32>) {
        if !self.is_reached(root) {
            self.open(root);
        }
        while let Some((from, followed)) = self.path.last_mut() {
            let from = *from;
            let Some(to) = successor(from, *followed) else {
                self.node(from).on_path = false;
                self.postorder.push(from);
                self.path.pop();
                continue;
            };
            *followed += 1;
            let Node { preorder, on_path, .. } = *self.node(to);
            if on_path {
                self.link(from, to, to, |node| &mut node.back);
                continue;
            }
            let nodes = &self.nodes;
            let above = self.path.partition_point(|&(n, _)| nodes[n as usize].preorder < preorder);
            // An edge into an earlier tree has no common ancestor, and is in no loop.
            if let Some(&(ancestor, _)) = self.path[..above].last() {
                self.link(from, to, ancestor, |node| &mut node.below);
            }
            if preorder == NONE {
                self.open(to);
            }
        }
    }

    /// Finds the loops among the nodes that were searched, and ranks those nodes. Loops up to
    /// `settled_depth` deep, which is at least 1, are settled alone.
    pub(crate) fn finish(&mut self, settled_depth: u32) {
        for index in (0..self.preorder.len()).rev() {
            self.collapse(self.preorder[index]);
        }
        let mut outermost = 0;
        for index in (0..self.postorder.len()).rev() {
            let node = self.postorder[index];
            let Node { head, size, .. } = *self.node(node);
            let (free, depth) = match self.nodes.get_mut(head as usize) {
                Some(head) => (&mut head.free, head.depth + 1),
                None => (&mut outermost, 0),
            };
            let rank = *free;
            *free += size;
            (self.node(node).free, self.node(node).depth) = (rank + 1, depth);
            self.rank[node as usize] = rank;
            let end = rank + size - 1;
            let settled = if depth < settled_depth { end } else { self.ends[head as usize][1] };
            self.ends[node as usize] = [end, settled];
        }
    }

    /// Makes `head` stand for its loop, if it has one.
    fn collapse(&mut self, head: u32) {
        let mut edge = self.node(head).below;
        while let Some(&Link { to, next, .. }) = self.links.get(edge as usize) {
            let target = self.find(to);
            self.links[edge as usize].next = core::mem::replace(&mut self.node(target).into, edge);
            edge = next;
        }
        self.pending.push(self.nodes[head as usize].back);
        while let Some(edge) = self.pending.pop() {
            let Some(&Link { from, next, .. }) = self.links.get(edge as usize) else {
                continue;
            };
            self.pending.push(next);
            let member = self.find(from);
            if member != head {
                let node = self.node(member);
                (node.leader, node.head) = (head, head);
                let Node { into, size, .. } = *node;
                self.node(head).size += size;
                self.pending.push(into);
            }
        }
    }

    fn find(&mut self, mut node: u32) -> u32 {
        let mut root = node;
        while self.node(root).leader != NONE {
            root = self.node(root).leader;
        }
        while node != root {
            node = core::mem::replace(&mut self.node(node).leader, root);
        }
        root
    }

    fn open(&mut self, node: u32) {
        self.node(node).preorder = self.preorder.len() as u32;
        self.node(node).on_path = true;
        self.preorder.push(node);
        self.path.push((node, 0));
    }

    fn link(&mut self, from: u32, to: u32, owner: u32, list: impl Fn(&mut Node) -> &mut u32) {
        let edge = self.links.len() as u32;
        let next = core::mem::replace(list(self.node(owner)), edge);
        self.links.push(Link { from, to, next });
    }

    fn node(&mut self, node: u32) -> &mut Node {
        &mut self.nodes[node as usize]
    }
}
