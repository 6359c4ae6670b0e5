//! What the names in a source file mean.

use rustc_hash::FxHashMap;

use super::tree::{Routine, Statement, Stmt, Structure, Unit, Variable};
use crate::error::suggestion;
use crate::expr::{Expr, Member, MemberInfo, Sym, Ty};
use crate::syntax::ast::TypeName;
use crate::syntax::elaborate::{Elaborator, Names, arguments, describe, observe};
use crate::syntax::lexer::Dialect;
use crate::syntax::source::{Parsed, Span};
use crate::syntax::usage::{Declared, Subject, Usage};

pub enum Callable {
    Procedure,
    Function(Member),
    /// A formula over the inputs.
    Predicate(Expr),
}

pub struct Signature {
    pub inputs: Vec<Expr>,
    pub result: Ty,
    pub callable: Callable,
}

pub struct Globals {
    pub dialect: Dialect,
    signatures: FxHashMap<Sym, Signature>,
    /// π's constants and global variables, in order.
    pub statics: Vec<(Sym, Expr)>,
    /// The fields of each struct of π.
    structs: FxHashMap<Ty, Vec<Member>>,
    fields: Usage,
}

/// The variables in scope at one place, innermost last.
pub struct Scope<'a> {
    pub globals: &'a Globals,
    pub variables: Vec<(Sym, Expr)>,
    /// In a rank, a procedure stands for the function from its arguments to its result.
    pub is_in_rank: bool,
}

pub fn resolve(name: TypeName) -> Parsed<Ty> {
    let base = match &*name.base {
        "int" => Ty::Int,
        "bool" => Ty::Bool,
        "void" if name.dimensions == 0 => Ty::Void,
        "void" => return Err(name.span.fault("there are no arrays of `void`")),
        "float" if name.by_value => Ty::real(),
        other if name.by_value => Ty::structure(other),
        other => Ty::named(other),
    };
    Ok((0..name.dimensions).fold(base, |ty, _| if name.by_value { ty.seq() } else { ty.list() }))
}

pub fn type_of(variable: &Variable) -> Parsed<Ty> {
    let ty = resolve(variable.ty)?;
    if ty == Ty::Void { Err(variable.ty.span.fault(format!("`{}` cannot be `void`", variable.name))) } else { Ok(ty) }
}

fn inputs(routine: &Routine) -> Parsed<Vec<Expr>> {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut inputs = Vec::new();
    for param in &routine.params {
        if !seen.insert(param.name) {
            return Err(param.ty.span.fault(format!("the parameter `{}` is declared twice", param.name)));
        }
        inputs.push(Expr::input(&param.name, type_of(param)?));
    }
    Ok(inputs)
}

/// What the last declaration of the name stands for.
fn last_named(declared: &[(Sym, Expr)], name: Sym) -> Option<Expr> {
    let &(_, term) = declared.iter().rfind(|&&(known, _)| known == name)?;
    Some(term)
}

impl Globals {
    pub fn of(unit: &Unit, dialect: Dialect) -> Parsed<Globals> {
        let mut globals = Globals {
            dialect,
            signatures: FxHashMap::default(),
            statics: Vec::new(),
            structs: FxHashMap::default(),
            fields: Usage::default(),
        };
        globals.declare_data(unit)?;
        for predicate in &unit.predicates {
            let inputs = inputs(predicate)?;
            let scope = Scope {
                globals: &globals,
                variables: predicate.params.iter().map(|param| param.name).zip(inputs.clone()).collect(),
                is_in_rank: false,
            };
            let formula = Elaborator::new(&scope).condition(&predicate.contract.post[0])?;
            globals
                .signatures
                .insert(predicate.name, Signature { inputs, result: Ty::Bool, callable: Callable::Predicate(formula) });
        }
        let mut defined = rustc_hash::FxHashSet::default();
        for routine in &unit.routines {
            if !defined.insert(routine.name) {
                return Err(routine.span.fault(format!("the procedure `{}` is declared twice", routine.name)));
            }
            let (inputs, result) = (inputs(routine)?, resolve(routine.result)?);
            let callable = if routine.pure && routine.body.is_none() && result != Ty::Void {
                Callable::Function(MemberInfo::function(routine.name, inputs.clone(), result).intern())
            } else {
                Callable::Procedure
            };
            globals.signatures.insert(routine.name, Signature { inputs, result, callable });
        }
        globals.fields = globals.field_types(unit);
        Ok(globals)
    }

    fn declare_data(&mut self, unit: &Unit) -> Parsed<()> {
        let constants = unit.constants.iter().map(|constant| (constant, true));
        for (variable, fixed) in constants.chain(unit.globals.iter().map(|global| (global, false))) {
            if last_named(&self.statics, variable.name).is_some_and(|known| !fixed || known.is_global()) {
                return Err(variable.ty.span.fault(format!("`{}` is declared twice", variable.name)));
            }
            let field = MemberInfo::field(variable.name, type_of(variable)?);
            let member = MemberInfo { owner: Ty::Void, is_static: true, fixed, ..field };
            self.statics.push((variable.name, Expr::read(member.intern(), &[])));
        }
        for Structure { name, fields } in &unit.structs {
            let owner = Ty::structure(name);
            let member = |field: &Variable| {
                let key = Sym::new(&format!("{name}.{}", field.name));
                Ok(MemberInfo { key, owner, fixed: true, ..MemberInfo::field(field.name, type_of(field)?) }.intern())
            };
            self.structs.insert(owner, fields.iter().map(member).collect::<Parsed<_>>()?);
        }
        Ok(())
    }

    pub fn fields_of(&self, ty: Ty) -> &[Member] {
        self.structs.get(&ty).map_or(&[], Vec::as_slice)
    }

