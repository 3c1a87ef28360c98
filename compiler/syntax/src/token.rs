//! The kinds of token.

use beskid_diagnostics::Span;

/// The grammar names a kind of token on nearly every line.
pub(crate) use self::TokenKind as T;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub(crate) kind: T,
    pub(crate) span: Span,
}

macro_rules! token_kinds {
    (
        varying { $($(#[$doc:meta])* $varying:ident,)* }
        keywords { $($keyword:ident = $word:literal,)* }
        punctuation { $($mark:ident = $spelling:literal,)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum TokenKind {
            $($(#[$doc])* $varying,)*
            $($keyword,)*
            $($mark,)*
        }

        /// The words that are never names. All other keywords are contextual.
        pub const RESERVED_WORDS: &[&str] = &[$($word,)*];

        impl T {
            /// Indexed by discriminant.
            pub(crate) const ALL: &[T] = &[$(T::$varying,)* $(T::$keyword,)* $(T::$mark,)*];

            /// How every token of this kind is written, if they are all alike.
            pub(crate) fn spelling(self) -> Option<&'static str> {
                match self {
                    $(T::$keyword => Some($word),)*
                    $(T::$mark => Some($spelling),)*
                    _ => None,
                }
            }

            pub(crate) fn of_word(word: &str) -> T {
                match word {
                    $($word => T::$keyword,)*
                    _ => T::Word,
                }
            }

            pub(crate) fn is_keyword(self) -> bool {
                matches!(self, $(T::$keyword)|*)
            }
        }
    };
}

token_kinds! {
    varying {
        Space,
        Comment,
        /// A name or a contextual keyword.
        Word,
        Integer,
        Float,
        Char,
        /// A whole string without holes.
        String,
        /// The text between the holes of a string.
        StringText,
        Code,
        Clif,
        Splice,
        /// Text that the lexer has refused.
        Invalid,
        End,
    }
    keywords {
        Attribute = "attribute", Break = "break", Continue = "continue", Contract = "contract", Else = "else",
        Enum = "enum", False = "false", For = "for", If = "if", Impl = "impl", In = "in", Let = "let",
        Match = "match", Mod = "mod", Mut = "mut", Pub = "pub", Return = "return", Skip = "skip", Test = "test",
        True = "true", Type = "type", Use = "use", When = "when", While = "while",
    }
    punctuation {
        OpenParen = "(", CloseParen = ")", OpenBracket = "[", CloseBracket = "]", OpenBrace = "{", CloseBrace = "}",
        OpenString = "\"", CloseString = "\"", OpenHole = "${", CloseHole = "}",
        Comma = ",", Semicolon = ";", Colon = ":", DoubleColon = "::", Dot = ".", Arrow = "=>", Question = "?",
        Bang = "!", Tilde = "~", Assign = "=", PlusAssign = "+=", MinusAssign = "-=", StarAssign = "*=",
        SlashAssign = "/=", PercentAssign = "%=", Plus = "+", Minus = "-", Star = "*", Slash = "/", Percent = "%",
        Equal = "==", NotEqual = "!=", Identical = "===", NotIdentical = "!==", Less = "<", LessOrEqual = "<=",
        Greater = ">", GreaterOrEqual = ">=", ShiftLeft = "<<", ShiftRight = ">>", Ampersand = "&", Caret = "^",
        Pipe = "|", And = "&&", Or = "||",
    }
}

impl T {
    /// The token that closes this one, if this one opens a group.
    pub(crate) fn closer(self) -> Option<T> {
        match self {
            T::OpenParen => Some(T::CloseParen),
            T::OpenBracket => Some(T::CloseBracket),
            T::OpenBrace => Some(T::CloseBrace),
            T::OpenString => Some(T::CloseString),
            T::OpenHole => Some(T::CloseHole),
            _ => None,
        }
    }

    pub(crate) fn is_separator(self) -> bool {
        matches!(self, T::Comma | T::Semicolon)
    }

    pub(crate) fn is_closer(self) -> bool {
        matches!(self, T::CloseParen | T::CloseBracket | T::CloseBrace | T::CloseString | T::CloseHole)
    }
}
