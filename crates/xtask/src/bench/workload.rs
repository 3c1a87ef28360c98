//! One serialization program, written twice: in Beskid with `[Serialize]`, and in Rust with serde's derives.
//!
//! Each builds one value of every record, writes it as JSON, reads that back, writes it again and prints it.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;

const RECORDS_PER_FILE: usize = 20;
const FIELDS_PER_RECORD: usize = 8;
const WORDS: [&str; 8] = ["ridge", "spruce", "tarn", "scree", "żleb", "the \"pass\"", "a\\b", "two\nlines"];
/// The number that both programs print last, and that the body edit changes.
const MARKER: u32 = 1000;

const BESKID_MANIFEST: &str = "workload {\n  name = \"workload\"\n  version = \"0.1.0\"\n}\n\n\
    dependency \"serialization\" { source = toolchain }\n\ntarget \"app\" { kind = App  entry = \"Main.bd\" }\n";

const RUST_MANIFEST: &str = "[package]\nname = \"workload\"\nversion = \"0.1.0\"\nedition = \"2021\"\n\n\
    [dependencies]\nserde = { version = \"1\", features = [\"derive\"] }\nserde_json = \"1\"\n\n\
    [profile.dev]\ndebug = false\n\n[workspace]\n";

/// One thing as each language writes it.
#[derive(Clone)]
struct Spelled {
    beskid: String,
    rust: String,
}

impl Spelled {
    fn new(beskid: impl Into<String>, rust: impl Into<String>) -> Spelled {
        Spelled { beskid: beskid.into(), rust: rust.into() }
    }

    fn alike(text: impl ToString) -> Spelled {
        Spelled::new(text.to_string(), text.to_string())
    }
}

struct Field {
    ty: Spelled,
    value: Spelled,
}

fn scalar_field(random: &mut fastrand::Rng) -> Field {
    let number = random.i32(-9999..9999);
    let (ty, value) = match random.u8(0..8) {
        0 => (Spelled::alike("i32"), Spelled::alike(number)),
        1 => (Spelled::alike("i64"), Spelled::alike(number)),
        2 => (Spelled::alike("bool"), Spelled::alike(number % 2 == 0)),
        3 => (Spelled::alike("f64"), Spelled::alike(f64::from(number) + 0.25)),
        4 | 5 => {
            let text = format!("{:?}", WORDS[random.usize(..WORDS.len())]);
            (Spelled::new("string", "String"), Spelled::new(&text, format!("{text}.to_string()")))
        }
        6 => {
            let items = format!("{:?}", [(); 3].map(|()| random.u8(..100)));
            (Spelled::new("i64[]", "Vec<i64>"), Spelled::new(&items, format!("vec!{items}")))
        }
        _ => {
            let value = if number % 2 == 0 { "None".to_owned() } else { format!("Some({number})") };
            (Spelled::alike("Option<i64>"), Spelled::new(format!("Option::{value}"), value))
        }
    };
    Field { ty, value }
}

/// Every fourth record nests the one before it.
fn record(index: usize, random: &mut fastrand::Rng) -> Vec<Field> {
    let mut fields: Vec<_> = (0..FIELDS_PER_RECORD).map(|_| scalar_field(random)).collect();
    if index % 4 == 3 {
        let inner = index - 1;
        let value = Spelled::new(format!("Make{inner}()"), format!("make{inner}()"));
        fields[FIELDS_PER_RECORD - 1] = Field { ty: Spelled::alike(format!("Record{inner}")), value };
    }
    fields
}

