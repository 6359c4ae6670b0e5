//! The closed lists of the nodes and attributes that are modelled.

use super::tree::Node;
use crate::prose::has_word;

const STATEMENTS: &str = "
    NullStmt CompoundStmt DeclStmt IfStmt WhileStmt DoStmt ForStmt SwitchStmt CaseStmt DefaultStmt LabelStmt
    AttributedStmt GotoStmt BreakStmt ContinueStmt ReturnStmt";

const DECLARATIONS: &str =
    "VarDecl FunctionDecl TypedefDecl RecordDecl EnumDecl StaticAssertDecl EmptyDecl LabelDecl PragmaCommentDecl";

/// These decide warnings, layout, visibility, or how code with the same meaning is made.
const IDLE_ATTRIBUTES: &str = "
    Aligned Packed MaxFieldAlignment Mode MayAlias TransparentUnion FlagEnum EnumExtensibility Unused Used Retain Deprecated
    Unavailable Availability Error WarnUnusedResult Format FormatArg Sentinel NonString Annotate DiagnoseIf Builtin
    Visibility DLLExport DLLImport Common NoCommon TLSModel AlwaysInline NoInline GNUInline Flatten Artificial Cold Hot
    MinSize OptimizeNone NoThrow Leaf NoDebug NoInstrumentFunction NoProfileFunction NoSanitize NoStackProtector
    NoSplitStack NoMerge NotTailCalled DisableTailCalls NoBuiltin CDecl StdCall FastCall Pcs FallThrough Likely Unlikely
    LoopHint Uninitialized";

/// The linker or the lowering knows what these do.
const MODELLED_ATTRIBUTES: &str = "Weak Section C11NoReturn CXX11NoReturn NoReturn NonNull ReturnsNonNull Pure Const";

/// With one of these, a name stands for what has another name too.
const RENAMING_ATTRIBUTES: &str = "Alias AsmLabel IFunc WeakRef";

/// Idle attributes of gcc that clang drops, in some version or at some place.
const IDLE_IN_GCC: &str = "
    noipa noclone no_icf no_reorder externally_visible access nonstring warning error long_call short_call noplt
    no_sanitize_undefined no_stack_protector stack_protect designated_init warn_if_not_aligned fallthrough unused used
    retain packed cold hot always_inline noinline deprecated visibility warn_unused_result format nothrow leaf fd_arg
    null_terminated_string_arg";

fn is_attribute_on(list: &str, attribute: &Node) -> bool {
    has_word(list, attribute.kind.trim_end_matches("Attr"))
}

pub fn is_statement(node: &Node) -> bool {
    has_word(STATEMENTS, &node.kind) && !node.declares_in_test && !node.initialises_in_test
}

pub fn is_declaration(node: &Node) -> bool {
    has_word(DECLARATIONS, &node.kind)
}

pub fn is_expression(node: &Node) -> bool {
    match &*node.kind {
        "IntegerLiteral" | "CharacterLiteral" | "FloatingLiteral" | "StringLiteral" | "CXXBoolLiteralExpr" => true,
        "CompoundLiteralExpr" | "InitListExpr" | "ImplicitValueInitExpr" | "PredefinedExpr" | "ConstantExpr" => true,
        "DeclRefExpr" | "MemberExpr" | "ArraySubscriptExpr" | "CallExpr" | "ParenExpr" | "StmtExpr" => true,
        "BinaryOperator" | "CompoundAssignOperator" | "ConditionalOperator" | "UnaryExprOrTypeTraitExpr" => true,
        "UnaryOperator" => matches!(&*node.sort, "+" | "-" | "~" | "!" | "&" | "*" | "++" | "--" | "__extension__"),
        "ImplicitCastExpr" | "CStyleCastExpr" => is_cast(&node.sort),
        _ => false,
    }
}

fn is_cast(sort: &str) -> bool {
    matches!(sort, "LValueToRValue" | "NoOp" | "ToVoid" | "BitCast" | "NullToPointer" | "BuiltinFnToFnPtr")
        || matches!(sort, "ArrayToPointerDecay" | "FunctionToPointerDecay" | "PointerToBoolean" | "PointerToIntegral")
        || matches!(sort, "IntegralCast" | "IntegralToBoolean" | "IntegralToFloating" | "IntegralToPointer")
        || matches!(sort, "FloatingCast" | "FloatingToBoolean" | "FloatingToIntegral")
}

/// Whether it is code that is not lowered, so that anything may happen to what it names.
pub fn is_opaque(node: &Node) -> bool {
    node.is_assembly() || node.is_expression() && !is_expression(node) || is_unknown_builtin(node)
}

/// Such a call may not even evaluate its arguments.
pub fn is_unknown_builtin(node: &Node) -> bool {
    let evaluates = |name: &str| {
        let plain = name.trim_start_matches('_');
        ["expect", "trap", "unreachable", "abort"].contains(&plain)
            || ["mem", "str", "bswap", "clz", "ctz", "popcount"].iter().any(|start| plain.starts_with(start))
            || is_mathematical(plain)
    };
    node.callee_name().strip_prefix("__builtin_").is_some_and(|name| !evaluates(name))
}

/// Whether a function of the standard library with this name computes a number and does nothing else.
pub fn is_mathematical(name: &str) -> bool {
    let name = name.strip_prefix("__builtin_").unwrap_or(name);
    let on_floats = "fabs fmin fmax sin cos sqrt floor ceil trunc round";
    has_word("abs labs llabs", name) || has_word(on_floats, name.strip_suffix('f').unwrap_or(name))
}

/// For a function of the standard library whose last argument counts bytes: how many arguments at the start point to them.
pub fn blocks_of(name: &str) -> Option<usize> {
    match name.strip_prefix("__builtin_").unwrap_or(name) {
        "memcpy" | "memmove" => Some(2),
        "memset" => Some(1),
        _ => None,
    }
}

/// The first attribute of the declaration or statement that is on no list.
pub fn unknown_attribute(node: &Node) -> Option<&Node> {
    node.attributes().find(|attribute| {
        !is_attribute_on(IDLE_ATTRIBUTES, attribute) && !is_attribute_on(MODELLED_ATTRIBUTES, attribute)
    })
}

pub fn renames(attribute: &Node) -> bool {
    is_attribute_on(RENAMING_ATTRIBUTES, attribute)
}

/// For one that clang has dropped.
pub fn is_idle_attribute(name: &str) -> bool {
    has_word(IDLE_IN_GCC, name)
}

/// As the source spells it, near enough.
pub fn attribute_name(attribute: &Node) -> String {
    match attribute.kind.trim_end_matches("Attr") {
        "AsmLabel" => "asm".to_owned(),
        "Restrict" => "malloc".to_owned(),
        kind if kind.ends_with("Interrupt") => "interrupt".to_owned(),
        kind => kind.to_lowercase(),
    }
}
