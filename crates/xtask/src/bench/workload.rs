//! One serialization program, written three times: in Beskid with `[Serialize]`, in Rust with serde's derives, and in
//! Zig with `std.json`, which derives at compile time.
//!
//! Each builds one value of every record, writes it as JSON, reads that back, writes it again and prints it.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;

const RECORDS_PER_FILE: usize = 20;
const FIELDS_PER_RECORD: usize = 8;
const WORDS: [&str; 8] = ["ridge", "spruce", "tarn", "scree", "żleb", "the \"pass\"", "a\\b", "two\nlines"];
/// The number that the programs print last, and that the body edit changes.
const MARKER: u32 = 1000;

const BESKID_MANIFEST: &str = "workload {\n  name = \"workload\"\n  version = \"0.1.0\"\n}\n\n\
    dependency \"serialization\" { source = toolchain }\n\ntarget \"app\" { kind = App  entry = \"Main.bd\" }\n";

const RUST_MANIFEST: &str = "[package]\nname = \"workload\"\nversion = \"0.1.0\"\nedition = \"2021\"\n\n\
    [dependencies]\nserde = { version = \"1\", features = [\"derive\"] }\nserde_json = \"1\"\n\n\
    [profile.dev]\ndebug = false\n\n[workspace]\n";

const ZIG_BUILD: &str = r#"const std = @import("std");

pub fn build(b: *std.Build) void {
    const module = b.createModule(.{ .root_source_file = b.path("main.zig"), .target = b.graph.host });
    b.installArtifact(b.addExecutable(.{ .name = "app", .root_module = module }));
}
"#;

/// One thing as each language writes it.
#[derive(Clone, Default)]
struct Spelled {
    beskid: String,
    rust: String,
    zig: String,
}

impl Spelled {
    fn new(beskid: impl Into<String>, rust: impl Into<String>, zig: impl Into<String>) -> Spelled {
        Spelled { beskid: beskid.into(), rust: rust.into(), zig: zig.into() }
    }

    fn alike(text: impl ToString) -> Spelled {
        Spelled::new(text.to_string(), text.to_string(), text.to_string())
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
            (Spelled::new("string", "String", "[]const u8"), Spelled::new(&text, format!("{text}.to_string()"), &text))
        }
        6 => {
            let items = [(); 3].map(|()| random.u8(..100).to_string()).join(", ");
            let value = Spelled::new(format!("[{items}]"), format!("vec![{items}]"), format!("&.{{ {items} }}"));
            (Spelled::new("i64[]", "Vec<i64>", "[]const i64"), value)
        }
        _ => {
            let value = match number % 2 {
                0 => Spelled::new("Option::None", "None", "null"),
                _ => Spelled::new(format!("Option::Some({number})"), format!("Some({number})"), number.to_string()),
            };
            (Spelled::new("Option<i64>", "Option<i64>", "?i64"), value)
        }
    };
    Field { ty, value }
}

/// Every fourth record nests the one before it.
fn record(index: usize, random: &mut fastrand::Rng) -> Vec<Field> {
    let mut fields: Vec<_> = (0..FIELDS_PER_RECORD).map(|_| scalar_field(random)).collect();
    if index % 4 == 3 {
        let inner = index - 1;
        let value = Spelled::new(format!("Make{inner}()"), format!("make{inner}()"), format!("make{inner}()"));
        fields[FIELDS_PER_RECORD - 1] = Field { ty: Spelled::alike(format!("Record{inner}")), value };
    }
    fields
}

