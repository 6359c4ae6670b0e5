//! A method's basic blocks: their order, their loops, which of them can still end well, and which slots are live.

use std::ops::Range;

use super::class::{Code, Handler, Instruction};
use crate::facts::{Graph, Loops};
use crate::order::Order;

/// A set of local slots.
#[derive(Clone, PartialEq, Default)]
pub struct Slots(smallvec::SmallVec<[u64; 1]>);

impl Slots {
    pub fn contains(&self, slot: usize) -> bool {
        self.0.get(slot / 64).is_some_and(|word| word >> (slot % 64) & 1 == 1)
    }

    fn set(&mut self, slot: u16, present: bool) {
        let (word, bit) = (usize::from(slot) / 64, 1 << (slot % 64));
        self.0.resize(self.0.len().max(word + 1), 0);
        self.0[word] = if present { self.0[word] | bit } else { self.0[word] & !bit };
    }

    /// Adds the other's slots, except those in `but`. Says whether any was new.
    fn add(&mut self, other: &Slots, but: &Slots) -> bool {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        other.0.iter().enumerate().fold(false, |grew, (at, word)| {
            let new = word & !but.0.get(at).unwrap_or(&0) & !self.0[at];
            self.0[at] |= new;
            grew | (new != 0)
        })
    }
}

#[derive(Default)]
pub struct Block {
    pub instructions: Range<usize>,
    /// The slots that may be read before they are assigned. Only where edges meet does it matter.
    pub live: Slots,
    /// For a loop's head, the slots that the loop assigns; `None` inside for all, where the loop has other entries.
    pub assigned_in_loop: Option<Option<Slots>>,
    pub in_loop: bool,
    /// The head of a loop with no way out, which counts as a good end.
    pub serves: bool,
    /// Every run from here throws out of the method.
    pub doomed: bool,
}

/// The reachable blocks, numbered in reverse postorder.
pub struct Blocks {
    pub blocks: Vec<Block>,
    /// By instruction: the block that starts there.
    starting: Vec<u32>,
    pub normal: Graph,
    /// The instructions that follow a `jsr`.
    pub return_sites: Vec<u32>,
}

/// The first instruction of each block, in the order of the code.
fn starts(code: &Code) -> Vec<u32> {
    let mut starts: Vec<u32> = code.handlers.iter().map(|handler| handler.target).chain([0]).collect();
    for (next, instruction) in (1..).zip(&code.instructions) {
        if !instruction.falls_through() || matches!(instruction, Instruction::If(..)) {
            let following = instruction.targets().chain([next]);
            starts.extend(following.filter(|&start| (start as usize) < code.instructions.len()));
        }
    }
    starts.sort_unstable();
    starts.dedup();
    starts
}

fn return_sites(code: &Code) -> Vec<u32> {
    let follows_jsr = |at: &u32| matches!(code.instructions[*at as usize - 1], Instruction::Subroutine(_));
    (1..code.instructions.len() as u32).filter(follows_jsr).collect()
}

/// Where a run goes on that throws nothing in the block.
fn successors(code: &Code, block: Range<usize>, return_sites: &[u32]) -> impl Iterator<Item = u32> {
    let last = &code.instructions[block.end - 1];
    let resumed = if let Instruction::Resume(_) = last { return_sites } else { &[] };
    last.falls_through().then_some(block.end as u32).into_iter().chain(last.targets()).chain(resumed.iter().copied())
}

/// Where one goes on that does.
fn handlers_around(code: &Code, block: Range<usize>) -> impl Iterator<Item = u32> {
    let may_catch = move |handler: &&Handler| {
        let mut covered = block.start.max(handler.covers.start as usize)..block.end.min(handler.covers.end as usize);
        covered.any(|at| code.instructions[at].may_throw())
    };
    code.handlers.iter().filter(may_catch).map(|handler| handler.target)
}

impl Blocks {
    pub fn at(&self, instruction: u32) -> Option<usize> {
        self.starting.get(instruction as usize).filter(|&&block| block != u32::MAX).map(|&block| block as usize)
    }

