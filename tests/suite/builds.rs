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

    write_modules(&scratch);
    let log = maven("all", &["compile", "presuppose:check", "-Dpresuppose.executable=tools/presuppose"]).expect(1).out;
    assert!(log.contains("has findings"), "{log}");
    let sarif = scratch.read("all/app/findings.sarif");
    let paths = ["app/src/main/java/app/App.java", "core/src/main/java/core/Core.java"];
    assert!(paths.iter().all(|path| sarif.contains(&format!("\"uri\": \"{path}\""))), "{sarif}");
    assert!(sarif.contains("app.App.wrong") && !sarif.contains("app.App.excluded"), "{sarif}");
}

/// A build in `all` with two modules, the binary and a configuration at its root, and an empty argument.
fn write_modules(scratch: &Scratch) {
    let arguments = "<argument/><argument>--format=sarif</argument><argument>--output=findings.sarif</argument>";
    let root = read(repo("tests/cases/maven/pom.xml"))
        .replace(">app</artifactId>", ">all</artifactId><packaging>pom</packaging>")
        .replace("<build>", "<modules><module>core</module><module>app</module></modules><build>")
        .replace(
            "<executions>",
            &format!("<configuration><arguments>{arguments}</arguments></configuration><executions>"),
        );
    scratch.write("all/pom.xml", root);
    let named = |name: &str| format!("<groupId>sample</groupId><artifactId>{name}</artifactId><version>1</version>");
    let on_core = format!("<dependencies><dependency>{}</dependency></dependencies>", named("core"));
    for (module, dependencies) in [("core", ""), ("app", &on_core)] {
        let start = format!("<modelVersion>4.0.0</modelVersion><parent>{}</parent>", named("all"));
        scratch.write(
            &format!("all/{module}/pom.xml"),
            format!("<project>{start}{}{dependencies}</project>", named(module)),
        );
    }
    let core = "package core; public class Core { public static int share(int n) { return 9 / n; } }";
    scratch.write("all/core/src/main/java/core/Core.java", core);
    let app = "package app; class App {\nint wrong() { return core.Core.share(0); }\nint excluded() { return core.Core.share(0); } }";
    scratch.write("all/app/src/main/java/app/App.java", app);
    scratch.write("all/presuppose.toml", "[[exclude]]\nprocedure = 'App.excluded'\nreason = 'Known'");
    std::fs::create_dir(scratch.path("all/tools")).unwrap();
    scratch.tool("ln", &["-s", BINARY, "all/tools/presuppose"]).ok();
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
