//! Fact folders, as front ends and spreadsheets write them.

use crate::support::{Conditions, Scratch, assert_same, files_in, read, repo};

fn sample() -> Conditions {
    Scratch::new().conditions(&[&repo("facts/samples/commas")])
}

/// The sample with commas, each file changed.
fn changed(change: impl Fn(&str, String) -> Vec<u8>) -> Scratch {
    let scratch = Scratch::new();
    for path in files_in(&repo("facts/samples/commas")) {
        let name = path.rsplit('/').next().unwrap();
        scratch.write(&format!("facts/{name}"), change(name, read(&path)));
    }
    scratch
}

fn with_cells(text: &str, delimiter: u8, change: impl Fn(Vec<String>) -> Vec<String>) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
    for row in csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes()).deserialize() {
        writer.write_record(change(row.unwrap())).unwrap();
    }
    writer.into_inner().unwrap()
}

#[test]
fn the_samples_give_their_preconditions() {
    let found = sample();
    assert_eq!(found["scale"], ["total <= 3 || parts != 1"]);
    assert_eq!(found["pick"], ["n > 0 || m > 0"]);
    assert_eq!(found["send"], ["`isinstance(body, bytes)`"]);
    assert_same(&found, &Scratch::new().conditions(&[&repo("facts/samples/tabs")]));
}

#[test]
fn files_as_spreadsheets_save_them_give_the_same() {
    let changes: [fn(String) -> Vec<u8>; 6] = [
        |text| with_cells(&text, b';', |cells| cells),
        |text| with_cells(&text, b',', |cells| cells.into_iter().rev().collect()),
        |text| with_cells(&text, b',', |cells| cells.iter().map(|cell| format!("  {cell} ")).collect()),
        |text| text.split_once('\n').map(|(head, rest)| format!("{}\n{rest}", head.to_uppercase())).unwrap().into(),
        |text| text.replace('\n', "\n\n,,\n").into(),
        |text| format!("Exported facts\n\n{text}").into(),
    ];
    for change in changes {
        assert_same(&sample(), &changed(|_, text| change(text)).conditions(&["facts"]));
    }
    let decimal =
        |name: &str, text: String| if name == "param.csv" { text.replace(",1,", ",1.0,") } else { text }.into();
    assert_same(&sample(), &changed(decimal).conditions(&["facts"]));
    for encode in crate::inputs::ENCODINGS {
        assert_same(&sample(), &changed(|_, text| encode(&text)).conditions(&["facts"]));
    }
}

#[test]
fn a_malformed_row_is_named_with_its_cause() {
    for (file, row, cause) in [
        ("succ.csv", "nobody,a,b", "nobody"),
        ("succ.csv", "scale,start", "column"),
        ("cmd.csv", "scale,done,start,skip", "succ"),
        ("assert.csv", "scale,start,total >", "expected"),
    ] {
        let scratch = changed(|name, text| if name == file { format!("{text}{row}\n") } else { text }.into());
        let line = scratch.read(&format!("facts/{file}")).lines().count();
        scratch.run(&["infer", "facts"]).refused(&[&format!("{file}:{line}"), cause]);
    }
}

#[test]
fn a_cell_that_looks_like_a_formula_stays_text_and_reads_back() {
    let scratch = Scratch::with("facts/proc.csv", "proc,entry\n=cmd(),@start\n");
    scratch.write("facts/assert.csv", "proc,point,condition\n=cmd(),@start,n > 0\n");
    scratch.run(&["facts", "facts", "-o", "again"]).ok();
    for path in files_in(&scratch.path("again").display().to_string()) {
        for row in csv::Reader::from_path(path).unwrap().records() {
            assert!(row.as_ref().unwrap().iter().all(|cell| !cell.starts_with(['=', '@', '+'])), "{row:?}");
        }
    }
    assert_eq!(scratch.conditions(&["again"])["=cmd()"], ["n > 0"]);
}

#[test]
fn a_dump_does_not_overwrite_other_facts_unasked() {
    let scratch = changed(|_, text| text.into());
    scratch.run(&["facts", &repo("examples/tour.imp"), "-o", "facts"]).refused(&["--force"]);
    assert_same(&sample(), &scratch.conditions(&["facts"]));
}

#[test]
fn the_facts_and_contracts_of_every_front_end_give_what_their_source_does() {
    let scratch = Scratch::with_java_cases();
    let rows = "int f(int (*two)[2], int (*three)[3], int i, int j) { return two[0][i] + three[0][j]; }";
    scratch.write("rows.c", rows);
    scratch.write("count.sil", "while (x > 0) do x := x - 1 od;;");
    let mut inputs = ["classes", "rows.c", "count.sil"].map(str::to_owned).to_vec();
    inputs.extend(["examples/tour.imp", "facts/samples/commas", "tests/cases/released/ring.c"].map(repo));
    inputs.extend(files_in(&repo("examples/pi")));
    inputs.extend(files_in(&repo("tests/cases/c")).into_iter().filter(|path| path.ends_with(".c")));
    for (number, input) in inputs.iter().enumerate() {
        let (folder, form) = (format!("facts{number}"), ["csv", "tabs"][number % 2]);
        scratch.run(&["facts", input, "--format", form, "-o", &folder]).ok();
        assert_same(&scratch.conditions(&[input]), &scratch.conditions(&[&folder]));
        scratch.run(&["infer", input, "--format", "json", "-o", "contracts.json"]).ok();
        assert_eq!(scratch.run(&["diff", "contracts.json", &folder]).ok(), "0 public preconditions changed.\n");
    }
}
