//! How Maven and Gradle lay out a build.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::front;

/// The folders in a module that hold what is compiled.
const OUTPUT_FOLDERS: [&str; 2] = ["target", "build"];
const SOURCE_FOLDERS: [&str; 8] = [
    "src/main/java",
    "src/main/kotlin",
    "src/main/scala",
    "src/main/groovy",
    "src/test/java",
    "src/test/kotlin",
    "src/test/scala",
    "src/test/groovy",
];

/// The root of the build that the folder is a module of, or else the folder itself. It is never outside the repository.
pub fn build_root(folder: &Path) -> &Path {
    let mut root = folder;
    for above in folder.ancestors() {
        if ["settings.gradle", "settings.gradle.kts"].iter().any(|name| above.join(name).is_file()) {
            return above;
        }
        if std::fs::read(above.join("pom.xml")).is_ok_and(|pom| String::from_utf8_lossy(&pom).contains("<module>")) {
            root = above;
        }
        if above.join(".git").exists() {
            break;
        }
    }
    root
}

/// The source folders of the modules in which the inputs were built, whether an input is within a module or around it.
pub fn usual_roots(inputs: &[PathBuf]) -> Vec<String> {
    let here = std::env::current_dir().and_then(|here| here.canonicalize()).unwrap_or_default();
    let files = inputs.iter().flat_map(|input| front::files_of(input));
    let (mut roots, mut seen) = (Vec::new(), FxHashSet::default());
    for file in files {
        if !seen.insert(file.with_file_name("")) && file.is_file() {
            continue;
        }
        // A link may lead out of the module, or into it.
        let real = file.canonicalize().unwrap_or_default();
        let outputs = file.ancestors().chain(real.ancestors()).filter(|above| is_output(above));
        for module in outputs.filter_map(Path::parent) {
            let folders = SOURCE_FOLDERS.iter().map(|folder| module.join(folder)).filter(|folder| folder.is_dir());
            for folder in folders {
                let root =
                    folder.strip_prefix(&here).or(folder.strip_prefix(".")).unwrap_or(&folder).display().to_string();
                if !roots.contains(&root) {
                    roots.push(root);
                }
            }
        }
    }
    roots
}

fn is_output(folder: &Path) -> bool {
    OUTPUT_FOLDERS.iter().any(|name| folder.ends_with(name))
}
