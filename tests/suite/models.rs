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

/// `thrown` is the exception that the class names for its `requires`.
fn trial(number: usize, class: &str, thrown: Option<&str>, model: &str) -> String {
    let ((head, rest), receiver) = (model.split_once('(').unwrap(), format!("{class} self"));
    let ((params, tail), words) = (rest.split_once(')').unwrap(), head.split_whitespace().collect::<Vec<_>>());
    let mut params: Vec<&str> = params.split(", ").filter(|param| !param.is_empty()).collect();
    let name_of = |param: &&str| param.rsplit(' ').next().unwrap().to_owned();
    let args = params.iter().map(name_of).collect::<Vec<_>>().join(", ");
    let (call, result) = match words[..] {
        // `ModelTrials` defines these, and the trials of the lines that use them test that.
        ["static", "ghost", ..] => return String::new(),
        ["new"] => (format!("new {class}({args})"), class),
        ["static", .., result, name] => (format!("{class}.{name}({args})"), result),
        [.., result, name] => {
            params.insert(0, &receiver);
            (format!("self.{name}({args})"), result)
        }
        _ => panic!("not a model: {model}"),
    };
    // The object that a trial constructs is of the class itself.
    let tail = tail.replace(
        "this.getClass()",
        &if words == ["new"] { format!("{class}.class") } else { "this.getClass()".into() },
    );
    let clauses = clauses(&tail);
    let is_written =
        |name: &String| clauses.iter().any(|(key, text)| *key == "writes" && (text == name || text == "anything"));
    let kept = params
        .iter()
        .map(name_of)
        .filter(|name| !is_written(name))
        .fold("0".to_owned(), |all, name| format!("{all}, {name}"));
    let mut needed = "true".to_owned();
    let mut claims = vec!["needed".to_owned(), format!("before.equals(ModelTrials.contents({kept}))")];
    let mut failures = vec!["NullPointerException"];
    failures.extend(thrown);
    let mut saved = String::new();
    for (keyword, text) in &clauses {
        match *keyword {
            "requires" => needed += &format!(" && ({text})"),
            "throws" => failures.push(text),
            "ensures" => claims.push(text.clone()),
            "returns" => claims.push(format!("result == ({text})")),
            "allocates" => claims.push(format!("result.length == {text} && result != {call}")),
            "sets" => {
                let (observer, value) = text.split_once(" = ").unwrap();
                saved += &format!("int saved = {value};");
                claims.push(format!(
                    "{} == saved",
                    observer.replace("self", if words == ["new"] { "result" } else { "self" })
                ));
            }
            _ => {}
        }
    }
    if words.contains(&"observer") || words.contains(&"ghost") {
        claims.push(format!("ModelTrials.alike(result, {call})"));
    }
    let checks: String =
        claims.iter().map(|claim| format!("ModelTrials.expect({claim:?}, () -> {claim});\n")).collect();
    let (declaration, binding) =
        if result == "void" { (String::new(), "") } else { (format!("{result} result;"), "result = ") };
    // A call that breaks a model throws what that names, or what `lower/caught.rs` allows for.
    let named = failures.iter().map(|class| format!("{class}.class")).collect::<Vec<_>>().join(", ");
    format!(
        "static void trial{number}({}) throws Exception {{ boolean needed = ModelTrials.holds(() -> {needed});
        String before = ModelTrials.contents({kept}); {saved} {declaration}
        try {{ {binding}{call}; }}
        catch (Exception failure) {{ if (!needed) ModelTrials.expectOneOf(failure, {named}); throw failure; }}\n{checks}}}\n",
        params.join(", ")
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
    run_trials(&files_in(&repo("models")).iter().map(read).collect::<String>()).ok();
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
fn users_can_add_models() {
    let scratch =
        Scratch::with("my.models", "interface shop.Cart { void add(int count) requires count > 0 writes anything; }");
    scratch.compile("classes", "shop/Cart", "package shop; public interface Cart { void add(int count); static void more(Cart cart, int n) { cart.add(n + 1); } }", &[]);
    let more = |args: &[&str]| scratch.conditions(args).remove("shop.Cart.more(Lshop/Cart;I)V").unwrap();
    assert_eq!(more(&["classes"]), ["cart != null"]);
    assert_eq!(more(&["classes", "--models", "my.models"]), ["cart != null", "n + 1 > 0"]);
}
