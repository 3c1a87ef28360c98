//! The TextMate grammars of the VS Code extension, run by VS Code's own tokenizer and compared with our lexer.

use beskid_diagnostics::Span;
use beskid_syntax::Kind;
use beskid_syntax::literal::RESERVED_WORDS;

use crate::support::{Project, files_below, find_tool, repository};

/// For each file, one letter for each byte: `c` in a comment, `s` in a string, `k` in a keyword, `x` in a contextual
/// keyword, and otherwise a dot. Returns `None` if the tokenizer is not installed.
fn tokenize(paths: &[String]) -> Option<Vec<String>> {
    let extension = repository().join("editors/vscode");
    let node = find_tool("node")?;
    // An absolute path is found as it is.
    find_tool(extension.join("node_modules/vscode-textmate/package.json").to_str().unwrap())?;
    let tokenizer = Project::new(&[]);
    let run = tokenizer.tool(node).arguments([extension.join("test/tokenize.js")]);
    let outcome = run.stdin(serde_json::to_vec(paths).unwrap()).run();
    Some(serde_json::from_str(&outcome.succeeds().stdout).unwrap())
}

/// The same letters from the compiler, where a `?` is a word that may be a contextual keyword. Returns `None` for a
/// text with syntax errors.
fn lex(text: &str) -> Option<Vec<u8>> {
    let parse = Some(beskid_syntax::parse(text)).filter(|parse| parse.errors.is_empty())?;
    let mut letters = vec![b'.'; text.len()];
    let mut start = 0;
    for word in text.as_bytes().split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_') {
        let is_reserved = RESERVED_WORDS.iter().any(|reserved| reserved.as_bytes() == word);
        letters[start..start + word.len()].fill(if is_reserved { b'k' } else { b'?' });
        start += word.len() + 1;
    }
    let mut mark = |span: Span, letter| letters[span.range()].fill(letter);
    for (node, &span) in parse.tree.root().preorder().zip(&parse.spans) {
        match node.kind() {
            // The kind `type` of an attribute's parameter is a keyword that the tree holds as a name.
            Kind::Identifier if RESERVED_WORDS.contains(&node.text().as_str()) => {}
            Kind::Identifier | Kind::Splice => mark(span, b'.'),
            Kind::CharLiteral => mark(span, b's'),
            Kind::InterpolatedString => {
                [span.start, span.end - 1].into_iter().for_each(|at| mark(Span::new(at, at + 1), b's'))
            }
            _ => {}
        }
    }
    beskid_syntax::literals(text).into_iter().for_each(|span| mark(span, b's'));
    beskid_syntax::comments_of_fragment(text).into_iter().for_each(|span| mark(span, b'c'));
    Some(letters)
}

#[test]
fn the_grammar_finds_the_strings_comments_and_keywords_that_the_lexer_does() {
    let below = |folder| {
        files_below(&repository().join(folder)).into_iter().map(move |file| repository().join(folder).join(file))
    };
    let files = ["fixtures", "mods", "sdk"].into_iter().flat_map(below).map(|path| path.to_str().unwrap().to_owned());
    let paths: Vec<_> = files.filter(|path| path.ends_with(".bd")).collect();
    let Some(tokenized) = tokenize(&paths) else { return };

    let (mut compared, mut differences) = (0, Vec::new());
    for (path, theirs) in paths.iter().zip(tokenized) {
        let text = String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned();
        let Some(ours) = lex(&text) else { continue };
        assert_eq!(ours.len(), theirs.len(), "{path}");
        let agree = |at: usize| match (ours[at], theirs.as_bytes()[at]) {
            (b'?', theirs) => matches!(theirs, b'.' | b'x'),
            (ours, theirs) => ours == theirs || matches!(text.as_bytes()[at], b'\n' | b'\r' | b'!'),
        };
        compared += 1;
        if let Some(at) = (0..text.len()).find(|&at| !agree(at)) {
            let from_there = text[text.floor_char_boundary(at)..].lines().next().unwrap_or_default();
            differences.push(format!("{path}: {} and not {} at `{from_there}`", &theirs[at..=at], ours[at] as char));
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
    assert!(compared > 300, "only {compared} files were compared");
}

#[test]
fn the_grammar_of_manifests_knows_that_their_strings_have_no_escapes() {
    let manifest = "target \"a//\\\" { kind = App  on = true } # end";
    let expected = "kkkkkk.ssssss....................kkkk...ccccc";
    let project = Project::new(&[("app.bproj", manifest)]);
    let Some(tokenized) = tokenize(&[project.path("app.bproj").to_str().unwrap().to_owned()]) else { return };
    assert_eq!(tokenized, [expected]);
}
