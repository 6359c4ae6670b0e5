//! How Maven and Gradle lay out a build.

use std::path::{Path, PathBuf};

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

/// The source folders of the modules in which the inputs were built.
pub fn usual_roots(inputs: &[PathBuf]) -> Vec<String> {
    let mut roots = Vec::new();
    for input in inputs {
        let output = input.ancestors().find(|above| OUTPUT_FOLDERS.iter().any(|name| above.ends_with(name)));
        let Some(module) = output.and_then(Path::parent) else { continue };
        let folders = SOURCE_FOLDERS.iter().map(|folder| module.join(folder)).filter(|folder| folder.is_dir());
        roots.extend(folders.map(|folder| folder.display().to_string()));
    }
    roots
}
