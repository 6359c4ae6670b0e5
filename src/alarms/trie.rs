//! A map from small numbers whose copies share their parts, so that comparing two costs only what they differ in.

use std::rc::Rc;

const BITS: u32 = 4;
const WIDTH: usize = 1 << BITS;

#[derive(Clone)]
enum Node<T> {
    Empty,
    Leaf(u32, Rc<T>),
    /// By the next digit of the key, from its low end.
    Branch(Rc<[Node<T>; WIDTH]>),
}

#[derive(Clone)]
pub struct Trie<T> {
    root: Node<T>,
}

impl<T> Default for Trie<T> {
    fn default() -> Self {
        Trie { root: Node::Empty }
    }
}

fn digit(key: u32, depth: u32) -> usize {
    (key >> (BITS * depth)) as usize % WIDTH
}

impl<T: Clone> Node<T> {
    /// What lies below this digit.
    fn child(&self, at: usize, depth: u32) -> &Node<T> {
        match self {
            Node::Branch(children) => &children[at],
            Node::Leaf(key, _) if digit(*key, depth) == at => self,
            _ => &Node::Empty,
        }
    }

    fn set(&mut self, key: u32, value: Option<Rc<T>>, depth: u32) {
        match self {
            Node::Branch(children) => Rc::make_mut(children)[digit(key, depth)].set(key, value, depth + 1),
            Node::Leaf(other, _) if *other != key => {
                *self = Node::Branch(Rc::new(std::array::from_fn(|at| self.child(at, depth).clone())));
                self.set(key, value, depth);
            }
            _ => *self = value.map_or(Node::Empty, |value| Node::Leaf(key, value)),
        }
    }

    fn differences(&self, other: &Node<T>, depth: u32, found: &mut Vec<u32>) {
        match (self, other) {
            (Node::Empty, Node::Empty) => {}
            (Node::Branch(ours), Node::Branch(others)) if Rc::ptr_eq(ours, others) => {}
            (Node::Leaf(key, ours), Node::Leaf(same, others)) if key == same => {
                if !Rc::ptr_eq(ours, others) {
                    found.push(*key);
                }
            }
            (Node::Leaf(key, _), Node::Empty) | (Node::Empty, Node::Leaf(key, _)) => found.push(*key),
            _ => {
                for at in 0..WIDTH {
                    self.child(at, depth).differences(other.child(at, depth), depth + 1, found);
                }
            }
        }
    }
}

impl<T: Clone> Trie<T> {
    pub fn get(&self, key: u32) -> Option<&T> {
        let mut node = &self.root;
        for depth in 0.. {
            let Node::Branch(children) = node else { break };
            node = &children[digit(key, depth)];
        }
        match node {
            Node::Leaf(held_key, value) if *held_key == key => Some(value),
            _ => None,
        }
    }

    pub fn insert(&mut self, key: u32, value: T) {
        self.root.set(key, Some(Rc::new(value)), 0);
    }

    pub fn remove(&mut self, key: u32) {
        if self.get(key).is_some() {
            self.root.set(key, None, 0);
        }
    }

    /// The keys at which the two do not share their values, in order.
    pub fn differences(&self, other: &Trie<T>) -> Vec<u32> {
        let mut found = Vec::new();
        self.root.differences(&other.root, 0, &mut found);
        found.sort_unstable();
        found
    }

    pub fn keys(&self) -> Vec<u32> {
        self.differences(&Trie::default())
    }
}
