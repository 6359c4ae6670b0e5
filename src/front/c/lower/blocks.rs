//! For `infer`: what `memcpy` and its kin demand, and the pointers that may go on beyond their own array.

use super::expressions::truth;
use super::{Lowering, Value};
use crate::expr::Expr;
use crate::facts::Kind;
use crate::facts::callee::CalleeKind;
use crate::front::c::tree::Node;
use crate::front::c::types::{Shape, Type};

/// The argument before it became a `void *`.
fn typed_pointer(arg: &Node) -> &Node {
    let is_conversion = arg.is("ImplicitCastExpr") && matches!(&*arg.sort, "BitCast" | "NoOp");
    if is_conversion { typed_pointer(arg.child(0)) } else { arg }
}

impl<'a> Lowering<'a> {
    /// The first `blocks` arguments each point to as many bytes as the last one says.
    pub(super) fn move_block(&mut self, name: &str, args: &'a [Node], blocks: usize) {
        let typed: Vec<&Node> = args.iter().map(typed_pointer).collect();
        let values: Vec<Value> = (1..).zip(&typed).map(|(next, arg)| self.value_before(arg, &args[next..])).collect();
        if let Some(&Value::Number(count)) = values.last()
            && typed[2].ty.integer().is_some()
        {
            let is_idle = count.at_most(Expr::int(0));
            for (&value, arg) in values.iter().zip(typed).take(blocks) {
                let Value::Pointer(pointer) = value else { continue };
                self.check(is_idle.or(truth(value)), Kind::Null);
                if arg.ty.pointee().and_then(Type::integer).is_some_and(|element| element.bits == 8) {
                    self.check(is_idle.or(pointer.offset.plus(count).at_most(pointer.length())), Kind::Bounds);
                }
            }
        }
        let given: Vec<Expr> = values.into_iter().map(Value::term).collect();
        self.intrinsic(CalleeKind::Unknown(name).key(), None, &given);
    }

    /// Whether a pointer into the array may go on beyond it, so that `infer` forgets where it ends. One into a row often
    /// walks on into the next rows, and a block of bytes may span several members.
    pub(super) fn may_be_overrun(&self, array: &Node) -> bool {
        let array = array.bare();
        let function = self.linked.symbols.get(&self.key).map(|symbol| &symbol.chosen.node.ty.shape);
        let may_be_returned = matches!(function, Some(Shape::Function(result)) if result.pointee().is_some());
        array.is("ArraySubscriptExpr")
            || &*array.sort == "*"
            || array.is("MemberExpr") && (may_be_returned || self.context.effects.of_function(self.key).moves_blocks)
    }
}
