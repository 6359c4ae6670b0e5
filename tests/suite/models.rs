//! Each line of the model files becomes a Java method that calls the real one and checks the line's claims.

use crate::support::{Output, Scratch, files_in, read, repo};

const IMPORTS: &str = "import static java.time.temporal.ChronoField.*;
import static java.lang.Character.digit;
import static java.lang.Double.isFinite;
import static java.nio.charset.Charset.isSupported;
";
const KEYWORDS: [&str; 7] = ["requires", "throws", "ensures", "returns", "allocates", "sets", "writes"];

/// The clauses after a method's parameters, each as its keyword and its Java text.
fn clauses(text: &str) -> Vec<(&str, String)> {
    let mut found: Vec<(&str, String)> = Vec::new();
    for word in text.split_whitespace() {
        let java = match word.strip_suffix(".length") {
            Some(array) => format!("ModelTrials.length({array})"),
            None => word.replace("this", "self").replace("ForAll", "ModelTrials.forAll").replace("=>", "->"),
        };
        match found.last_mut() {
            Some(last) if !KEYWORDS.contains(&word) => last.1 = format!("{} {java}", last.1).trim().to_owned(),
            _ => found.push((word, String::new())),
        }
    }
    found
}

/// A line of a model file as a call in Java.
struct Call {
    /// As they are declared, with any receiver first.
    params: Vec<String>,
    text: String,
    result: String,
    constructs: bool,
    is_repeatable: bool,
    is_total: bool,
}

fn name_of(param: &str) -> &str {
    param.rsplit(' ').next().unwrap()
}

impl Call {
    /// `None` for a ghost function. `ModelTrials` defines those, and the trials of the lines that use them test that.
    fn of(class: &str, head: &str, params: &str) -> Option<Call> {
        let words: Vec<&str> = head.split_whitespace().collect();
        let mut params: Vec<String> = params.split_terminator(", ").map(String::from).collect();
        let args = params.iter().map(|param| name_of(param)).collect::<Vec<_>>().join(", ");
        let (text, result) = match words[..] {
            ["static", "ghost", ..] => return None,
            ["new"] => (format!("new {class}({args})"), class),
            ["static", .., result, name] => (format!("{class}.{name}({args})"), result),
            [.., result, name] => {
                params.insert(0, format!("{class} self"));
                (format!("self.{name}({args})"), result)
            }
            _ => panic!("not a model: {head}"),
        };
        let is_repeatable = words.contains(&"observer") || words.contains(&"ghost");
        Some(Call {
            params,
            text,
            result: result.to_owned(),
            constructs: words == ["new"],
            is_repeatable,
            is_total: words.contains(&"total"),
        })
    }

    /// What must hold after the call, if the clause says anything of that.
    fn claim(&self, keyword: &str, text: &str) -> Option<String> {
        Some(match keyword {
            "ensures" => text.to_owned(),
            "returns" => format!("result == ({text})"),
            "allocates" => format!("result.length == {text} && result != {}", self.text),
            "sets" => {
                let observer = text.split_once(" = ").unwrap().0;
                format!("{} == saved", observer.replace("self", if self.constructs { "result" } else { "self" }))
            }
            _ => return None,
        })
    }
}

/// `thrown` is the exception that the class names for its `requires`.
fn trial(number: usize, class: &str, thrown: Option<&str>, model: &str) -> String {
    let (head, rest) = model.split_once('(').unwrap();
    let (params, tail) = rest.split_once(')').unwrap();
    let Some(call) = Call::of(class, head, params) else { return String::new() };
    // The object that a trial constructs is of the class itself.
    let tail = if call.constructs { tail.replace("this.getClass()", &format!("{class}.class")) } else { tail.into() };
    let clauses = clauses(&tail);
    let stated =
        |keyword: &'static str| clauses.iter().filter(move |clause| clause.0 == keyword).map(|clause| &*clause.1);

    let is_kept = |name: &&str| stated("writes").all(|written| written != *name && written != "anything");
    let kept = call.params.iter().map(|param| name_of(param)).filter(is_kept);
    let contents = format!("ModelTrials.contents(0{})", kept.map(|name| format!(", {name}")).collect::<String>());
    let needed: String = stated("requires").map(|text| format!(" && ({text})")).collect();
    let saved: String =
        stated("sets").map(|text| format!("int saved = {};", text.split_once(" = ").unwrap().1)).collect();
    // A call that breaks a model throws what that names, or what `lower/caught.rs` allows for.
    let failures = ["NullPointerException"].into_iter().chain(thrown).chain(stated("throws"));
    let failures = failures.map(|class| format!("{class}.class")).collect::<Vec<_>>().join(", ");

    let may_throw = match (call.is_total, call.text.starts_with("self.")) {
        (false, _) => "true",
        (true, false) => "!needed",
        (true, true) => "!needed || self == null",
    };

    let mut claims = vec!["needed".to_owned(), format!("before.equals({contents})")];
    claims.extend(clauses.iter().filter_map(|(keyword, text)| call.claim(keyword, text)));
    claims.extend(call.is_repeatable.then(|| format!("ModelTrials.alike(result, {})", call.text)));
    let checks: String =
        claims.iter().map(|claim| format!("ModelTrials.expect({claim:?}, () -> {claim});\n")).collect();
    let (declaration, binding) =
        if call.result == "void" { (String::new(), "") } else { (format!("{} result;", call.result), "result = ") };
    format!(
        "static void trial{number}({}) throws Exception {{
            boolean needed = ModelTrials.holds(() -> true{needed});
            String before = {contents}; {saved} {declaration}
            try {{ {binding}{}; }}
            catch (Exception failure) {{
                ModelTrials.expect(\"total\", () -> {may_throw});
                if (!needed) ModelTrials.expectOneOf(failure, {failures});
                throw failure;
            }}
            {checks}}}\n",
        call.params.join(", "),
        call.text
    )
}