fn module(indices: std::ops::Range<usize>, random: &mut fastrand::Rng) -> Result<Spelled> {
    let mut out = Spelled::new("use Core.Output;\nuse Core.Results;\n", "use serde::{Deserialize, Serialize};\n");
    let mut prints = Spelled::new("", "");
    for n in indices {
        let mut declared = Spelled::new("", "");
        let mut values = Spelled::new("", "");
        for (i, Field { ty, value }) in record(n, random).iter().enumerate() {
            writeln!(declared.beskid, "    {} f{i},", ty.beskid)?;
            writeln!(declared.rust, "    f{i}: {},", ty.rust)?;
            write!(values.beskid, " f{i}: {},", value.beskid)?;
            write!(values.rust, " f{i}: {},", value.rust)?;
        }
        writeln!(out.beskid, "\n[Serialize]\npub type Record{n} {{\n{}}}\n", declared.beskid)?;
        writeln!(out.beskid, "Record{n} Make{n}() {{\n    return Record{n} {{{} }};\n}}", values.beskid)?;
        writeln!(out.rust, "\n#[derive(Serialize, Deserialize)]\npub struct Record{n} {{\n{}}}\n", declared.rust)?;
        writeln!(out.rust, "fn make{n}() -> Record{n} {{\n    Record{n} {{{} }}\n}}", values.rust)?;
        writeln!(
            prints.beskid,
            "    match Record{n}.FromJson(Make{n}().ToJson()) {{\n        \
             Result::Ok(value) => Output.WriteLine(value.ToJson()),\n        \
             Result::Error(_) => Output.WriteLine(\"unreadable\"),\n    }};"
        )?;
        writeln!(
            prints.rust,
            "    match serde_json::from_str::<Record{n}>(&serde_json::to_string(&make{n}()).unwrap()) {{\n        \
             Ok(value) => println!(\"{{}}\", serde_json::to_string(&value).unwrap()),\n        \
             Err(_) => println!(\"unreadable\"),\n    }}"
        )?;
    }
    writeln!(out.beskid, "\npub unit PrintAll() {{\n{}}}", prints.beskid)?;
    writeln!(out.rust, "\npub fn print_all() {{\n{}}}", prints.rust)?;
    Ok(out)
}

pub(super) struct Workload {
    pub(super) beskid: PathBuf,
    pub(super) rust: PathBuf,
    /// The first model file of each, without the function that the body edit changes.
    first_module: Spelled,
    marker: u32,
}

impl Workload {
    pub(super) fn write(directory: &Path, records: usize) -> Result<Workload> {
        let (beskid, rust) = (directory.join("beskid"), directory.join("rust"));
        fs::create_dir_all(beskid.join("Src/Model"))?;
        fs::create_dir_all(rust.join("src"))?;
        fs::write(beskid.join("workload.bproj"), BESKID_MANIFEST)?;
        fs::write(rust.join("Cargo.toml"), RUST_MANIFEST)?;

        let mut random = fastrand::Rng::with_seed(1);
        let (mut first_module, mut calls, mut modules) = (None, Spelled::new("", ""), String::new());
        for (k, start) in (0..records).step_by(RECORDS_PER_FILE).enumerate() {
            let module = module(start..records.min(start + RECORDS_PER_FILE), &mut random)?;
            fs::write(beskid.join(format!("Src/Model/Part{k}.bd")), &module.beskid)?;
            fs::write(rust.join(format!("src/part{k}.rs")), &module.rust)?;
            first_module.get_or_insert(module);
            writeln!(calls.beskid, "    Model.Part{k}.PrintAll();")?;
            writeln!(calls.rust, "    part{k}::print_all();")?;
            writeln!(modules, "mod part{k};")?;
        }
        let last =
            Spelled::new("Core.Output.WriteLine(\"${Model.Part0.Marker()}\");", "println!(\"{}\", part0::marker());");
        fs::write(beskid.join("Src/Main.bd"), format!("unit Main() {{\n{}    {}\n}}\n", calls.beskid, last.beskid))?;
        fs::write(rust.join("src/main.rs"), format!("{modules}\nfn main() {{\n{}    {}\n}}\n", calls.rust, last.rust))?;

        let mut workload = Workload { beskid, rust, first_module: first_module.ok_or("no records")?, marker: MARKER };
        workload.edit_body()?;
        Ok(workload)
    }

    pub(super) fn edited_file(&self) -> PathBuf {
        self.beskid.join("Src/Model/Part0.bd")
    }

    /// The Beskid file with a number in one function's body that it never had before.
    pub(super) fn next_text(&mut self) -> String {
        self.marker += 1;
        format!("{}\npub i64 Marker() {{\n    return {};\n}}\n", self.first_module.beskid, self.marker)
    }

    /// Saves that edit in both programs.
    pub(super) fn edit_body(&mut self) -> Result<()> {
        fs::write(self.edited_file(), self.next_text())?;
        let rust = format!("{}\npub fn marker() -> i64 {{\n    return {};\n}}\n", self.first_module.rust, self.marker);
        Ok(fs::write(self.rust.join("src/part0.rs"), rust)?)
    }
}
