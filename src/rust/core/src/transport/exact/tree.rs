//! The basis of the network simplex: a spanning tree, with the flows on its arcs and the potentials of its nodes.
//!
//! The sources come first, then the targets, and last the root. Flow goes from sources to targets, or through
//! the root. So the arc between a node and its parent points up if the node is a source, and else down.
//!
//! The tree stays *strongly feasible* (Cunningham 1976): an arc without flow points up. With costs and flows that
//! are integers, no basis can then come twice.

/// An arc from a source or the root, to a target or the root.
#[derive(Clone, Copy)]
pub struct Arc {
    pub from: u32,
    pub to: u32,
    pub cost: i64,
}

/// What a walk through a subtree needs of a node.
#[derive(Clone, Copy)]
struct Node {
    potential: i64,
    /// The node after it in a depth-first walk, which returns to the root.
    next: u32,
    depth: u32,
}

/// A node's arc to its parent.
#[derive(Clone, Copy)]
pub struct Link {
    pub flow: i64,
    pub parent: u32,
    /// The caller's number for that arc.
    pub label: u32,
}

pub struct Tree {
    sources: u32,
    nodes: Vec<Node>,
    previous: Vec<u32>,
    pub links: Vec<Link>,
}

impl Tree {
    /// All mass goes through the root. The `masses`, of the sources and then the targets, must be positive.
    pub fn new(masses: &[i64], sources: usize) -> Self {
        let root = masses.len() as u32;
        let node =
            |at| Node { potential: 0, next: (at + 1) % (root + 1), depth: u32::from(at < root) };
        Self {
            sources: sources as u32,
            nodes: (0..=root).map(node).collect(),
            previous: (0..=root).map(|at| (at + root) % (root + 1)).collect(),
            links: masses.iter().map(|&flow| Link { flow, parent: root, label: 0 }).collect(),
        }
    }

    pub fn root(&self) -> u32 {
        self.links.len() as u32
    }

    #[inline(always)]
    pub fn potential(&self, node: u32) -> i64 {
        self.nodes[node as usize].potential
    }

    #[inline(always)]
    pub fn reduced_cost(&self, arc: &Arc) -> i64 {
        arc.cost - self.potential(arc.from) + self.potential(arc.to)
    }

    /// Sets the potentials under which the tree's arcs, at these costs, have no reduced cost.
    pub fn set_costs(&mut self, cost_of: impl Fn(&Link) -> i64) {
        let mut at = self.nodes[self.root() as usize].next;
        while at != self.root() {
            let link = &self.links[at as usize];
            let step = if at < self.sources { cost_of(link) } else { -cost_of(link) };
            self.nodes[at as usize].potential = self.potential(link.parent) + step;
            at = self.nodes[at as usize].next;
        }
    }

    /// Sends as much as it can around the cycle that an `arc` of negative reduced cost closes, and takes that arc
    /// into the tree in the place of one that has run dry.
    pub fn pivot(&mut self, arc: &Arc, label: u32) {
        // The cycle goes down from its apex to `from`, and up again from `to`. Of the arcs that run dry, the last
        // on that way must leave.
        let (mut from, mut to) = (arc.from, arc.to);
        let (mut on_way_down, mut on_way_up) = ((i64::MAX, 0), (i64::MAX, 0));
        while from != to {
            if self.nodes[from as usize].depth >= self.nodes[to as usize].depth {
                let link = self.links[from as usize];
                if from < self.sources && link.flow < on_way_down.0 {
                    on_way_down = (link.flow, from);
                }
                from = link.parent;
            } else {
                let link = self.links[to as usize];
                if to >= self.sources && link.flow <= on_way_up.0 {
                    on_way_up = (link.flow, to);
                }
                to = link.parent;
            }
        }
        let (apex, flow) = (from, on_way_down.0.min(on_way_up.0));
        if flow > 0 {
            self.send_up(arc.from, apex, -flow);
            self.send_up(arc.to, apex, flow);
        }
        let reduced = self.reduced_cost(arc);
        if on_way_up.0 == flow {
            self.graft(on_way_up.1, arc.to, Link { flow, parent: arc.from, label }, -reduced);
        } else {
            self.graft(on_way_down.1, arc.from, Link { flow, parent: arc.to, label }, reduced);
        }
    }

    fn send_up(&mut self, mut at: u32, apex: u32, flow: i64) {
        while at != apex {
            let link = &mut self.links[at as usize];
            link.flow += if at < self.sources { flow } else { -flow };
            at = link.parent;
        }
    }

    /// Cuts off the subtree of `old_top`, and hangs it from its node `new_top` by a new `link`. Its potentials
    /// move by `shift`.
    ///
    /// The path between the two tops turns upside down. In the new walk, each node of that path comes with what
    /// it had below it, less the subtree of the node before it on the path.
    fn graft(&mut self, old_top: u32, new_top: u32, mut link: Link, shift: i64) {
        let (parent, before) = (link.parent, self.previous[old_top as usize]);
        let mut depth = self.nodes[parent as usize].depth + 1;
        // The node of the path that was moved last, the end of the new walk, and what followed in the old one.
        let (mut at, mut moved, mut last, mut after) = (new_top, u32::MAX, u32::MAX, 0);
        loop {
            let old_depth = self.nodes[at as usize].depth;
            let change = (depth.wrapping_sub(old_depth), shift);
            if moved != u32::MAX {
                self.join(last, at);
            }
            let stop;
            (last, stop) = self.shift_run(at, (old_depth, moved), change);
            if stop != moved {
                after = stop;
            } else if self.nodes[after as usize].depth > old_depth {
                self.join(last, after);
                (last, after) = self.shift_run(after, (old_depth, u32::MAX), change);
            }
            let old_link = std::mem::replace(&mut self.links[at as usize], link);
            if at == old_top {
                break;
            }
            (link, moved, at, depth) =
                (Link { parent: at, ..old_link }, at, old_link.parent, depth + 1);
        }
        self.join(before, after);
        self.join(last, self.nodes[parent as usize].next);
        self.join(parent, new_top);
    }

    /// Changes the depth and potential of `first` and the nodes after it, up to one that is no deeper than `floor`
    /// or is `end`. Gives the last that it changed, and that one.
    #[inline(always)]
    fn shift_run(
        &mut self,
        first: u32,
        (floor, end): (u32, u32),
        (deeper, shift): (u32, i64),
    ) -> (u32, u32) {
        let mut at = first;
        loop {
            let node = &mut self.nodes[at as usize];
            (node.depth, node.potential) =
                (node.depth.wrapping_add(deeper), node.potential + shift);
            let next = node.next;
            if next == end || self.nodes[next as usize].depth <= floor {
                return (at, next);
            }
            at = next;
        }
    }

    fn join(&mut self, first: u32, second: u32) {
        (self.nodes[first as usize].next, self.previous[second as usize]) = (second, first);
    }
}
