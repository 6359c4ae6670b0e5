//! The manual's commands run as printed, and its reference pages match the product.

use std::path::Path;

use crate::support::{BINARY, Scratch, finish, read, repo};

/// Runs the page's `console` blocks in order, and compares what each command prints.
fn replay(page: &str) {
    let scratch = Scratch::with("examples/tour.imp", read(repo("examples/tour.imp")));
    let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let text = read(repo(page));
    let blocks = text.split("```console").skip(1).map(|block| block.split("\n```").next().unwrap());
    let steps: Vec<_> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(!steps.is_empty());
    for step in steps {
        let (command, expected) = match step.split_once("\nEND") {
            Some((here_document, _)) => (format!("{here_document}\nEND"), ""),
            None => step.split_once('\n').map_or((step.to_owned(), ""), |(first, rest)| (first.to_owned(), rest)),
        };
        let command = command.replace("cargo run --release -q --", "presuppose");
        let output = finish(scratch.command("sh").env("PATH", &path).args(["-c", &command]));
        // The lines of the JDK's sources move between its updates.
        let comparable = |text: &str| match command.contains("java.base") {
            true => text.split(", line ").map(|part| part.trim_start_matches(char::is_numeric)).collect(),
            false => text.to_owned(),
        };
        let printed = output.out + &output.err;
        assert_eq!(comparable(printed.trim_end()), comparable(expected.trim_end()), "{page}: {command}");
    }
}

#[test]
fn the_readme_runs() {
    replay("README.md");
}

#[test]
fn the_tutorial_runs() {
    replay("docs/tutorial.md");
}

#[test]
fn the_guide_to_extending_runs() {
    replay("docs/extending.md");
}

#[test]
fn the_page_on_why_not_runs() {
    replay("docs/why-not.md");
}

#[test]
fn the_function_reference_is_current() {
    let reference = Scratch::new().run(&["query", "--functions"]).ok();
    assert!(read(repo("docs/functions.md")) == reference, "run `presuppose query --functions > docs/functions.md`");
}
