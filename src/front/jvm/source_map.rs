//! Kotlin's source maps (JSR 45). Inlined code has lines past the end of its file, which the map leads back into it.

use std::ops::Range;

/// Kotlin gives this line to code that has none.
const FAKE_LINE: u32 = 65_100;

pub struct SourceMap {
    /// Each run of lines in the class file, with the line of the call that was inlined there.
    calls: Vec<Run>,
    /// Each with the line at which it starts in the file that it comes from.
    origins: Vec<Run>,
}

struct Run {
    lines: Range<u32>,
    source_line: u32,
    /// The class's own file is the first.
    file: u32,
}

impl Run {
    /// From `line#file,count:first,step`, where only `line` and `first` are required.
    fn parse(text: &str) -> Option<Run> {
        let with_count = |text: &str| {
            let (first, count) = text.split_once(',').unwrap_or((text, "1"));
            Some((first.to_owned(), count.parse::<u32>().ok()?))
        };
        let (source, output) = text.split_once(':')?;
        let ((source, count), (first, step)) = (with_count(source)?, with_count(output)?);
        let ((line, file), first) = (source.split_once('#').unwrap_or((&source, "1")), first.parse::<u32>().ok()?);
        let lines = first..first.saturating_add(count.saturating_mul(step));
        Some(Run { lines, source_line: line.parse().ok()?, file: file.parse().ok()? })
    }
}

fn stratum(map: &str, name: &str) -> Vec<Run> {
    let section =
        map.lines().skip_while(|line| line.strip_prefix("*S ") != Some(name)).skip_while(|line| *line != "*L");
    section.skip(1).take_while(|line| !line.starts_with('*')).filter_map(Run::parse).collect()
}

impl SourceMap {
    /// `None` for the map of another language.
    pub fn parse(map: &str) -> Option<SourceMap> {
        let origins = stratum(map, "Kotlin");
        (!origins.is_empty()).then(|| SourceMap { calls: stratum(map, "KotlinDebug"), origins })
    }

    /// The line in the class's own file, or zero.
    pub fn line(&self, line: u32) -> u32 {
        let covers = |run: &&Run| run.lines.contains(&line);
        match (self.calls.iter().find(covers), self.origins.iter().find(covers)) {
            (Some(call), _) => call.source_line,
            (None, Some(run)) if run.file == 1 => run.source_line.saturating_add(line - run.lines.start),
            (None, None) if line != FAKE_LINE => line,
            _ => 0,
        }
    }
}
