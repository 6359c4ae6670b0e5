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
    /// In bytes.
    pub offset: u32,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Written {
    file: Option<Sym>,
    line: Option<u32>,
    col: Option<u32>,
    offset: Option<u32>,
    #[serde(rename = "spellingLoc")]
    _spelling: Option<Location>,
    expansion_loc: Option<Location>,
}

impl std::fmt::Display for Location {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl From<Written> for Location {
    /// What a macro makes stands where the macro is used.
    fn from(written: Written) -> Location {
        let (last, column) = (LAST.get(), written.col.unwrap_or(0));
        let here = Location {
            file: written.file.unwrap_or(last.file),
            line: written.line.unwrap_or(last.line),
            column,
            offset: written.offset.unwrap_or(0),
        };
        LAST.set(written.expansion_loc.unwrap_or(here));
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

impl TypeName {
    /// Without the typedef, if it is one.
    pub fn plain(self) -> Sym {
        self.desugared_qual_type.unwrap_or(self.qual_type)
    }
}

/// A node's address in clang.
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
    /// The type in which a compound assignment computes, that `sizeof` measures, or that an enum is said to have.
    #[serde(alias = "computeResultType", alias = "argType", alias = "fixedUnderlyingType")]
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
    #[serde(alias = "referencedDecl", alias = "decl")]
    pub declaration: Option<Box<Node>>,
    /// The declaration before this one of the same thing.
    #[serde(rename = "previousDecl")]
    pub previous: Id,
    /// For an `if` or a `switch` whose head declares a variable.
    #[serde(rename = "hasVar")]
    pub declares_in_test: bool,
    #[serde(rename = "hasInit")]
    pub initialises_in_test: bool,
    #[serde(rename = "inline")]
    pub is_inline: bool,
    #[serde(rename = "valueCategory")]
    category: Sym,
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
                while self.starts_line
                    && let Some(more) = rest.strip_prefix(b"        ")
                {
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
        let value = self.value.as_ref()?;
        if let Some(truth) = value.as_bool().or_else(|| self.text().parse().ok()) {
            return Some(truth.into());
        }
        match value.as_i64() {
            Some(number) => Some(number.into()),
            None => self.text().parse().ok(),
        }
    }

    pub fn is_expression(&self) -> bool {
        !self.category.is_empty()
    }

    pub fn is_lvalue(&self) -> bool {
        &*self.category == "lvalue"
    }

    pub fn is_assembly(&self) -> bool {
        self.kind.ends_with("AsmStmt")
    }

    pub fn is_attribute(&self) -> bool {
        self.kind.ends_with("Attr")
    }

    pub fn attributes(&self) -> impl Iterator<Item = &Node> {
        self.inner.iter().filter(|child| child.is_attribute())
    }

    pub fn has_attribute(&self, kind: &str) -> bool {
        self.inner.iter().any(|child| child.is(kind))
    }

    pub fn without_parentheses(&self) -> &Node {
        let is_wrapper = self.is("ParenExpr") || &*self.sort == "__extension__";
        if is_wrapper { self.child(0).without_parentheses() } else { self }
    }

    /// Without parentheses and implicit conversions.
    pub fn bare(&self) -> &Node {
        let inner = self.without_parentheses();
        if inner.is("ImplicitCastExpr") { inner.child(0).bare() } else { inner }
    }

    /// For a call, the function that it names.
    pub fn callee(&self) -> Option<&Node> {
        self.child(0).named().filter(|named| self.is("CallExpr") && named.is("FunctionDecl"))
    }

    /// Empty unless it is a call that names its function.
    pub fn callee_name(&self) -> &str {
        self.callee().map_or("", |callee| &callee.name)
    }

    /// For an element of an array, that array. One behind a pointer does not count.
    pub fn subscripted_array(&self) -> Option<&Node> {
        if !self.is("ArraySubscriptExpr") {
            return None;
        }
        let mut operands = self.inner.iter().map(Node::without_parentheses);
        Some(operands.find(|operand| &*operand.sort == "ArrayToPointerDecay")?.child(0))
    }

    /// The struct or the array that this is a part of, with no pointer between them.
    pub fn whole(&self) -> Option<&Node> {
        let whole =
            if self.is("MemberExpr") && !self.is_arrow() { Some(self.child(0)) } else { self.subscripted_array() };
        whole.map(Node::without_parentheses)
    }

    /// The place, and then each whole around it.
    pub fn with_wholes(&self) -> impl Iterator<Item = &Node> {
        std::iter::successors(Some(self.without_parentheses()), |part| part.whole())
    }

    /// The variable that the place is, or lies within.
    pub fn root_variable(&self) -> Option<&Node> {
        self.with_wholes().last()?.referenced()
    }

    /// Whether control may go from here to another statement.
    pub fn is_jump(&self) -> bool {
        ["ReturnStmt", "GotoStmt", "BreakStmt", "ContinueStmt"].contains(&&*self.kind)
    }

    /// Whether the two read the same, wherever they stand.
    pub fn is_same_code(&self, other: &Node) -> bool {
        let text_of = |node: &Node| {
            let named = node.declaration.as_ref().map(|named| named.name);
            (node.kind, node.name, node.sort, node.flag, node.value.clone(), named, node.filled.len())
        };
        let (one, two) = (self.children().collect::<Vec<_>>(), other.children().collect::<Vec<_>>());
        text_of(self) == text_of(other)
            && self.ty.is_like(&other.ty)
            && one.len() == two.len()
            && one.iter().zip(two).all(|(one, two)| one.is_same_code(two))
    }

    pub fn children(&self) -> impl Iterator<Item = &Node> {
        self.inner.iter().chain(&self.filled)
    }

    /// The variable or function that it names.
    pub fn named(&self) -> Option<&Node> {
        self.bare().referenced()
    }

    /// The declaration that it refers to, if it is just a name.
    fn referenced(&self) -> Option<&Node> {
        if self.is("DeclRefExpr") { self.declaration.as_deref() } else { None }
    }

    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Node)) {
        visitor(self);
        for child in self.children() {
            child.visit(visitor);
        }
    }

    pub fn any(&self, test: &impl Fn(&Node) -> bool) -> bool {
        test(self) || self.children().any(|child| child.any(test))
    }

    /// Whether it assigns to its first child.
    pub fn is_update(&self) -> bool {
        self.is("CompoundAssignOperator") || ["=", "++", "--"].contains(&&*self.sort)
    }

    pub fn has_effect(&self) -> bool {
        self.any(&|node| node.is_update() || ["CallExpr", "StmtExpr", "VAArgExpr", "AtomicExpr"].contains(&&*node.kind))
    }

    /// The elements of an initialiser list.
    pub fn elements(&self) -> impl Iterator<Item = &Node> {
        self.filled.iter().skip(1).chain(&self.inner)
    }
}
