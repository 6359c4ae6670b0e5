//! Random procedures with loops, breaks, aliasing and calls. Java's also have overflow, `try` and `finally`.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    /// `.imp` with two integers and no heap, small enough to enumerate.
    Scalars,
    Imp,
    Java,
}

struct Generator {
    dice: SmallRng,
    language: Language,
    /// Only earlier procedures are called, and only the first few, so that runs stay short.
    callees: usize,
    cursors: Vec<String>,
    names: usize,
}

pub fn program(language: Language, seed: u64, procedures: usize) -> String {
    let dice = SmallRng::seed_from_u64(seed);
    let mut generator = Generator { dice, language, callees: 0, cursors: Vec::new(), names: 0 };
    let all: String = (0..procedures).map(|number| generator.procedure(number)).collect();
    if language != Language::Java {
        return all;
    }
    let node = "public static class Node { public int value; public Node next;
        public Node(int value) { this.value = value; }
        public Node(int value, int other) { this.value = value; next = new Node(other); } }";
    format!("package sample;\npublic class Random {{\n{node}\n{all}}}\n")
}

impl Generator {
    fn pick(&mut self, options: &[&str]) -> String {
        options[self.dice.random_range(0..options.len())].to_owned()
    }

    fn procedure(&mut self, number: usize) -> String {
        self.callees = number.min(25);
        let (modifiers, params) = match self.language {
            Language::Scalars => ("", "int x, int y"),
            Language::Imp => ("", "int x, int y, int[] a, int[] b, Node p, Node q"),
            Language::Java => ("public static ", "int x, int y, int[] a, int[] b, Node p, Node q"),
        };
        format!("{modifiers}int f{number}({params}) {{ {} return {}; }}\n", self.block(2), self.scalar())
    }

    fn scalar(&mut self) -> String {
        match self.cursors.last().cloned() {
            Some(cursor) if self.dice.random_bool(0.6) => cursor + &self.pick(&["", "", "", " + 1", " - 1"]),
            _ if self.language == Language::Java && self.dice.random_bool(0.04) => "2147483647".to_owned(),
            _ => self.pick(&["x", "y", "x", "y", "0", "1", "2"]),
        }
    }

    fn scaled(&mut self, depth: usize) -> String {
        if depth == 0 {
            return self.pick(&["x", "x", "x", "y", "z", "0", "1", "-1", "-2", "5"]);
        }
        let inner = if depth == 1 { self.pick(&["x", "x", "y", "z", "(x + 1)"]) } else { self.scaled(depth - 1) };
        let by =
            ["<< 1", "<< 4", ">> 1", ">> 2", ">> 33", ">>> 1", ">>> 30", "/ 2", "/ 3", "/ -2", "& -4", "& 7", "- 1"];
        format!("({inner} {})", self.pick(&by))
    }

    fn place(&mut self) -> String {
        match self.dice.random_range(0..if self.language == Language::Scalars { 1 } else { 5 }) {
            0 | 1 => self.pick(&["x", "y"]),
            2 | 3 => format!("{}[{}]", self.pick(&["a", "a", "b"]), self.scalar()),
            _ => self.pick(&["p.value", "q.value", "p.next.value"]),
        }
    }

    fn term(&mut self) -> String {
        match self.dice.random_range(0..9) {
            0..=2 => self.scalar(),
            3..=5 => self.place(),
            6 if self.language == Language::Java => {
                format!(
                    "({}) ({} {} {})",
                    self.pick(&["byte", "char", "int"]),
                    self.place(),
                    self.pick(&["<<", ">>", ">>>", "&", "*"]),
                    self.scalar()
                )
            }
            7 => format!("({} {} {})", self.place(), self.pick(&["/", "%"]), self.pick(&["2", "x", "y"])),
            _ => format!("({} {} {})", self.place(), self.pick(&["+", "-"]), self.scalar()),
        }
    }

    fn condition(&mut self) -> String {
        match self.dice.random_range(0..9) {
            0 => format!("({} {} {})", self.condition(), self.pick(&["&&", "||"]), self.condition()),
            1 if self.language != Language::Scalars => self.pick(&["a != null", "p == null", "p == q", "a != b"]),
            _ => format!("{} {} {}", self.place(), self.pick(&["<", "<=", "!=", "!=", "==", ">", ">="]), self.term()),
        }
    }