fn module(indices: std::ops::Range<usize>, random: &mut fastrand::Rng) -> Result<Spelled> {
    let mut out = Spelled::new(
        "use Core.Output;\nuse Core.Results;\n",
        "use serde::{Deserialize, Serialize};\n",
        "const std = @import(\"std\");\nconst toJson = std.json.Stringify.valueAlloc;\n",
    );
    let mut prints = Spelled::default();
    for n in indices {
        let mut declared = Spelled::default();
        let mut values = Spelled::default();
        for (i, Field { ty, value }) in record(n, random).iter().enumerate() {
            writeln!(declared.beskid, "    {} f{i},", ty.beskid)?;
            writeln!(declared.rust, "    f{i}: {},", ty.rust)?;
            writeln!(declared.zig, "    f{i}: {},", ty.zig)?;
            write!(values.zig, " .f{i} = {},", value.zig)?;
            write!(values.beskid, " f{i}: {},", value.beskid)?;
            write!(values.rust, " f{i}: {},", value.rust)?;
        }
        writeln!(out.beskid, "\n[Serialize]\npub type Record{n} {{\n{}}}\n", declared.beskid)?;
        writeln!(out.beskid, "Record{n} Make{n}() {{\n    return Record{n} {{{} }};\n}}", values.beskid)?;
        writeln!(out.rust, "\n#[derive(Serialize, Deserialize)]\npub struct Record{n} {{\n{}}}\n", declared.rust)?;
        writeln!(out.rust, "fn make{n}() -> Record{n} {{\n    Record{n} {{{} }}\n}}", values.rust)?;
        writeln!(out.zig, "\npub const Record{n} = struct {{\n{}}};\n", declared.zig)?;
        writeln!(out.zig, "fn make{n}() Record{n} {{\n    return .{{{} }};\n}}", values.zig)?;
        writeln!(
            prints.zig,
            "    const text{n} = try toJson(arena, make{n}(), .{{}});\n    \
             const value{n} = try std.json.parseFromSliceLeaky(Record{n}, arena, text{n}, .{{}});\n    \
             try out.print(\"{{s}}\\n\", .{{try toJson(arena, value{n}, .{{}})}});"
        )?;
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
    writeln!(out.zig, "\npub fn printAll(arena: std.mem.Allocator, out: *std.Io.Writer) !void {{\n{}}}", prints.zig)?;
    Ok(out)
}

fn zig_main(calls: &str) -> String {
    format!(
        r#"const std = @import("std");

pub fn main(init: std.process.Init) !void {{
    var buffer: [4096]u8 = undefined;
    var file: std.Io.File.Writer = .init(.stdout(), init.io, &buffer);
    const out = &file.interface;
{calls}    try out.print("{{d}}\n", .{{@import("part0.zig").marker()}});
    try out.flush();
}}
"#
    )
}

pub(super) struct Workload {
    pub(super) beskid: PathBuf,
    pub(super) rust: PathBuf,
    pub(super) zig: PathBuf,
    /// The first model file of each, without the function that the body edit changes.
    first_module: Spelled,
    marker: u32,
}

impl Workload {
    pub(super) fn write(directory: &Path, records: usize) -> Result<Workload> {
        let [beskid, rust, zig] = ["beskid", "rust", "zig"].map(|language| directory.join(language));
        fs::create_dir_all(&zig)?;
        fs::write(zig.join("build.zig"), ZIG_BUILD)?;
        fs::create_dir_all(beskid.join("Src/Model"))?;
        fs::create_dir_all(rust.join("src"))?;
        fs::write(beskid.join("workload.bproj"), BESKID_MANIFEST)?;
        fs::write(rust.join("Cargo.toml"), RUST_MANIFEST)?;

        let mut random = fastrand::Rng::with_seed(1);
        let (mut first_module, mut calls, mut modules) = (None, Spelled::default(), String::new());
        for (k, start) in (0..records).step_by(RECORDS_PER_FILE).enumerate() {
            let module = module(start..records.min(start + RECORDS_PER_FILE), &mut random)?;
            fs::write(beskid.join(format!("Src/Model/Part{k}.bd")), &module.beskid)?;
            fs::write(rust.join(format!("src/part{k}.rs")), &module.rust)?;
            fs::write(zig.join(format!("part{k}.zig")), &module.zig)?;
            first_module.get_or_insert(module);
            writeln!(calls.beskid, "    Model.Part{k}.PrintAll();")?;
            writeln!(calls.rust, "    part{k}::print_all();")?;
            writeln!(calls.zig, "    try @import(\"part{k}.zig\").printAll(init.arena.allocator(), out);")?;
            writeln!(modules, "mod part{k};")?;
        }
        let our_last = "Core.Output.WriteLine(\"${Model.Part0.Marker()}\");";
        fs::write(beskid.join("Src/Main.bd"), format!("unit Main() {{\n{}    {our_last}\n}}\n", calls.beskid))?;
        let their_last = "println!(\"{}\", part0::marker());";
        fs::write(rust.join("src/main.rs"), format!("{modules}\nfn main() {{\n{}    {their_last}\n}}\n", calls.rust))?;
        fs::write(zig.join("main.zig"), zig_main(&calls.zig))?;

        let mut workload =
            Workload { beskid, rust, zig, first_module: first_module.ok_or("no records")?, marker: MARKER };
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

    /// Saves that edit in all three programs.
    pub(super) fn edit_body(&mut self) -> Result<()> {
        fs::write(self.edited_file(), self.next_text())?;
        let rust = format!("{}\npub fn marker() -> i64 {{\n    return {};\n}}\n", self.first_module.rust, self.marker);
        fs::write(self.rust.join("src/part0.rs"), rust)?;
        let zig = format!("{}\npub fn marker() i64 {{\n    return {};\n}}\n", self.first_module.zig, self.marker);
        Ok(fs::write(self.zig.join("part0.zig"), zig)?)
    }
}
