//! Reads the findings of an earlier `check`.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::FINGERPRINT;
use crate::error::{Error, Result};
use crate::limits;
use crate::syntax::source::read_text;

/// The fingerprints in the JSON or the SARIF of an earlier `check`.
pub fn baseline(path: &Path) -> Result<FxHashSet<String>> {
    let invalid = |cause: &dyn std::fmt::Display| {
        Error::invalid(path.display(), format!("not the JSON or SARIF of `presuppose check`: {cause}"))
    };
    let stored: serde_json::Value =
        serde_json::from_str(&read_text(path, limits::TEXT_BYTES)?).map_err(|error| invalid(&error))?;
    let fingerprints: Vec<&serde_json::Value> = match (stored["findings"].as_array(), stored["runs"].as_array()) {
        (Some(findings), _) => findings.iter().map(|finding| &finding["fingerprint"]).collect(),
        (_, Some(runs)) => runs
            .iter()
            .filter_map(|run| run["results"].as_array())
            .flatten()
            .map(|result| &result["partialFingerprints"][FINGERPRINT])
            .collect(),
        _ => return Err(invalid(&"it has neither `findings` nor `runs`")),
    };
    Ok(fingerprints.into_iter().filter_map(|fingerprint| fingerprint.as_str().map(str::to_owned)).collect())
}
