//! Packs the VS Code extension. A `.vsix` is a ZIP file of the extension's files and two XML manifests, so only the
//! extension's own dependencies are needed from npm, and the same commit gives the same bytes.

use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::Result;
use crate::files::add_files;

const SOURCE: &str = "editors/vscode";
const NPM_FILES: [&str; 2] = ["package.json", "package-lock.json"];
const SHIPPED: [&str; 6] = [
    "README.md",
    "extension.js",
    "language-configuration.json",
    "manifest-configuration.json",
    "package.json",
    "syntaxes",
];
const CONTENT_TYPES: &str = r#"<?xml version="1.0" encoding="utf-8"?>
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
  <Default Extension=".js" ContentType="application/javascript"/>
  <Default Extension=".json" ContentType="application/json"/>
  <Default Extension=".md" ContentType="text/markdown"/>
  <Default Extension=".vsixmanifest" ContentType="text/xml"/>
</Types>
"#;

/// Writes the `.vsix` into `directory` and gives its path. Returns `None` if npm is not installed.
pub(crate) fn pack(root: &Path, directory: &Path) -> Result<Option<PathBuf>> {
    // The dependencies are installed apart from the sources, where those of the tests would be among them.
    let staging = directory.join("vscode");
    fs::create_dir_all(&staging)?;
    for file in NPM_FILES {
        fs::copy(root.join(SOURCE).join(file), staging.join(file))?;
    }
    let mut npm = Command::new("npm");
    npm.args(["ci", "--omit=dev", "--ignore-scripts", "--no-audit", "--no-fund"]).stdout(Stdio::null());
    match npm.current_dir(&staging).status() {
        Ok(status) if status.success() => {}
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        _ => return Err("npm could not install the dependencies of the VS Code extension".into()),
    }
    let path = directory.join(format!("beskid-{}.vsix", env!("CARGO_PKG_VERSION")));
    fs::write(&path, archive(root, &staging)?)?;
    Ok(Some(path))
}

fn archive(root: &Path, staging: &Path) -> Result<Vec<u8>> {
    let mut files = BTreeMap::new();
    SHIPPED.iter().try_for_each(|path| add_files(&root.join(SOURCE), path, &mut files))?;
    ["LICENSE-APACHE", "LICENSE-MIT"].iter().try_for_each(|path| add_files(root, path, &mut files))?;
    add_files(staging, "node_modules", &mut files)?;
    let manifest = manifest(&serde_json::from_slice(&files["package.json"])?)?;

    let mut entries: beskid_archive::Entries =
        files.into_iter().map(|(path, bytes)| (format!("extension/{path}"), bytes)).collect();
    entries.insert("extension.vsixmanifest".to_owned(), manifest.into());
    entries.insert("[Content_Types].xml".to_owned(), CONTENT_TYPES.into());
    Ok(beskid_archive::write(&entries))
}

fn manifest(package: &Value) -> Result<String> {
    let field = |pointer: &str| -> Result<String> {
        let text = package.pointer(pointer).and_then(Value::as_str).ok_or(format!("package.json lacks {pointer}"))?;
        Ok(text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;"))
    };
    let (name, version, publisher) = (field("/name")?, field("/version")?, field("/publisher")?);
    let (title, description, engine) = (field("/displayName")?, field("/description")?, field("/engines/vscode")?);
    if version != env!("CARGO_PKG_VERSION") {
        return Err(format!("{SOURCE}/package.json has the version {version}, which is not the compiler's").into());
    }
    Ok(format!(
        r#"<?xml version="1.0" encoding="utf-8"?>
<PackageManifest Version="2.0.0" xmlns="http://schemas.microsoft.com/developer/vsx-schema/2011">
  <Metadata>
    <Identity Language="en-US" Id="{name}" Version="{version}" Publisher="{publisher}"/>
    <DisplayName>{title}</DisplayName>
    <Description xml:space="preserve">{description}</Description>
    <Properties>
      <Property Id="Microsoft.VisualStudio.Code.Engine" Value="{engine}"/>
      <Property Id="Microsoft.VisualStudio.Code.ExtensionKind" Value="workspace"/>
    </Properties>
  </Metadata>
  <Installation><InstallationTarget Id="Microsoft.VisualStudio.Code"/></Installation>
  <Dependencies/>
  <Assets>
    <Asset Type="Microsoft.VisualStudio.Code.Manifest" Path="extension/package.json" Addressable="true"/>
    <Asset Type="Microsoft.VisualStudio.Services.Content.Details" Path="extension/README.md" Addressable="true"/>
  </Assets>
</PackageManifest>
"#
    ))
}

#[test]
fn the_extension_holds_every_file_that_its_manifest_names() {
    let staging = tempfile::tempdir().unwrap();
    fs::create_dir_all(staging.path().join("node_modules/client")).unwrap();
    fs::write(staging.path().join("node_modules/client/main.js"), "").unwrap();
    let entries = beskid_archive::read(&archive(&crate::repository_root(), staging.path()).unwrap()).unwrap();

    let package = std::str::from_utf8(&entries["extension/package.json"]).unwrap();
    let named: Vec<_> = package.split('"').filter_map(|text| text.strip_prefix("./")).collect();
    assert_eq!(named.len(), 5);
    for path in named.into_iter().chain(["node_modules/client/main.js"]) {
        assert!(entries.contains_key(&format!("extension/{path}")), "{path} is not packed");
    }
    assert!(std::str::from_utf8(&entries["extension.vsixmanifest"]).unwrap().contains(r#"Id="beskid""#));
}
