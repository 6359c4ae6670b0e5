//! The header of a function.

use crate::expr::Sym;
use crate::facts::Header;
use crate::front::c::linking::{Unit, params_of};
use crate::front::c::tree::Node;
use crate::prose::listed;

const SYSTEM_FOLDERS: [&str; 2] = ["/usr/include/", "/usr/lib/"];

/// The declaration of a name with the type that clang has written.
fn declaration(ty: &str, name: &str) -> String {
    let inner = ty.find("(*").and_then(|open| Some(open + ty[open..].find(')')?));
    let (before, after) = ty.split_at(inner.unwrap_or(ty.len()));
    let space = if before.ends_with('*') || name.is_empty() { "" } else { " " };
    format!("{before}{space}{name}{after}")
}

pub fn header(key: Sym, function: &Node, unit: &Unit) -> Header {
    let written = |node: &Node| node.type_name.map_or("int", |name| name.qual_type.as_str());
    let mut params: Vec<String> = params_of(function).map(|param| declaration(written(param), &param.name)).collect();
    params.extend(written(function).ends_with("...)").then(|| "...".to_owned()));
    let params = if params.is_empty() { "void".to_owned() } else { listed(params, ", ") };
    let result = written(function).split('(').next().unwrap_or_default().trim_end();
    let is_static = &*function.sort == "static";
    let file = function.loc.file;
    let file = unit.folder.as_ref().map_or(file, |folder| Sym::new(&folder.join(&*file).display().to_string()));
    Header {
        key,
        name: function.name,
        group: Sym::new(&unit.file.display().to_string()),
        signature: format!(
            "{}{}({params})",
            if is_static { "static " } else { "" },
            declaration(result, &function.name)
        ),
        file,
        line: function.loc.line,
        public: !is_static,
        library: is_static && SYSTEM_FOLDERS.iter().any(|folder| file.starts_with(folder)),
        ..Header::default()
    }
}