fn run_trials(models: &str) -> Output {
    let text: String = models.lines().map(|line| line.split("//").next().unwrap().to_owned() + " ").collect();
    let (mut trials, text) = (Vec::new(), text.replace("{Nd}", "<Nd>").replace('$', "."));
    for (head, body) in text.split('}').filter_map(|class| class.split_once('{')) {
        let class = head.split_whitespace().skip_while(|word| !["class", "interface"].contains(word)).nth(1).unwrap();
        let thrown = head.split_whitespace().skip_while(|&word| word != "throws").nth(1);
        for model in body.split(';').filter(|model| !model.trim().is_empty()) {
            trials.push(trial(trials.len(), class, thrown, &model.replace("<Nd>", "{Nd}")));
        }
    }
    let scratch =
        Scratch::with("Trials.java", format!("{IMPORTS}class Trials extends ModelTrials {{\n{}}}", trials.concat()));
    scratch.javac("out", &["-nowarn", "Trials.java", &repo("tests/java/ModelTrials.java")]);
    scratch.tool("java", &["-Xmx48m", "-XX:+UseSerialGC", "-cp", "out", "ModelTrials"])
}

#[test]
fn every_model_holds_on_a_real_jvm() {
    run_trials(&built_in(".models")).ok();
}

fn built_in(ending: &str) -> String {
    files_in(&repo("models")).iter().filter(|file| file.ends_with(ending)).map(read).collect()
}

#[test]
fn every_intrinsic_is_an_observer_of_the_models() {
    let mut observers = Vec::new();
    let mut class = String::new();
    for line in built_in(".models").lines().filter(|line| !line.trim_start().starts_with("//")) {
        let words: Vec<&str> = line.split('(').next().unwrap().split_whitespace().collect();
        if let Some(at) = words.iter().position(|word| ["class", "interface"].contains(word)) {
            let name = words[at + 1];
            class = if name.contains('.') { name.to_owned() } else { format!("java.lang.{name}") };
        } else if words.contains(&"observer") || words.contains(&"ghost") {
            observers.push(format!("{class}.{}", words.last().unwrap()));
        }
    }
    let table = built_in(".intrinsics");
    let rows = table.lines().filter(|line| !line.starts_with("//")).filter_map(|line| line.split_once(' '));
    let members: Vec<_> = rows.filter(|(word, _)| !word.ends_with("type")).collect();
    assert!(!members.is_empty());
    for (word, names) in members {
        let first = names.trim_start().split([' ', '(']).next().unwrap();
        assert!(observers.iter().any(|observer| observer == first), "no model declares {first}, for `{word}`");
    }
}

#[test]
fn the_trials_catch_a_wrong_model() {
    let output = run_trials("class String { String substring(int from) requires from < this.length(); }").expect(1);
    assert!(output.err.contains("Untrue: needed"), "{}", output.err);
}

#[test]
fn the_trials_catch_a_wrong_exception() {
    let output =
        run_trials("class String { String repeat(int n) requires n >= 0 throws ArithmeticException; }").expect(1);
    assert!(output.err.contains("Untrue: throws"), "{}", output.err);
}

#[test]
fn the_trials_catch_a_method_that_is_not_total() {
    let output =
        run_trials("class String { total boolean matches(String pattern) requires pattern != null; }").expect(1);
    assert!(output.err.contains("Untrue: total"), "{}", output.err);
}

#[test]
fn users_can_add_models() {
    let scratch =
        Scratch::with("my.models", "interface shop.Cart { void add(int count) requires count > 0 writes anything; }");
    scratch.compile("classes", "shop/Cart", "package shop; public interface Cart { void add(int count); static void more(Cart cart, int n) { cart.add(n + 1); } }", &[]);
    let more = |args: &[&str]| scratch.conditions(args).remove("shop.Cart.more(Lshop/Cart;I)V").unwrap();
    assert_eq!(more(&["classes"]), ["cart != null"]);
    assert_eq!(more(&["classes", "--models", "my.models"]), ["cart != null", "n + 1 > 0"]);
}
