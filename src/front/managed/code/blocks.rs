//! A method's basic blocks: their order, their loops, which of them can still end well, and which slots are live.

use std::cmp::Reverse;
use std::ops::Range;

use smallvec::SmallVec;

use super::instruction::Instruction;
use crate::expr::Sym;
use crate::facts::{Graph, Loops};
use crate::order::Order;

/// In `Blocks::starting`, for an instruction at which no reachable block starts.
const NO_BLOCK: u32 = u32::MAX;

/// Positions here are indexes of instructions.
#[derive(Clone)]
pub struct Handler {
    pub covers: Range<u32>,
    pub target: u32,
    /// `None` catches everything.
    pub catches: Option<Sym>,
}

/// A set of local slots.
#[derive(Clone, PartialEq, Default)]
pub struct Slots {
    bits: SmallVec<[u64; 1]>,
}

impl Slots {
    pub fn contains(&self, slot: usize) -> bool {
        self.bits.get(slot / 64).is_some_and(|word| word >> (slot % 64) & 1 == 1)
    }

    fn set(&mut self, slot: u16, present: bool) {
        let (word, bit) = (usize::from(slot) / 64, 1 << (slot % 64));
        self.bits.resize(self.bits.len().max(word + 1), 0);
        self.bits[word] = if present { self.bits[word] | bit } else { self.bits[word] & !bit };
    }

    /// Adds the other's slots, except those in `but`. Says whether any was new.
    fn add(&mut self, other: &Slots, but: &Slots) -> bool {
        self.bits.resize(self.bits.len().max(other.bits.len()), 0);
        let mut grew = false;
        for (at, word) in other.bits.iter().enumerate() {
            let new = word & !but.bits.get(at).unwrap_or(&0) & !self.bits[at];
            self.bits[at] |= new;
            grew |= new != 0;
        }
        grew
    }
}

/// The slots that a loop may assign.
pub enum Assigned {
    Slots(Slots),
    /// The loop can be entered at other places than its head.
    All,
}

impl Assigned {
    pub fn contains(&self, slot: usize) -> bool {
        match self {
            Assigned::Slots(slots) => slots.contains(slot),
            Assigned::All => true,
        }
    }
}

#[derive(Default)]
pub struct Block {
    pub instructions: Range<usize>,
    /// The slots that may be read before they are assigned. Only where edges meet does it matter.
    pub live: Slots,
    /// For a loop's head alone.
    pub assigned_in_loop: Option<Assigned>,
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
    /// The instructions that follow a jump to a subroutine.
    pub return_sites: Vec<u32>,
}

/// The first instruction of each block, in the order of the code.
fn starts(code: &[Instruction], handlers: &[Handler]) -> Vec<u32> {
    let mut starts: Vec<u32> = handlers.iter().map(|handler| handler.target).chain([0]).collect();
    for (next, instruction) in (1..).zip(code) {
        if !instruction.falls_through() || matches!(instruction, Instruction::If(..)) {
            let following = instruction.targets().chain([next]);
            starts.extend(following.filter(|&start| (start as usize) < code.len()));
        }
    }
    starts.sort_unstable();
    starts.dedup();
    starts
}

fn return_sites(code: &[Instruction]) -> Vec<u32> {
    (1..code.len() as u32).filter(|&at| matches!(code[at as usize - 1], Instruction::Subroutine(_))).collect()
}

/// Where a run goes on that throws nothing in the block.
fn successors(code: &[Instruction], block: Range<usize>, return_sites: &[u32]) -> impl Iterator<Item = u32> {
    let last = &code[block.end - 1];
    let next = last.falls_through().then_some(block.end as u32);
    let resumed = if let Instruction::Resume(_) = last { return_sites } else { &[] };
    next.into_iter().chain(last.targets()).chain(resumed.iter().copied())
}

fn may_catch(handler: &Handler, code: &[Instruction], block: Range<usize>) -> bool {
    let mut covered = block.start.max(handler.covers.start as usize)..block.end.min(handler.covers.end as usize);
    covered.any(|at| code[at].may_throw())
}

impl Blocks {
    pub fn at(&self, instruction: u32) -> Option<usize> {
        let block = *self.starting.get(instruction as usize)?;
        (block != NO_BLOCK).then_some(block as usize)
    }

    /// Whether a block starts at the instruction, from which every run throws.
    pub fn is_doomed(&self, instruction: u32) -> bool {
        self.at(instruction).is_some_and(|block| self.blocks[block].doomed)
    }