    fn block(&mut self, depth: usize) -> String {
        (0..self.dice.random_range(1..=3)).map(|_| self.statement(depth) + " ").collect()
    }

    fn statement(&mut self, depth: usize) -> String {
        let (has_heap, is_java) = (self.language != Language::Scalars, self.language == Language::Java);
        match self.dice.random_range(if depth == 0 { 6 } else { 0 }..16) {
            0 if !is_java => format!("if (*) {{ {} }} else {{ {} }}", self.block(depth - 1), self.block(0)),
            0 => {
                let handler = self.pick(&[
                    "finally",
                    "catch (RuntimeException e#)",
                    "catch (ArithmeticException e#)",
                    "catch (NullPointerException e#)",
                ]);
                let handler = handler.replace('#', &depth.to_string());
                format!("try {{ {} }} {handler} {{ {} }}", self.block(depth - 1), self.block(0))
            }
            1 => format!("if ({}) {{ {} }}", self.condition(), self.block(depth - 1)),
            2 => format!("if ({}) {{ {} }} else {{ {} }}", self.condition(), self.block(depth - 1), self.block(0)),
            3..=5 => self.repetition(depth),
            6 if has_heap => self.pick(&["a = b;", "p = q;", "p = p.next;", "p.next = q;", "b = new int[2];"]),
            7 if self.callees > 0 && has_heap => {
                let (callee, x, y) = (self.dice.random_range(0..self.callees), self.scalar(), self.scalar());
                format!(
                    "y = f{callee}({x}, {y}, {}, {});",
                    self.pick(&["a, b", "b, a", "a, a"]),
                    self.pick(&["p, q", "q, q"])
                )
            }
            8 if !self.cursors.is_empty() => {
                format!("if ({}) {{ {}; }}", self.condition(), self.pick(&["break", "continue"]))
            }
            9 => format!("if ({}) {{ return {}; }}", self.condition(), self.scalar()),
            10..=12 => format!("{} = {};", self.place(), self.term()),
            13 if is_java => format!("if ({}) {{ throw new IllegalStateException(); }}", self.condition()),
            _ => format!("assert({});", self.condition()),
        }
    }

    fn repetition(&mut self, depth: usize) -> String {
        self.names += 1;
        let cursor = format!("i{}", self.names);
        let bounds: &[&str] = match self.language {
            Language::Scalars => &["x", "y", "2"],
            Language::Imp => &["a.length", "a.length", "b.length", "x", "2"],
            Language::Java => &["a.length", "a.length", "b.length", "(x & 7)", "x % 8"],
        };
        let bound = self.pick(bounds);
        let header = self.pick(&[
            "# = 0; # < N; #++",
            "# = 0; # < N; #++",
            "# = 1; # <= N; #++",
            "# = N - 1; # >= 0; #--",
            "# = 0; # < N; # += 2",
        ]);
        self.cursors.push(cursor.clone());
        let body = self.block(depth - 1);
        self.cursors.pop();
        format!("for (int {}) {{ {body}}}", header.replace('#', &cursor).replace('N', &bound))
    }
}

/// Java methods that only test arithmetic on their parameters, so that each has an exact precondition.
pub fn arithmetic(seed: u64, methods: usize) -> String {
    let dice = SmallRng::seed_from_u64(seed);
    let mut generator = Generator { dice, language: Language::Java, callees: 0, cursors: Vec::new(), names: 0 };
    let method = |number: usize| {
        let mut check = || {
            let (left, right) = (generator.scaled(2), generator.scaled(0));
            format!(
                "if ({left} {} {right}) throw new ArithmeticException();",
                generator.pick(&["<", "<=", ">", ">=", "=="])
            )
        };
        format!("public static void f{number}(int x, long y, char z) {{ {} {} }}\n", check(), check())
    };
    format!("package sample;\npublic class Random {{\n{}}}\n", (0..methods).map(method).collect::<String>())
}
