//! Java inputs for the tests.

use std::io::{Cursor, Write};

use super::{Scratch, files_in, repo};

/// One of Debian's libraries.
pub fn library(name: &str) -> String {
    let path = format!("/usr/share/java/{name}.jar");
    assert!(std::path::Path::new(&path).exists(), "{path} is missing; scripts/test installs it");
    path
}

pub fn jar(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in entries {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

impl Scratch {
    /// With the Java cases compiled into `classes`.
    pub fn with_java_cases() -> Scratch {
        let (scratch, sources) = (Scratch::new(), files_in(&repo("tests/cases/java/cases")));
        scratch.javac("classes", &sources.iter().map(String::as_str).collect::<Vec<_>>());
        scratch
    }

    #[track_caller]
    pub fn javac(&self, folder: &str, args: &[&str]) {
        self.tool("javac", &[&["-J-XX:TieredStopAtLevel=1", "-encoding", "UTF-8", "-g", "-d", folder], args].concat())
            .ok();
    }

    /// The text of `infer` for one class with these members, without the notes on where the clauses come from.
    #[track_caller]
    pub fn contracts_of(&self, members: &str) -> String {
        let imports = "import java.io.*; import java.util.*; import java.util.function.*;";
        self.compile("classes", "T", &format!("{imports} public class T {{ {members} }}"), &[]);
        let text = self.run(&["infer", "classes"]).ok();
        let shown = text.lines().filter(|line| line.starts_with(' '));
        shown.map(|line| line.split("//").next().unwrap().trim_end().to_owned() + "\n").collect()
    }

    /// Compiles one class into the folder, and gives the bytes of its class file.
    #[track_caller]
    pub fn compile(&self, folder: &str, class: &str, source: &str, options: &[&str]) -> Vec<u8> {
        let file = format!("source/{folder}/{class}.java");
        self.write(&file, source);
        self.javac(folder, &[options, &[&file]].concat());
        std::fs::read(self.path(&format!("{folder}/{class}.class"))).unwrap()
    }
}
