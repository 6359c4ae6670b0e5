//! What a front end tells the program rules, and what they answer. `rules/program` documents each relation, in
//! `facts.dl` and `questions.dl`.

use super::Procedure;
use super::question::Question;
use crate::error::Result;
use crate::expr::Sym;

type Name = &'static str;

/// Stands for the receiver, where a class could.
pub const THIS: Name = "this";

macro_rules! with_front_end_schema {
    ($consumer:ident) => {
        $consumer! {
            given {
                procedure(Name);
                named(Name, Name);
                declared_at(Name, Name, i64);
                class(Name);
                extends(Name, Name);
                method(Name, Name, Name);
                field(Name, Name, Name);
                modifier(Name, Name);
                invokes(Name, Name, Name);
                reference(Name, Name, Name);
                dispatched(Name);
                lambda(Name, Name);
                closed(Name);
                marked(Name, Name);
                given(Name, Name);
                given_object(Name, Name);
                given_array(Name, i64);
                given_number(Name, i64);
                given_from(Name, Name, bool);
                call_result(Name, Name, Name);
                param_annotation(Name, i64, Name);
                of_runtime(Name);
                in_package(Name, Name);
                constructor(Name);
                looked_up(Name, Name);
                selects(Name, Name, Name);
                receiver_type(Name, Name);
                receiver_class(Name, Name);
                effects_asked(Name);
                code_for_effects(Name, Name);
                sets_field(Name, Name);
                gets_field(Name, Name);
                sets_element(Name);
                makes_code(Name);
                returning_call(Name, Name, Name, Name);
                stores_in(Name, Name);
                hands_over(Name, Name, Name, Name, Name);
                holds_value(Name);
                own_model(Name, Name);
                pure_model(Name, Name);
                overrides_model(Name, bool);
                reading_asked(Name, Name);
                sure_callee(Name, Name, Name, Name);
                sets_some_field(Name);
                pure_callee(Name, Name, Name);
                start_asked(Name, Name);
                takes_part(Name, Name);
                code_for_start(Name, Name, Name);
                start_call(Name, Name, Name, Name);
                start_makes_code(Name);
                uses_static(Name, Name);
                comes_by(Name, Name);
                overrides_outside(Name, Name, Name);
                runs_at_start(Name, Name, Name);
                used_at_start(Name, Name, Name);
                sets_static(Name, Name);
                gets_static(Name, Name, Name, bool);
                sets_object(Name);
                names_enum(Name, Name);
                code_at_hand(Name, Name);
                starts_first(Name, Name);
                quiet_alone(Name);
                may_start(Name, Name);
                subtype(Name, Name);
            }
            answered {
                never_null(Name);
                exact_class(Name, Name);
                array_length(Name, i64);
                number_range(Name, i64, i64);
                constant_table(Name);
                steady(Name);
                selects(Name, Name, Name);
                runs_only(Name, Name);
                may_set(Name, Name);
                may_change_contents(Name, Name);
                may_write_elsewhere(Name);
                may_get(Name, Name);
                set_lazily(Name, Name);
                only_reads(Name, Name);
                writes_nothing(Name, Name, Name);
                runs_at_start(Name, Name, Name);
                used_at_start(Name, Name, Name);
                quiet_alone(Name);
                may_start(Name, Name);
                starts_quietly(Name);
            }
        }
    };
}
pub(crate) use with_front_end_schema;

macro_rules! define_rows {
    (given { $($given:ident($($column:ty),*);)* } answered { $($answered:ident($($read:ty),*);)* }) => {
        /// What a program, or a part of it, declares and calls.
        #[derive(Clone, Default)]
        pub struct Outline {
            $(pub $given: Vec<($($column,)*)>,)*
        }

        #[derive(Default)]
        pub struct Answers {
            $(pub $answered: Vec<($($read,)*)>,)*
        }

        impl Outline {
            /// A row may then stand twice, which means no more than once.
            pub fn append(&mut self, other: Outline) {
                $(self.$given.extend(other.$given);)*
            }
        }
    };
}

with_front_end_schema!(define_rows);

/// The program rules, as a front end asks them about a small part of the program at a time.
pub trait ProgramRules: Send + Sync {
    fn answer(&self, question: Question, facts: Outline) -> Result<Answers>;

    /// Whether the analysis of the procedures rests on the rows that this relation has for the whole input.
    fn reads(&self, relation: &str) -> bool;
}

impl Outline {
    pub fn add_procedure(&mut self, key: Sym, file: Sym, line: u32, is_exported: bool) {
        self.procedure.push((key.as_str(),));
        self.declared_at.push((key.as_str(), file.as_str(), line.into()));
        if is_exported {
            self.modifier.push((key.as_str(), "exported"));
        }
    }

    /// For a procedure that did not come from a class file, so that its header and its commands tell all there is.
    pub fn add_lowered(&mut self, Procedure { header, body, .. }: &Procedure) {
        let key = header.key.as_str();
        self.named.push((key, header.name.as_str()));
        if header.library {
            return;
        }
        self.add_procedure(header.key, header.file, header.line, header.public);
        self.modifier.push((key, if header.public { "public" } else { "private" }));
        if header.synthetic {
            self.modifier.push((key, "synthetic"));
        }
        for callee in body.commands().filter_map(|command| command.callee()).map(Sym::as_str) {
            self.invokes.push((key, "direct", super::callee::method_key(callee)));
        }
    }
}
