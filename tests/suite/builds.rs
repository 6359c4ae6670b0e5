//! The Maven plugin and the Gradle recipe, each on a sample project, offline.

use crate::support::{BINARY, Output, Scratch, finish, read, repo};

const SOURCE: &str = "app/src/main/java/app/App.java";

fn app(body: &str) -> String {
    format!("package app;\npublic class App {{\npublic static int f(String s) {{ {body} }} }}")
}

const LENIENT: &str = "return s == null ? 0 : s.length();";
const MISTAKEN: &str = "return s == null ? org.apache.commons.lang3.Validate.notEmpty(s).length() : 0;";

/// With the binary on the path.
fn build(scratch: &Scratch, tool: &str, args: &[&str]) -> Output {
    let folder = std::path::Path::new(BINARY).parent().unwrap().display();
    let path = format!("{folder}:{}", std::env::var("PATH").unwrap());
    finish(scratch.command(tool).env("PATH", path).env("MAVEN_OPTS", "-XX:TieredStopAtLevel=1").args(args))
}

#[test]
fn the_maven_plugin_fails_a_build_on_findings_and_on_stricter_methods() {
    let scratch = Scratch::with("app/pom.xml", read(repo("tests/cases/maven/pom.xml")));
    // A few links there lead to packages that are not installed.
    scratch.tool("cp", &["-rL", "/usr/share/maven-repo", "repository"]);
    scratch.tool("cp", &["-r", &repo("plugins/maven"), "plugin"]).ok();
    let repository = format!("-Dmaven.repo.local={}", scratch.path("repository").display());
    let maven = |project: &str, args: &[&str]| {
        build(&scratch, "mvn", &[&["-B", "-o", &repository, "-f", project], args].concat())
    };
    maven("plugin", &["install"]).ok();
    assert!(scratch.read("plugin/pom.xml").contains(concat!("<version>", env!("CARGO_PKG_VERSION"), "</version>")));

    scratch.write(SOURCE, app(LENIENT));
    assert!(maven("app", &["install"]).ok().contains("0 findings."));
    scratch.write(SOURCE, app(MISTAKEN));
    let log = maven("app", &["verify"]).expect(1).out;
    assert!(log.contains("App.java:3: the call of Validate.notEmpty") && log.contains("has findings"), "{log}");

    scratch.write(SOURCE, app("return s.length();"));
    scratch.write("app/pom.xml", scratch.read("app/pom.xml").replace("<version>1</version>", "<version>2</version>"));
    let log = maven("app", &["compile", "presuppose:diff", "-Dpresuppose.oldVersion=1"]).expect(1).out;
    assert!(log.contains("app.App.f: stricter") && log.contains("failOn=stricter"), "{log}");
    let log = maven("app", &["presuppose:check", "-Dpresuppose.executable=elsewhere"]).expect(1).out;
    assert!(log.contains("cannot run `elsewhere`"), "{log}");
}

#[test]
fn the_gradle_recipe_fails_a_build_on_findings() {
    let page = read(repo("docs/builds.md"));
    let recipe = page.split("```groovy\n").nth(1).unwrap().split("```").next().unwrap();
    let project = "apply plugin: 'java'\ndependencies { implementation files('/usr/share/java/commons-lang3.jar') }\n";
    let scratch = Scratch::with("app/build.gradle", format!("{project}{recipe}"));
    let gradle = || build(&scratch, "gradle", &["--offline", "--no-daemon", "-g", "home", "-p", "app", "check"]);
    scratch.write(SOURCE, app(MISTAKEN));
    let log = gradle().expect(1).out;
    assert!(log.contains("App.java:3: the call of Validate.notEmpty"), "{log}");
    scratch.write(SOURCE, app(LENIENT));
    assert!(gradle().ok().contains("0 findings."));
}
