//! What a front end asks the program rules while it links. `rules/program/questions.dl` documents the relations.
//!
//! The build includes this file, to compile for each question only the rules that it needs.

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Question {
    Values,
    Dispatch,
    Binding,
    Effects,
    Reading,
    Purity,
    StartUp,
    /// Whether one class's own initialiser is quiet.
    Initialiser,
    /// Whether all are that it starts.
    Initialisers,
}

type Relations = &'static [&'static str];

impl Question {
    pub const ALL: [Question; 9] = [
        Question::Values,
        Question::Dispatch,
        Question::Binding,
        Question::Effects,
        Question::Reading,
        Question::Purity,
        Question::StartUp,
        Question::Initialiser,
        Question::Initialisers,
    ];

    /// Release 0.2 asked only about values.
    fn later() -> impl Iterator<Item = Question> {
        Question::ALL.into_iter().filter(|&question| question != Question::Values)
    }

    pub fn later_answers() -> impl Iterator<Item = &'static str> {
        Question::later().flat_map(Question::answers).copied()
    }

    /// Whether the tool neither filled nor read the relation in that release.
    pub fn is_later(relation: &str) -> bool {
        Question::later().any(|asked| [asked.answers(), asked.known(), asked.facts()].concat().contains(&relation))
    }

    pub fn answers(self) -> Relations {
        match self {
            Question::Values => {
                &["never_null", "exact_class", "array_length", "number_range", "constant_table", "steady"]
            }
            Question::Dispatch => &["selects"],
            Question::Binding => &["runs_only"],
            Question::Effects => &["may_set", "may_change_contents", "may_write_elsewhere", "may_get", "set_lazily"],
            Question::Reading => &["only_reads"],
            Question::Purity => &["writes_nothing"],
            Question::StartUp => &["runs_at_start", "used_at_start"],
            Question::Initialiser => &["quiet_alone", "may_start"],
            Question::Initialisers => &["starts_quietly"],
        }
    }

    /// The derived relations whose rows come with the question, so that their rules need not run again.
    pub fn known(self) -> Relations {
        match self {
            Question::Values | Question::Dispatch | Question::Purity => &[],
            Question::Binding | Question::Effects | Question::Reading | Question::StartUp => &["selects", "subtype"],
            Question::Initialiser => &["runs_at_start", "used_at_start"],
            Question::Initialisers => &["quiet_alone", "may_start"],
        }
    }

    /// The relations that have rows for the whole input only where the facts of this question are added.
    pub fn facts(self) -> Relations {
        match self {
            Question::Values => {
                &["marked", "given", "given_object", "given_array", "given_number", "given_from", "call_result"]
            }
            Question::Dispatch => &["of_runtime", "in_package", "constructor", "param_annotation", "looked_up"],
            Question::Initialisers => &[],
            Question::Binding => &["receiver_type", "receiver_class"],
            Question::Effects => &[
                "effects_asked",
                "code_for_effects",
                "sets_field",
                "gets_field",
                "sets_element",
                "makes_code",
                "returning_call",
                "stores_in",
                "hands_over",
                "holds_value",
                "own_model",
                "pure_model",
                "overrides_model",
            ],
            Question::Reading => &["reading_asked"],
            Question::Purity => &["sure_callee", "sets_some_field", "pure_callee"],
            Question::StartUp => &[
                "start_asked",
                "takes_part",
                "code_for_start",
                "start_call",
                "start_makes_code",
                "uses_static",
                "comes_by",
                "overrides_outside",
            ],
            Question::Initialiser => {
                &["sets_static", "gets_static", "sets_object", "names_enum", "code_at_hand", "starts_first"]
            }
        }
    }
}

/// The answers about one subject. Edited rules may speak of others too.
pub fn about<'a>(
    subject: &'a str,
    rows: &'a [(&'static str, &'static str)],
) -> impl Iterator<Item = &'static str> + 'a {
    rows.iter().filter(move |&&(of, _)| of == subject).map(|&(_, answer)| answer)
}