    pub(super) fn of(code: &Code) -> Blocks {
        let (starts, return_sites) = (starts(code), return_sites(code));
        let mut starting = vec![u32::MAX; code.instructions.len()];
        let range = |block: u32| {
            let end = starts.get(block as usize + 1).map_or(code.instructions.len(), |&end| end as usize);
            starts[block as usize] as usize..end
        };
        if let (&[_], [], [.., Instruction::Return(_)]) = (&starts[..], &code.handlers[..], &code.instructions[..]) {
            // Most methods are one block, which no other follows or leads to.
            starting[0] = 0;
            let blocks = vec![Block { instructions: range(0), ..Block::default() }];
            return Blocks { blocks, starting, normal: Graph::new(1, std::iter::empty()), return_sites };
        }
        let block_at = |start: u32| starts.partition_point(|&known| known < start) as u32;
        let (mut normal, mut exceptional) = (Vec::new(), Vec::new());
        for block in 0..starts.len() as u32 {
            normal.extend(successors(code, range(block), &return_sites).map(|target| (block, block_at(target))));
            exceptional.extend(handlers_around(code, range(block)).map(|target| (block, block_at(target))));
        }
        let order = Graph::new(starts.len(), normal.iter().chain(&exceptional).copied()).reverse_postorder(0);
        (0..).zip(&order).for_each(|(new, &old)| starting[starts[old as usize] as usize] = new);
        let renumbered = |old: u32| starting[starts[old as usize] as usize];
        for edges in [&mut normal, &mut exceptional] {
            edges.iter_mut().for_each(|edge| *edge = (renumbered(edge.0), renumbered(edge.1)));
            edges.retain(|edge| edge.0 != u32::MAX);
        }
        let blocks = order.iter().map(|&old| Block { instructions: range(old), ..Block::default() }).collect();
        let mut blocks =
            Blocks { blocks, starting, normal: Graph::new(order.len(), normal.iter().copied()), return_sites };
        blocks.study(code, &Graph::new(order.len(), normal.iter().chain(&exceptional).copied()), &exceptional);
        blocks
    }

    fn study(&mut self, code: &Code, all: &Graph, exceptional: &[(u32, u32)]) {
        let returns = |block: &Block| matches!(code.instructions[block.instructions.end - 1], Instruction::Return(_));
        let never_returns = !self.blocks.iter().any(returns);
        let (assigned, reversed) = (self.find_live_slots(code, exceptional), all.reversed());
        for (head, body) in Loops::of(all).bodies {
            let outside = |block: &u32| body.binary_search(block).is_err();
            let side_entry = body[1..].iter().any(|&block| reversed.successors(block).iter().any(outside));
            let mut slots = Slots::default();
            for &block in &body {
                slots.add(&assigned[block as usize], &Slots::default());
                self.blocks[block as usize].in_loop = true;
            }
            let head = &mut self.blocks[head as usize];
            head.assigned_in_loop = Some((!side_entry).then_some(slots));
            head.serves = never_returns || !body.iter().any(|&block| self.normal.successors(block).iter().any(outside));
        }
        let ends = |heads: bool| {
            (0..).zip(&self.blocks).filter(move |(_, block)| returns(block) || heads && block.serves).map(|end| end.0)
        };
        let (can_return, can_end) = (reversed.reach(ends(false), |_| true), reversed.reach(ends(true), |_| true));
        for (at, block) in self.blocks.iter_mut().enumerate() {
            block.serves &= !can_return[at];
            block.doomed = !can_end[at];
        }
    }

    /// Gives the slots that each block assigns.
    fn find_live_slots(&mut self, code: &Code, exceptional: &[(u32, u32)]) -> Vec<Slots> {
        let mut assigned = vec![Slots::default(); self.blocks.len()];
        for (block, assigned) in self.blocks.iter_mut().zip(&mut assigned) {
            for instruction in code.instructions[block.instructions.clone()].iter().rev() {
                match *instruction {
                    Instruction::Load(_, slot) | Instruction::Resume(slot) | Instruction::Increment(slot, _) => {
                        block.live.set(slot, true)
                    }
                    Instruction::Store(slot) => block.live.set(slot, false),
                    _ => {}
                }
                if let Instruction::Store(slot) | Instruction::Increment(slot, _) = *instruction {
                    assigned.set(slot, true);
                }
            }
        }
        // A handler may be entered before the block has assigned anything.
        let nothing = Slots::default();
        let flows = self
            .normal
            .edges()
            .map(|edge| (edge, &assigned[edge.0 as usize]))
            .chain(exceptional.iter().map(|&edge| (edge, &nothing)));
        let mut flows: Vec<_> = flows.collect();
        flows.order_by_key(|flow| std::cmp::Reverse(flow.0));
        let mut grew = !flows.is_empty();
        while std::mem::take(&mut grew) {
            for &((from, to), but) in &flows {
                let live = self.blocks[to as usize].live.clone();
                grew |= self.blocks[from as usize].live.add(&live, but);
            }
        }
        assigned
    }
}
