//! Turns the facts of `settings.dl` into the statics of `src/settings.rs`.

use super::text::Rule;

pub fn statics(stated: &[Rule], rules: &[Rule]) -> String {
    assert!(stated.len() <= 128, "overruns are noted in 128 bits");
    let (mut code, mut all) = (String::new(), Vec::new());
    for (number, fact) in stated.iter().enumerate() {
        let parts = fact.text.strip_prefix("setting(\"").and_then(|rest| rest.strip_suffix(')')?.split_once("\","));
        let (name, default) = parts.expect("a setting is a name and a number");
        let is_in_rules = rules.iter().any(|rule| rule.text.contains(&format!("setting({name:?}")));
        let constant = name.to_uppercase();
        code += &format!(
            "pub static {constant}: Setting = Setting {{ name: {name:?}, number: {number}, default: {default}, \
             is_in_rules: {is_in_rules}, value: AtomicU32::new({default}) }};\n"
        );
        all.push(format!("&{constant}"));
    }
    code + &format!("static ALL: [&Setting; {}] = [{}];\n", all.len(), all.join(", "))
}
