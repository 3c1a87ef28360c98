//! Semantic tokens: what each word of a text is, for an editor to colour it by.
//!
//! Keywords, literals and comments are included, so an editor that has no grammar for Beskid gets all its colours here.

use beskid_analysis::{DefKind, Semantics, Target};
use beskid_diagnostics::Span;
use beskid_syntax::literal::RESERVED_WORDS;
use beskid_syntax::{Kind, Node};

use crate::entity::Entity;
use crate::shown_text::ShownNode;
use crate::{EditorProgram, ShownText, Subject};

/// The words that are keywords wherever they are not names.
const CONTEXTUAL_KEYWORDS: &str = "arm as async await bulk catch const event expression extend global host inject item \
    launch macro member meta move parent pattern registry scope single spawn statement static this transient try \
    typeName where with";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Module,
    Primitive,
    Record,
    Enum,
    Contract,
    TypeParameter,
    Parameter,
    Variable,
    Constant,
    Field,
    Variant,
    Function,
    Method,
    Macro,
    Attribute,
    Keyword,
    String,
    Number,
    Comment,
}

pub struct Token {
    pub span: Span,
    pub kind: TokenKind,
    pub is_declaration: bool,
    /// Whether it names something that comes with the compiler.
    pub is_from_toolchain: bool,
    /// Whether it names something that a mod generated.
    pub is_generated: bool,
}

impl Token {
    fn plain(span: Span, kind: TokenKind) -> Token {
        Token { span, kind, is_declaration: false, is_from_toolchain: false, is_generated: false }
    }
}

impl EditorProgram {
    /// The tokens that touch `within`, in order. They do not overlap, but one may have several lines.
    pub fn semantic_tokens(&mut self, shown: &ShownText, within: Span) -> Vec<Token> {
        let snapshot = self.snapshot();
        let semantics = snapshot.semantics();
        let file = match shown.subject {
            Subject::Unit(key) => semantics.unit(key).and_then(|unit| semantics.parsed(unit)),
            _ => None,
        };
        // Generated code is printed, and so has no lossless tree.
        let comments =
            file.map_or_else(|| beskid_syntax::comments_of_fragment(&shown.text), |file| file.comments.all().to_vec());
        let mut tokens: Vec<_> = comments.into_iter().map(|span| Token::plain(span, TokenKind::Comment)).collect();
        tokens.extend(beskid_syntax::literals(&shown.text).into_iter().map(|it| Token::plain(it, TokenKind::String)));
        // A name that means nothing gets no token, but it must not be taken for a keyword either.
        let mut taken = Vec::new();
        for node in shown.nodes(semantics).filter(|node| node.span.touches(within)) {
            let Span { start, end } = node.span;
            match node.node.kind() {
                Kind::IntegerLiteral | Kind::FloatLiteral => tokens.push(Token::plain(node.span, TokenKind::Number)),
                Kind::CharLiteral => tokens.push(Token::plain(node.span, TokenKind::String)),
                Kind::InterpolatedString => {
                    let quotes = [start, end - 1].into_iter().filter(|&at| shown.text.as_bytes()[at as usize] == b'"');
                    tokens.extend(quotes.map(|at| Token::plain(Span::new(at, at + 1), TokenKind::String)));
                }
                Kind::Identifier | Kind::Splice if node.node.text() != "this" => {
                    taken.push(node.span);
                    tokens.extend(name_token(semantics, node));
                }
                _ => {}
            }
        }
        taken.extend(tokens.iter().map(|token| token.span));
        tokens.extend(keywords(&shown.text, taken).map(|span| Token::plain(span, TokenKind::Keyword)));
        tokens.retain(|token| token.span.touches(within));
        tokens.sort_by_key(|token| token.span);
        tokens.dedup_by(|later, earlier| later.span.start < earlier.span.end);
        tokens
    }
}

/// The keywords outside the spans that are `taken`.
fn keywords(text: &str, taken: Vec<Span>) -> impl Iterator<Item = Span> {
    let mut rest = text.as_bytes().to_vec();
    taken.into_iter().for_each(|span| rest[span.range()].fill(b' '));
    let (mut keywords, mut start) = (Vec::new(), 0);
    for word in rest.split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_') {
        let mut known = RESERVED_WORDS.iter().copied().chain(CONTEXTUAL_KEYWORDS.split(' '));
        if !word.is_empty() && known.any(|keyword| keyword.as_bytes() == word) {
            keywords.push(Span::new(start as u32, (start + word.len()) as u32));
        }
        start += word.len() + 1;
    }
    keywords.into_iter()
}

fn name_token(semantics: Semantics<'_>, ShownNode { unit, node, span }: ShownNode<'_>) -> Option<Token> {
    let entity = Entity::of(semantics, unit, node)?;
    if let Entity::Global(Target::Module(_)) = entity {
        return Some(Token::plain(span, TokenKind::Module));
    }
    let Some((home, declared)) = entity.declaration(semantics) else {
        return Some(Token::plain(span, TokenKind::Primitive));
    };
    let header = semantics.header(home);
    Some(Token {
        span,
        kind: kind_of(entity, declared)?,
        is_declaration: home == unit && declared.id() == node.id(),
        is_from_toolchain: header.package.is_toolchain,
        is_generated: header.invocation.is_some(),
    })
}

fn kind_of(entity: Entity, declared: Node<'_>) -> Option<TokenKind> {
    Some(match entity {
        Entity::Global(Target::Def(def)) => match def.kind {
            DefKind::Record | DefKind::Impl | DefKind::Host | DefKind::Scope => TokenKind::Record,
            DefKind::Enum => TokenKind::Enum,
            DefKind::Contract => TokenKind::Contract,
            DefKind::Function | DefKind::Test | DefKind::Implementation | DefKind::Wrapper => TokenKind::Function,
            DefKind::Method | DefKind::Hook => TokenKind::Method,
            DefKind::Const => TokenKind::Constant,
            DefKind::Attribute => TokenKind::Attribute,
            DefKind::Macro => TokenKind::Macro,
            DefKind::FieldDefault | DefKind::StaticField => TokenKind::Field,
        },
        _ => match declared.parent()?.kind() {
            Kind::FieldDeclaration | Kind::EventDeclaration | Kind::InjectDeclaration => TokenKind::Field,
            Kind::VariantDeclaration => TokenKind::Variant,
            Kind::TypeParameter => TokenKind::TypeParameter,
            Kind::ParameterDeclaration | Kind::LambdaParameter | Kind::MacroParameter | Kind::AttributeParameter => {
                TokenKind::Parameter
            }
            _ => TokenKind::Variable,
        },
    })
}