    pub(super) fn of(code: &[Instruction], handlers: &[Handler]) -> Blocks {
        let (starts, return_sites) = (starts(code, handlers), return_sites(code));
        let mut starting = vec![NO_BLOCK; code.len()];
        let range = |block: u32| {
            let end = starts.get(block as usize + 1).map_or(code.len(), |&end| end as usize);
            starts[block as usize] as usize..end
        };
        // Most methods are one block, which no other follows or leads to.
        if starts.len() == 1 && handlers.is_empty() && code.last().is_some_and(Instruction::returns) {
            starting[0] = 0;
            let blocks = vec![Block { instructions: range(0), ..Block::default() }];
            return Blocks { blocks, starting, normal: Graph::new(1, std::iter::empty()), return_sites };
        }
        let block_at = |start: u32| starts.partition_point(|&known| known < start) as u32;
        let (mut normal, mut exceptional) = (Vec::new(), Vec::new());
        for block in 0..starts.len() as u32 {
            for target in successors(code, range(block), &return_sites) {
                normal.push((block, block_at(target)));
            }
            for handler in handlers.iter().filter(|handler| may_catch(handler, code, range(block))) {
                exceptional.push((block, block_at(handler.target)));
            }
        }
        let order = Graph::new(starts.len(), normal.iter().chain(&exceptional).copied()).reverse_postorder(0);
        for (new, &old) in (0..).zip(&order) {
            starting[starts[old as usize] as usize] = new;
        }
        for edges in [&mut normal, &mut exceptional] {
            for (from, to) in edges.iter_mut() {
                *from = starting[starts[*from as usize] as usize];
                *to = starting[starts[*to as usize] as usize];
            }
            edges.retain(|&(from, _)| from != NO_BLOCK);
        }
        let blocks = order.iter().map(|&old| Block { instructions: range(old), ..Block::default() }).collect();
        let mut blocks =
            Blocks { blocks, starting, normal: Graph::new(order.len(), normal.iter().copied()), return_sites };
        let all = Graph::new(order.len(), normal.iter().chain(&exceptional).copied());
        let assigned = blocks.find_live_slots(code, &exceptional);
        blocks.find_loops_and_ends(code, &all, &assigned);
        blocks
    }

    fn find_loops_and_ends(&mut self, code: &[Instruction], all: &Graph, assigned: &[Slots]) {
        let returns = |block: &u32| code[self.blocks[*block as usize].instructions.end - 1].returns();
        let mut ends: Vec<u32> = (0..self.blocks.len() as u32).filter(returns).collect();
        let (never_returns, reversed) = (ends.is_empty(), all.reversed());
        let can_return = reversed.reach(ends.iter().copied(), |_| true);
        for (head, body) in Loops::of(all).bodies {
            let outside = |block: &u32| body.binary_search(block).is_err();
            let has_side_entry = body[1..].iter().any(|&block| reversed.successors(block).iter().any(outside));
            let has_way_out = body.iter().any(|&block| self.normal.successors(block).iter().any(outside));
            let mut slots = Slots::default();
            for &block in &body {
                slots.add(&assigned[block as usize], &Slots::default());
                self.blocks[block as usize].in_loop = true;
            }
            let block = &mut self.blocks[head as usize];
            block.assigned_in_loop = Some(if has_side_entry { Assigned::All } else { Assigned::Slots(slots) });
            if never_returns || !has_way_out {
                block.serves = !can_return[head as usize];
                ends.push(head);
            }
        }
        let can_end = reversed.reach(ends, |_| true);
        for (block, can_end) in self.blocks.iter_mut().zip(can_end) {
            block.doomed = !can_end;
        }
    }

    /// Gives the slots that each block assigns.
    fn find_live_slots(&mut self, code: &[Instruction], exceptional: &[(u32, u32)]) -> Vec<Slots> {
        let mut assigned = vec![Slots::default(); self.blocks.len()];
        for (block, assigned) in self.blocks.iter_mut().zip(&mut assigned) {
            for instruction in code[block.instructions.clone()].iter().rev() {
                match *instruction {
                    Instruction::Load(_, slot) | Instruction::Resume(slot) | Instruction::Increment { slot, .. } => {
                        block.live.set(slot, true)
                    }
                    Instruction::Store(slot) => block.live.set(slot, false),
                    _ => {}
                }
                if let Some(slot) = instruction.stored_slot() {
                    assigned.set(slot, true);
                }
            }
        }
        // A handler may be entered before the block has assigned anything.
        let nothing = Slots::default();
        let mut flows: Vec<_> = self.normal.edges().map(|(from, to)| (from, to, &assigned[from as usize])).collect();
        flows.extend(exceptional.iter().map(|&(from, to)| (from, to, &nothing)));
        flows.order_by_key(|&(from, to, _)| Reverse((from, to)));
        let mut grew = !flows.is_empty();
        while std::mem::take(&mut grew) {
            for &(from, to, but) in &flows {
                let live = self.blocks[to as usize].live.clone();
                grew |= self.blocks[from as usize].live.add(&live, but);
            }
        }
        assigned
    }
}