    pub fn field(&self, ty: Ty, name: Sym, span: Span) -> Parsed<Member> {
        let hint = || suggestion(&name, self.fields_of(ty).iter().map(|field| field.name.as_str()));
        let found = self.fields_of(ty).iter().copied().find(|field| field.name == name);
        found.ok_or_else(|| span.fault(format!("{} has no field `{name}`{}", describe(ty), hint())))
    }

    pub fn signature(&self, name: Sym, span: Span) -> Parsed<&Signature> {
        let hint = || suggestion(&name, self.signatures.keys().map(|known| known.as_str()));
        self.signatures.get(&name).ok_or_else(|| span.fault(format!("unknown procedure `{name}`{}", hint())))
    }

    /// Whether a call of this name may do anything but give a value.
    pub fn is_procedure(&self, name: Sym) -> bool {
        self.signatures.get(&name).is_none_or(|signature| matches!(signature.callable, Callable::Procedure))
    }

    /// Fields need no declaration: a field has one type in a file, which its uses decide.
    fn field_types(&self, unit: &Unit) -> Usage {
        let mut usage = Usage::default();
        usage.learnt = self.dialect == Dialect::Imp;
        while std::mem::take(&mut usage.learnt) {
            for routine in &unit.routines {
                let Some(body) = &routine.body else { continue };
                let mut pass = FieldPass {
                    globals: self,
                    variables: FxHashMap::default(),
                    result: resolve(routine.result).unwrap_or(Ty::Void),
                };
                for param in &routine.params {
                    pass.declare(param);
                }
                pass.statement(body, &mut usage);
                usage.forget_variables();
            }
        }
        usage
    }
}

struct FieldPass<'a> {
    globals: &'a Globals,
    variables: FxHashMap<Sym, Ty>,
    result: Ty,
}

impl FieldPass<'_> {
    fn declare(&mut self, variable: &Variable) -> Ty {
        let ty = resolve(variable.ty).unwrap_or(Ty::Void);
        self.variables.insert(variable.name, ty);
        ty
    }

    fn statement(&mut self, statement: &Statement, usage: &mut Usage) {
        match &statement.form {
            Stmt::Declare(declared) => {
                for (variable, value) in declared {
                    let ty = self.declare(variable);
                    if let Some(value) = value {
                        usage.note(value, ty, self);
                    }
                }
            }
            Stmt::Assign(target, operator, value) => {
                let numeric = operator.is_some_and(|sign| !["&", "|", "^"].contains(&sign));
                usage.equate(target, value, if numeric { Ty::Int } else { Ty::Void }, self);
            }
            Stmt::Call(call) => _ = usage.note(call, Ty::Void, self),
            Stmt::Return(Some(value)) => _ = usage.note(value, self.result, self),
            Stmt::If(test, ..) | Stmt::Assert(test, _) | Stmt::Assume(test) => _ = usage.note(test, Ty::Bool, self),
            _ => {}
        }
        for child in statement.children() {
            self.statement(child, usage);
        }
        if let Stmt::Loop(turn) = &statement.form
            && let Some(test) = &turn.test
        {
            usage.note(test, Ty::Bool, self);
        }
    }
}

impl Declared for FieldPass<'_> {
    /// What is left is a quantifier's variable, or an error that lowering reports.
    fn variable(&self, name: Sym) -> Option<Ty> {
        Some(self.variables.get(&name).copied().unwrap_or(Ty::Int))
    }

    fn field(&self, _: Sym) -> Option<Ty> {
        None
    }

    fn function(&self, name: Sym) -> Option<(Vec<Ty>, Ty)> {
        let signature = self.globals.signatures.get(&name)?;
        Some((signature.inputs.iter().map(|input| input.ty()).collect(), signature.result))
    }
}

impl Names for Scope<'_> {
    fn variable(&self, name: Sym, span: Span) -> Parsed<Expr> {
        if let Some(variable) = last_named(&self.variables, name).or_else(|| last_named(&self.globals.statics, name)) {
            return Ok(variable);
        }
        let names = self.variables.iter().map(|(known, _)| known.as_str());
        let hint = suggestion(&name, names.filter(|known| known.len() > 1 && !known.contains('$')));
        Err(span.fault(format!("unknown variable `{name}`{hint}")))
    }

    fn member(&self, object: Expr, name: Sym, args: Option<&[Expr]>, span: Span) -> Parsed<Expr> {
        if args.is_some() {
            return Err(
                span.fault(format!("objects have no methods; write `{name}(...)` with the object as an argument"))
            );
        }
        if self.globals.dialect == Dialect::Pi {
            return observe(self.globals.field(object.ty(), name, span)?, &[object], span);
        }
        observe(MemberInfo::field(name, self.globals.fields.type_of(Subject::Field(name))).intern(), &[object], span)
    }

    fn apply(&self, name: Sym, args: &[Expr], span: Span) -> Parsed<Expr> {
        let Signature { inputs, callable, result } = self.globals.signature(name, span)?;
        match *callable {
            Callable::Function(member) => observe(member, args, span),
            Callable::Predicate(formula) => {
                Ok(formula.instantiate(inputs, &arguments(&name, inputs.iter().map(|input| input.ty()), args, span)?))
            }
            Callable::Procedure if self.is_in_rank && *result != Ty::Void => observe(
                MemberInfo { fixed: true, ..MemberInfo::function(name, inputs.clone(), *result) }.intern(),
                args,
                span,
            ),
            Callable::Procedure => Err(span.fault(format!(
                "`{name}` cannot be called here: only a `pure` procedure with no body, or a predicate, can"
            ))),
        }
    }

    fn ty(&self, name: TypeName) -> Parsed<Ty> {
        resolve(name)
    }
}
