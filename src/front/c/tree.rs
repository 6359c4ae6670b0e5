//! Clang's syntax tree, as far as the lowering reads it.

use std::cell::Cell;
use std::io::{BufRead, BufReader, Read};

use serde::{Deserialize, Deserializer};

use super::types::Type;
use crate::expr::Sym;
use crate::limits;

const BUFFER_BYTES: usize = 1 << 16;

thread_local! {
    /// Clang leaves out a file or a line that is the same as in the location before.
    static LAST: Cell<Location> = Cell::default();
    static DEPTH: Cell<usize> = const { Cell::new(0) };
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(from = "Written")]
pub struct Location {
    pub file: Sym,
    pub line: u32,
    pub column: u32,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Written {
    file: Option<Sym>,
    line: Option<u32>,
    col: Option<u32>,
    #[serde(rename = "spellingLoc")]
    _spelling: Option<Location>,
    expansion_loc: Option<Location>,
}

impl From<Written> for Location {
    /// What a macro makes stands where the macro is used.
    fn from(written: Written) -> Location {
        let (last, column) = (LAST.get(), written.col.unwrap_or(0));
        let own = Location { file: written.file.unwrap_or(last.file), line: written.line.unwrap_or(last.line), column };
        LAST.set(written.expansion_loc.unwrap_or(own));
        LAST.get()
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Range {
    pub begin: Location,
    pub end: Location,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct TypeName {
    pub qual_type: Sym,
    pub desugared_qual_type: Option<Sym>,
}

/// A declaration's address in clang.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(from = "String")]
pub struct Id(u64);

impl From<String> for Id {
    fn from(text: String) -> Id {
        Id(u64::from_str_radix(text.trim_start_matches("0x"), 16).unwrap_or(0))
    }
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Node {
    pub id: Id,
    pub kind: Sym,
    pub name: Sym,
    pub loc: Location,
    pub range: Range,
    #[serde(rename = "type")]
    pub type_name: Option<TypeName>,
    /// The type in which a compound assignment computes, or the one that `sizeof` measures.
    #[serde(alias = "computeResultType", alias = "argType")]
    pub other_type_name: Option<TypeName>,
    /// Which operator, cast, storage class or sort of record it is.
    #[serde(alias = "opcode", alias = "castKind", alias = "storageClass", alias = "tagUsed")]
    pub sort: Sym,
    /// What marks `x++`, `p->f`, a bit-field, or the definition of a record.
    #[serde(alias = "isPostfix", alias = "isArrow", alias = "isBitfield", alias = "completeDefinition")]
    flag: bool,
    /// For a variable that has an initialiser, which is then its first child.
    pub init: Option<Sym>,
    pub value: Option<Box<serde_json::Value>>,
    #[serde(alias = "referencedDecl", alias = "ownedTagDecl")]
    pub declaration: Option<Box<Node>>,
    /// The field that is read, or the label.
    #[serde(alias = "referencedMemberDecl", alias = "targetLabelDeclId", alias = "declId")]
    pub target: Id,
    #[serde(deserialize_with = "nested")]
    pub inner: Vec<Node>,
    /// For the initialiser of an array that is not given in full: a zero, and then the elements that are.
    #[serde(rename = "array_filler", deserialize_with = "nested")]
    pub filled: Vec<Node>,
    #[serde(skip)]
    pub ty: Type,
    #[serde(skip)]
    pub other_ty: Type,
}

fn nested<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<Node>, D::Error> {
    if DEPTH.replace(DEPTH.get() + 1) > limits::NESTING {
        return Err(serde::de::Error::custom(format!("the code nests deeper than the limit of {}", limits::NESTING)));
    }
    let mut nodes = Vec::deserialize(input)?;
    nodes.shrink_to_fit();
    DEPTH.set(DEPTH.get() - 1);
    Ok(nodes)
}

/// Text without the spaces that start its lines, which are most of what clang writes.
struct Unindented<R> {
    text: BufReader<R>,
    starts_line: bool,
}

impl<R: Read> Read for Unindented<R> {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        let mut written = 0;
        while written == 0 && !out.is_empty() {
            let chunk = self.text.fill_buf()?;
            let chunk = &chunk[..chunk.len().min(out.len())];
            let (taken, mut rest) = (chunk.len(), chunk);
            while !rest.is_empty() {
                while let Some(more) = rest.strip_prefix(b"        ").filter(|_| self.starts_line) {
                    rest = more;
                }
                let length = rest.iter().position(|&byte| byte == b'\n').map_or(rest.len(), |at| at + 1);
                out[written..][..length].copy_from_slice(&rest[..length]);
                self.starts_line = rest[..length].last().is_none_or(|&last| last == b'\n');
                (written, rest) = (written + length, &rest[length..]);
            }
            if taken == 0 {
                break;
            }
            self.text.consume(taken);
        }
        Ok(written)
    }
}

/// The text is thousands of times the size of its source, so it is never held whole.
pub fn read(text: impl Read) -> serde_json::Result<Node> {
    let text = Unindented { text: BufReader::with_capacity(BUFFER_BYTES, text), starts_line: true };
    let mut input = serde_json::Deserializer::from_reader(BufReader::with_capacity(BUFFER_BYTES, text));
    input.disable_recursion_limit();
    DEPTH.set(0);
    Node::deserialize(&mut input)
}

impl Node {
    pub fn is(&self, kind: &str) -> bool {
        &*self.kind == kind
    }

    pub fn is_postfix(&self) -> bool {
        self.flag && self.is("UnaryOperator")
    }

    /// Whether it is `p->f`.
    pub fn is_arrow(&self) -> bool {
        self.flag && self.is("MemberExpr")
    }

    pub fn is_bit_field(&self) -> bool {
        self.flag && self.is("FieldDecl")
    }

    pub fn defines_record(&self) -> bool {
        self.flag && self.is("RecordDecl")
    }

    /// An absent child is a node of no kind, which nothing models.
    pub fn child(&self, at: usize) -> &Node {
        static ABSENT: std::sync::LazyLock<Node> = std::sync::LazyLock::new(Node::default);
        self.inner.get(at).unwrap_or(&ABSENT)
    }

    pub fn text(&self) -> &str {
        self.value.as_ref().and_then(|value| value.as_str()).unwrap_or_default()
    }

    pub fn integer(&self) -> Option<i128> {
        self.value.as_ref()?.as_i64().map(i128::from).or_else(|| self.text().parse().ok())
    }

    /// Without parentheses and implicit conversions.
    pub fn bare(&self) -> &Node {
        if self.is("ParenExpr") || self.is("ImplicitCastExpr") { self.child(0).bare() } else { self }
    }

    /// The variable or function that it names.
    pub fn named(&self) -> Option<&Node> {
        Some(self.bare()).filter(|bare| bare.is("DeclRefExpr"))?.declaration.as_deref()
    }

    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Node)) {
        visitor(self);
        self.inner.iter().chain(&self.filled).for_each(|child| child.visit(visitor));
    }

    pub fn any(&self, test: &impl Fn(&Node) -> bool) -> bool {
        test(self) || self.inner.iter().chain(&self.filled).any(|child| child.any(test))
    }

    /// Whether it assigns to its first child.
    pub fn is_update(&self) -> bool {
        self.is("CompoundAssignOperator") || ["=", "++", "--"].contains(&&*self.sort)
    }

    pub fn has_effect(&self) -> bool {
        self.any(&|node| node.is_update() || node.is("CallExpr") || node.is("StmtExpr"))
    }

    /// The elements of an initialiser list.
    pub fn elements(&self) -> impl Iterator<Item = &Node> {
        self.filled.iter().skip(1).chain(&self.inner)
    }
}
