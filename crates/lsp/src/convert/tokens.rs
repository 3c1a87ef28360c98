//! Encodes semantic tokens as the protocol wants them: by their indices in a legend, and relative to each other.

use beskid_ide::{Token, TokenKind};
use lsp_types::{
    Position, SemanticToken, SemanticTokenModifier as Modifier, SemanticTokenType as Type, SemanticTokens,
    SemanticTokensLegend,
};

use crate::text::Lines;

const TYPES: [(TokenKind, Type); 18] = [
    (TokenKind::Module, Type::NAMESPACE),
    (TokenKind::Primitive, Type::TYPE),
    (TokenKind::Record, Type::STRUCT),
    (TokenKind::Enum, Type::ENUM),
    (TokenKind::Contract, Type::INTERFACE),
    (TokenKind::TypeParameter, Type::TYPE_PARAMETER),
    (TokenKind::Parameter, Type::PARAMETER),
    (TokenKind::Variable, Type::VARIABLE),
    (TokenKind::Field, Type::PROPERTY),
    (TokenKind::Variant, Type::ENUM_MEMBER),
    (TokenKind::Function, Type::FUNCTION),
    (TokenKind::Method, Type::METHOD),
    (TokenKind::Macro, Type::MACRO),
    (TokenKind::Attribute, Type::DECORATOR),
    (TokenKind::Keyword, Type::KEYWORD),
    (TokenKind::String, Type::STRING),
    (TokenKind::Number, Type::NUMBER),
    (TokenKind::Comment, Type::COMMENT),
];

/// In the order of the bits that [`encode`] sets.
const MODIFIERS: [Modifier; 4] =
    [Modifier::DECLARATION, Modifier::READONLY, Modifier::DEFAULT_LIBRARY, Modifier::new("generated")];

pub(crate) fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend { token_types: TYPES.map(|(_, name)| name).into(), token_modifiers: MODIFIERS.into() }
}

/// Most editors take no token of several lines, so such a one is split.
pub(crate) fn encode(tokens: &[Token], lines: &Lines<'_>) -> SemanticTokens {
    let (mut data, mut previous) = (Vec::new(), Position::default());
    for token in tokens {
        // The protocol has no type for constants.
        let is_constant = token.kind == TokenKind::Constant;
        let kind = if is_constant { TokenKind::Variable } else { token.kind };
        let Some(token_type) = TYPES.iter().position(|(known, _)| *known == kind) else { continue };
        let modifiers = [token.is_declaration, is_constant, token.is_from_toolchain, token.is_generated];
        for range in lines.ranges_by_line(token.span).filter(|range| range.start < range.end) {
            let column_before = if range.start.line == previous.line { previous.character } else { 0 };
            data.push(SemanticToken {
                delta_line: range.start.line - previous.line,
                delta_start: range.start.character - column_before,
                length: range.end.character - range.start.character,
                token_type: token_type as u32,
                token_modifiers_bitset: (0..).zip(modifiers).map(|(bit, is_set)| u32::from(is_set) << bit).sum(),
            });
            previous = range.start;
        }
    }
    SemanticTokens { result_id: None, data }
}
