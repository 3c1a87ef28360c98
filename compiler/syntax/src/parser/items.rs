//! Parses a file, its items and their attributes.

use beskid_diagnostics::codes;

use super::Parser;
use crate::Kind;
use crate::schema::{FRAGMENT_KINDS, HOOK_NAMES};
use crate::token::T;

impl Parser<'_> {
    pub(super) fn source_file(&mut self) {
        self.node(Kind::SourceFile, |p| {
            p.node(Kind::List, |p| {
                while !p.at(T::End) {
                    p.element(Self::listed_item);
                }
            });
        });
    }

    /// Parses a text that is one node and no file. That node is the only element of the root's list.
    pub(super) fn whole_text(&mut self, node: fn(&mut Self)) {
        self.node(Kind::SourceFile, |p| {
            p.node(Kind::List, |p| {
                node(p);
                if !p.at(T::End) {
                    p.expected("the end of the text");
                }
                p.skipping(|p| {
                    while !p.at(T::End) {
                        p.bump();
                    }
                });
            });
        });
    }

    fn listed_item(&mut self) {
        if self.at_splice() && !self.is_signature(self.position) {
            self.leaf(Kind::Splice);
            self.eat(T::Semicolon);
        } else {
            self.item();
        }
    }

    pub(super) fn item(&mut self) {
        let mark = self.mark();
        self.attributes();
        self.eat(T::Pub);
        self.suspect_word();
        let Some(kind) = self.item_kind() else {
            self.expected("a declaration");
            return self.abandon(mark);
        };
        if kind != Kind::FunctionDeclaration {
            self.bump();
        }
        match kind {
            Kind::TypeDeclaration | Kind::EnumDeclaration => self.record_or_enum(kind),
            Kind::ContractDeclaration => {
                self.name();
                self.type_parameters();
                self.members(kind);
            }
            Kind::ImplDeclaration => {
                self.type_parameters();
                self.extension(kind);
            }
            Kind::ExtendDeclaration => {
                self.expect(T::Type);
                self.extension(kind);
            }
            Kind::TestDeclaration => {
                self.name();
                self.block_of(Self::test_statement);
            }
            Kind::ModuleDeclaration => {
                self.name();
                self.body(Self::listed_item);
            }
            Kind::ModuleReference | Kind::UseDeclaration => self.module_path_item(kind),
            Kind::AttributeDeclaration => self.attribute_declaration(),
            Kind::ConstDeclaration => self.constant(),
            Kind::MacroDeclaration => self.macro_declaration(),
            Kind::HostDeclaration => self.host(),
            _ => self.function(),
        }
        self.finish(mark, kind);
    }

    /// The kind of item that starts here, after its attributes and `pub`.
    pub(super) fn item_kind(&self) -> Option<Kind> {
        let name_follows = self.is_name(self.position + 1) || self.nth(1).is_keyword();
        Some(match (self.peek(), self.word()) {
            (T::Type, _) => Kind::TypeDeclaration,
            (T::Enum, _) => Kind::EnumDeclaration,
            (T::Contract, _) => Kind::ContractDeclaration,
            (T::Impl, _) => Kind::ImplDeclaration,
            (T::Test, _) => Kind::TestDeclaration,
            (T::Attribute, _) => Kind::AttributeDeclaration,
            (T::Use, _) => Kind::UseDeclaration,
            (T::Mod, _) if self.nth(2) == T::OpenBrace => Kind::ModuleDeclaration,
            (T::Mod, _) => Kind::ModuleReference,
            (_, "extend") if name_follows => Kind::ExtendDeclaration,
            (_, "const") if name_follows => Kind::ConstDeclaration,
            (_, "macro") if name_follows => Kind::MacroDeclaration,
            (_, "host") if name_follows => Kind::HostDeclaration,
            _ if self.starts_type(self.position) => Kind::FunctionDeclaration,
            _ => return None,
        })
    }

    pub(super) fn attributes(&mut self) {
        let mark = self.mark();
        loop {
            if self.at(T::OpenBracket) {
                self.node(Kind::Attribute, |p| {
                    p.group(T::OpenBracket, |p, _| {
                        p.name();
                        p.optional_list(T::OpenParen, Self::attribute_argument);
                    });
                });
            } else if self.at_spliced_attribute() {
                self.leaf(Kind::Splice);
            } else {
                return self.finish(mark, Kind::List);
            }
        }
    }

    /// Whether a whole declaration follows the splice here, which then cannot be its type.
    pub(super) fn at_spliced_attribute(&mut self) -> bool {
        let next = self.position + 1;
        self.at_splice()
            && match self.kind_at(next) {
                T::OpenBracket => !self.is_array_suffix(next),
                // `$result(i64) name` starts with a function type.
                T::OpenParen if !self.starts_function_type(next) => false,
                kind if starts_declaration(kind) => true,
                T::Splice if starts_declaration(self.kind_at(next + 1)) => true,
                T::Word if self.text_at(next) == "extend" && self.nth(2) == T::Type => true,
                _ => !self.is_signature(self.position) && self.scan_to_declared_name(next).is_some(),
            }
    }

    pub(super) fn named_value(&mut self) {
        self.node(Kind::NamedValue, |p| {
            p.name();
            if !p.eat(T::Colon) {
                let error = p.expectation(codes::E0101, "`:`");
                p.fail(error.with_help("each value is given with its name, as in `name: value`"));
                return;
            }
            p.expression();
        });
    }

    fn record_or_enum(&mut self, kind: Kind) {
        self.name();
        self.type_parameters();
        self.conformances();
        self.bounds();
        if kind == Kind::TypeDeclaration {
            self.members(kind);
        } else if self.find_body() {
            self.list(T::OpenBrace, Self::variant);
        }
    }

    fn variant(&mut self) {
        self.resume();
        self.node(Kind::VariantDeclaration, |p| {
            p.attributes();
            p.name();
            p.optional_list(T::OpenParen, |p| {
                p.node(Kind::FieldDeclaration, |p| {
                    p.attributes();
                    p.type_name();
                    if p.at(T::Comma) || p.at(T::CloseParen) {
                        let error = p.expectation(codes::E0101, "a name");
                        p.fail(error.with_help("a variant's fields have names, as in `Some(T value)`"));
                    }
                    p.name();
                });
            });
        });
    }

    fn extension(&mut self, kind: Kind) {
        self.type_name();
        self.conformances();
        self.bounds();
        self.members(kind);
    }

    fn module_path_item(&mut self, kind: Kind) {
        self.node(Kind::ModulePath, |p| {
            p.node(Kind::List, |p| {
                p.name();
                while p.eat(T::Dot) {
                    p.name();
                }
            });
        });
        if kind == Kind::UseDeclaration && self.eat_word("as") {
            self.name();
        }
        self.expect_semicolon();
    }

    fn attribute_declaration(&mut self) {
        self.name();
        self.optional_list(T::OpenParen, Self::name);
        self.list(T::OpenBrace, Self::attribute_parameter);
    }

    fn constant(&mut self) {
        if self.nth(1) == T::Word && self.nth(2) == T::Assign {
            let error = self.error_here(codes::E0101, "a constant is declared without a type");
            self.report(error.with_help(format!("write `const {} = ...`", self.text_at(self.position + 1))));
            self.skipping(Self::bump);
        }
        self.name();
        self.expect(T::Assign);
        self.expression();
        self.expect_semicolon();
    }

    fn macro_declaration(&mut self) {
        self.name();
        self.list(T::OpenParen, |p| {
            p.node(Kind::MacroParameter, |p| {
                if FRAGMENT_KINDS.contains(&p.text_at(p.position)) {
                    p.leaf(Kind::Identifier);
                } else if p.at_splice() {
                    p.name();
                } else {
                    let error = p.expectation(codes::E0101, "a kind of fragment");
                    return p.fail(error.with_help(format!("the kinds are {}", FRAGMENT_KINDS.join(", "))));
                }
                p.name();
            });
        });
        self.block();
    }

    fn host(&mut self) {
        self.name();
        if !self.at(T::OpenParen) {
            let error = self.expectation(codes::E0104, "the host's parameter list");
            self.report(error.with_help("write `()` after its name"));
        }
        self.slot_if(self.at(T::OpenParen), |p| p.parameters(Kind::HostDeclaration));
        self.slot_after(T::Colon, Self::type_name);
        self.host_entries(Kind::HostDeclaration);
    }

    fn host_entries(&mut self, container: Kind) {
        self.body(|p| {
            if p.at_splice() && !matches!(p.nth(1), T::For | T::Dot | T::Less) {
                p.leaf(Kind::Splice);
                p.eat(T::Semicolon);
                return;
            }
            let (mark, start) = (p.mark(), p.position);
            let kind = p.host_entry();
            p.finish_member(mark, start, kind, container);
        });
    }

    fn host_entry(&mut self) -> Kind {
        let name_follows = self.is_name(self.position + 1);
        match self.word() {
            "registry" if self.nth(1) == T::OpenBrace => {
                self.bump();
                self.host_entries(Kind::HostRegistry);
                Kind::HostRegistry
            }
            "scope" if name_follows => {
                self.bump();
                self.name();
                self.parameters(Kind::HostScope);
                self.host_entries(Kind::HostScope);
                Kind::HostScope
            }
            word if HOOK_NAMES.contains(&word) && self.nth(1) == T::OpenParen => {
                self.name();
                self.parameters(Kind::HostHook);
                self.block();
                Kind::HostHook
            }
            word => {
                if matches!(word, "single" | "transient") && self.starts_type(self.position + 1) {
                    self.bump();
                }
                self.type_name();
                self.slot_after(T::For, Self::type_name);
                self.expect_semicolon();
                Kind::HostService
            }
        }
    }
}

fn starts_declaration(keyword: T) -> bool {
    use T::*;
    matches!(keyword, Pub | Type | Enum | Contract | Impl | Test | Attribute | Mod | Use | Let | Mut)
}
