//! Made from `beskid.ungram` by `cargo xtask codegen`. Do not edit.

use serde::{Deserialize, Serialize};

use crate::{Arity, Class, Detail, Shape, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[repr(u8)]
pub enum Kind {
    Absent,
    List,
    SourceFile,
    Identifier,
    Attribute,
    NamedValue,
    FunctionDeclaration,
    TypeParameter,
    Bound,
    ParameterDeclaration,
    ReceiverParameter,
    TypeDeclaration,
    FieldDeclaration,
    MethodDeclaration,
    EventDeclaration,
    InjectDeclaration,
    AssociatedType,
    Embedding,
    ImplDeclaration,
    ExtendDeclaration,
    EnumDeclaration,
    VariantDeclaration,
    ContractDeclaration,
    TestDeclaration,
    TestSection,
    TestEntry,
    AttributeDeclaration,
    AttributeParameter,
    ModuleDeclaration,
    ModuleReference,
    ModulePath,
    UseDeclaration,
    ConstDeclaration,
    MacroDeclaration,
    MacroParameter,
    HostDeclaration,
    HostRegistry,
    HostScope,
    HostHook,
    HostService,
    NamedType,
    ArrayType,
    FunctionType,
    ProjectedType,
    Block,
    LocalDeclaration,
    ReturnStatement,
    BreakStatement,
    ContinueStatement,
    IfStatement,
    WhileStatement,
    ForStatement,
    WithStatement,
    LaunchStatement,
    UseStatement,
    ExpressionStatement,
    IntegerLiteral,
    FloatLiteral,
    StringLiteral,
    CharLiteral,
    BoolLiteral,
    UnitLiteral,
    CodeLiteral,
    ClifExpression,
    InterpolatedString,
    StringText,
    StringHole,
    NameExpression,
    MemberExpression,
    TypeExpression,
    CallExpression,
    IndexExpression,
    PropagateExpression,
    UnaryExpression,
    BinaryExpression,
    AssignmentExpression,
    ConditionalExpression,
    ParenthesizedExpression,
    ArrayExpression,
    RecordExpression,
    VariantExpression,
    LambdaExpression,
    LambdaParameter,
    MatchExpression,
    Arm,
    MacroCall,
    QuoteExpression,
    Splice,
    TryExpression,
    WildcardPattern,
    BindingPattern,
    LiteralPattern,
    VariantPattern,
    ComputedSplice,
    StaticFieldDeclaration,
    AlternativePattern,
    LetExpression,
    PropertyDeclaration,
    PropertyAccessor,
}

impl Kind {
    /// Indexed by discriminant.
    pub const ALL: &[Self] = &[Self::Absent, Self::List, Self::SourceFile, Self::Identifier, Self::Attribute, Self::NamedValue, Self::FunctionDeclaration, Self::TypeParameter, Self::Bound, Self::ParameterDeclaration, Self::ReceiverParameter, Self::TypeDeclaration, Self::FieldDeclaration, Self::MethodDeclaration, Self::EventDeclaration, Self::InjectDeclaration, Self::AssociatedType, Self::Embedding, Self::ImplDeclaration, Self::ExtendDeclaration, Self::EnumDeclaration, Self::VariantDeclaration, Self::ContractDeclaration, Self::TestDeclaration, Self::TestSection, Self::TestEntry, Self::AttributeDeclaration, Self::AttributeParameter, Self::ModuleDeclaration, Self::ModuleReference, Self::ModulePath, Self::UseDeclaration, Self::ConstDeclaration, Self::MacroDeclaration, Self::MacroParameter, Self::HostDeclaration, Self::HostRegistry, Self::HostScope, Self::HostHook, Self::HostService, Self::NamedType, Self::ArrayType, Self::FunctionType, Self::ProjectedType, Self::Block, Self::LocalDeclaration, Self::ReturnStatement, Self::BreakStatement, Self::ContinueStatement, Self::IfStatement, Self::WhileStatement, Self::ForStatement, Self::WithStatement, Self::LaunchStatement, Self::UseStatement, Self::ExpressionStatement, Self::IntegerLiteral, Self::FloatLiteral, Self::StringLiteral, Self::CharLiteral, Self::BoolLiteral, Self::UnitLiteral, Self::CodeLiteral, Self::ClifExpression, Self::InterpolatedString, Self::StringText, Self::StringHole, Self::NameExpression, Self::MemberExpression, Self::TypeExpression, Self::CallExpression, Self::IndexExpression, Self::PropagateExpression, Self::UnaryExpression, Self::BinaryExpression, Self::AssignmentExpression, Self::ConditionalExpression, Self::ParenthesizedExpression, Self::ArrayExpression, Self::RecordExpression, Self::VariantExpression, Self::LambdaExpression, Self::LambdaParameter, Self::MatchExpression, Self::Arm, Self::MacroCall, Self::QuoteExpression, Self::Splice, Self::TryExpression, Self::WildcardPattern, Self::BindingPattern, Self::LiteralPattern, Self::VariantPattern, Self::ComputedSplice, Self::StaticFieldDeclaration, Self::AlternativePattern, Self::LetExpression, Self::PropertyDeclaration, Self::PropertyAccessor];

    pub fn name(self) -> &'static str {
        const TEXTS: &[&str] = &["Absent", "List", "SourceFile", "Identifier", "Attribute", "NamedValue", "FunctionDeclaration", "TypeParameter", "Bound", "ParameterDeclaration", "ReceiverParameter", "TypeDeclaration", "FieldDeclaration", "MethodDeclaration", "EventDeclaration", "InjectDeclaration", "AssociatedType", "Embedding", "ImplDeclaration", "ExtendDeclaration", "EnumDeclaration", "VariantDeclaration", "ContractDeclaration", "TestDeclaration", "TestSection", "TestEntry", "AttributeDeclaration", "AttributeParameter", "ModuleDeclaration", "ModuleReference", "ModulePath", "UseDeclaration", "ConstDeclaration", "MacroDeclaration", "MacroParameter", "HostDeclaration", "HostRegistry", "HostScope", "HostHook", "HostService", "NamedType", "ArrayType", "FunctionType", "ProjectedType", "Block", "LocalDeclaration", "ReturnStatement", "BreakStatement", "ContinueStatement", "IfStatement", "WhileStatement", "ForStatement", "WithStatement", "LaunchStatement", "UseStatement", "ExpressionStatement", "IntegerLiteral", "FloatLiteral", "StringLiteral", "CharLiteral", "BoolLiteral", "UnitLiteral", "CodeLiteral", "ClifExpression", "InterpolatedString", "StringText", "StringHole", "NameExpression", "MemberExpression", "TypeExpression", "CallExpression", "IndexExpression", "PropagateExpression", "UnaryExpression", "BinaryExpression", "AssignmentExpression", "ConditionalExpression", "ParenthesizedExpression", "ArrayExpression", "RecordExpression", "VariantExpression", "LambdaExpression", "LambdaParameter", "MatchExpression", "Arm", "MacroCall", "QuoteExpression", "Splice", "TryExpression", "WildcardPattern", "BindingPattern", "LiteralPattern", "VariantPattern", "ComputedSplice", "StaticFieldDeclaration", "AlternativePattern", "LetExpression", "PropertyDeclaration", "PropertyAccessor"];
        TEXTS[self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[repr(u8)]
pub enum Category {
    Item,
    Parameter,
    Member,
    HostEntry,
    TypeName,
    Statement,
    Expression,
    StringPart,
    MatchArm,
    Fragment,
    Pattern,
}

impl Category {
    /// Indexed by discriminant.
    pub const ALL: &[Self] = &[Self::Item, Self::Parameter, Self::Member, Self::HostEntry, Self::TypeName, Self::Statement, Self::Expression, Self::StringPart, Self::MatchArm, Self::Fragment, Self::Pattern];

    pub fn name(self) -> &'static str {
        const TEXTS: &[&str] = &["Item", "Parameter", "Member", "HostEntry", "TypeName", "Statement", "Expression", "StringPart", "MatchArm", "Fragment", "Pattern"];
        TEXTS[self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[repr(u8)]
pub enum UnaryOp {
    Negate,
    Not,
    BitNot,
    Spawn,
    Move,
    Async,
    Await,
}

impl UnaryOp {
    /// Indexed by discriminant.
    pub const ALL: &[Self] = &[Self::Negate, Self::Not, Self::BitNot, Self::Spawn, Self::Move, Self::Async, Self::Await];

    pub fn token(self) -> &'static str {
        const TEXTS: &[&str] = &["-", "!", "~", "spawn", "move", "async", "await"];
        TEXTS[self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[repr(u8)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    Identical,
    NotIdentical,
    BitAnd,
    BitXor,
    BitOr,
    And,
    Or,
}

impl BinaryOp {
    /// Indexed by discriminant.
    pub const ALL: &[Self] = &[Self::Add, Self::Subtract, Self::Multiply, Self::Divide, Self::Remainder, Self::ShiftLeft, Self::ShiftRight, Self::Less, Self::LessOrEqual, Self::Greater, Self::GreaterOrEqual, Self::Equal, Self::NotEqual, Self::Identical, Self::NotIdentical, Self::BitAnd, Self::BitXor, Self::BitOr, Self::And, Self::Or];

    pub fn token(self) -> &'static str {
        const TEXTS: &[&str] = &["+", "-", "*", "/", "%", "<<", ">>", "<", "<=", ">", ">=", "==", "!=", "===", "!==", "&", "^", "|", "&&", "||"];
        TEXTS[self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[repr(u8)]
pub enum AssignOp {
    Assign,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl AssignOp {
    /// Indexed by discriminant.
    pub const ALL: &[Self] = &[Self::Assign, Self::Add, Self::Subtract, Self::Multiply, Self::Divide, Self::Remainder];

    pub fn token(self) -> &'static str {
        const TEXTS: &[&str] = &["=", "+=", "-=", "*=", "/=", "%="];
        TEXTS[self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[repr(u8)]
pub enum QuoteKind {
    Item,
    Member,
    Statement,
    Expression,
    TypeName,
    Pattern,
    Arm,
}

impl QuoteKind {
    /// Indexed by discriminant.
    pub const ALL: &[Self] = &[Self::Item, Self::Member, Self::Statement, Self::Expression, Self::TypeName, Self::Pattern, Self::Arm];

    pub fn token(self) -> &'static str {
        const TEXTS: &[&str] = &["item", "member", "statement", "expression", "typeName", "pattern", "arm"];
        TEXTS[self as usize]
    }
}

impl Kind {
    pub(crate) const fn describe(self) -> Shape {
        match self {
            Kind::Absent | Kind::List => Shape::Branch { slots: &[], detail: Detail::Flags(&[]) },
            Kind::SourceFile => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "items", class: Class::Category(Category::Item), arity: Arity::List },
            ] },
            Kind::Identifier => Shape::Leaf,
            Kind::Attribute => Shape::Branch { detail: Detail::Flags(&["("]), slots: &[
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "arguments", class: Class::Kind(Kind::NamedValue), arity: Arity::List },
            ] },
            Kind::NamedValue => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "value", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::FunctionDeclaration => Shape::Branch { detail: Detail::Flags(&["pub", "=>"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "result", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "typeParameters", class: Class::Kind(Kind::TypeParameter), arity: Arity::List },
                Slot { name: "parameters", class: Class::Category(Category::Parameter), arity: Arity::List },
                Slot { name: "bounds", class: Class::Kind(Kind::Bound), arity: Arity::List },
                Slot { name: "body", class: Class::Kind(Kind::Block), arity: Arity::Optional },
            ] },
            Kind::TypeParameter => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
            ] },
            Kind::Bound => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "parameter", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "requirement", class: Class::Category(Category::TypeName), arity: Arity::Required },
            ] },
            Kind::ParameterDeclaration => Shape::Branch { detail: Detail::Flags(&["bulk", "mut", "move", "inject", "global", "parent"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "default", class: Class::Category(Category::Expression), arity: Arity::Optional },
            ] },
            Kind::ReceiverParameter => Shape::Branch { detail: Detail::Flags(&["mut", "move"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
            ] },
            Kind::TypeDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "typeParameters", class: Class::Kind(Kind::TypeParameter), arity: Arity::List },
                Slot { name: "contracts", class: Class::Category(Category::TypeName), arity: Arity::List },
                Slot { name: "bounds", class: Class::Kind(Kind::Bound), arity: Arity::List },
                Slot { name: "members", class: Class::Category(Category::Member), arity: Arity::List },
            ] },
            Kind::FieldDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "default", class: Class::Category(Category::Expression), arity: Arity::Optional },
            ] },
            Kind::MethodDeclaration => Shape::Branch { detail: Detail::Flags(&["pub", "static", "=>"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "result", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "typeParameters", class: Class::Kind(Kind::TypeParameter), arity: Arity::List },
                Slot { name: "parameters", class: Class::Category(Category::Parameter), arity: Arity::List },
                Slot { name: "bounds", class: Class::Kind(Kind::Bound), arity: Arity::List },
                Slot { name: "body", class: Class::Category(Category::Expression), arity: Arity::Optional },
            ] },
            Kind::EventDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "capacity", class: Class::Kind(Kind::IntegerLiteral), arity: Arity::Optional },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "parameters", class: Class::Category(Category::Parameter), arity: Arity::List },
            ] },
            Kind::InjectDeclaration => Shape::Branch { detail: Detail::Flags(&["pub", "global", "parent"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
            ] },
            Kind::AssociatedType => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Optional },
            ] },
            Kind::Embedding => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "embedded", class: Class::Category(Category::TypeName), arity: Arity::Required },
            ] },
            Kind::ImplDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "typeParameters", class: Class::Kind(Kind::TypeParameter), arity: Arity::List },
                Slot { name: "target", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "contracts", class: Class::Category(Category::TypeName), arity: Arity::List },
                Slot { name: "bounds", class: Class::Kind(Kind::Bound), arity: Arity::List },
                Slot { name: "members", class: Class::Category(Category::Member), arity: Arity::List },
            ] },
            Kind::ExtendDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "target", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "contracts", class: Class::Category(Category::TypeName), arity: Arity::List },
                Slot { name: "bounds", class: Class::Kind(Kind::Bound), arity: Arity::List },
                Slot { name: "members", class: Class::Category(Category::Member), arity: Arity::List },
            ] },
            Kind::EnumDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "typeParameters", class: Class::Kind(Kind::TypeParameter), arity: Arity::List },
                Slot { name: "contracts", class: Class::Category(Category::TypeName), arity: Arity::List },
                Slot { name: "bounds", class: Class::Kind(Kind::Bound), arity: Arity::List },
                Slot { name: "variants", class: Class::Kind(Kind::VariantDeclaration), arity: Arity::List },
            ] },
            Kind::VariantDeclaration => Shape::Branch { detail: Detail::Flags(&["("]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "fields", class: Class::Kind(Kind::FieldDeclaration), arity: Arity::List },
            ] },
            Kind::ContractDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "typeParameters", class: Class::Kind(Kind::TypeParameter), arity: Arity::List },
                Slot { name: "members", class: Class::Category(Category::Member), arity: Arity::List },
            ] },
            Kind::TestDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "body", class: Class::Kind(Kind::Block), arity: Arity::Required },
            ] },
            Kind::TestSection => Shape::Branch { detail: Detail::Flags(&["skip"]), slots: &[
                Slot { name: "entries", class: Class::Kind(Kind::TestEntry), arity: Arity::List },
            ] },
            Kind::TestEntry => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "value", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::AttributeDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "targets", class: Class::Kind(Kind::Identifier), arity: Arity::List },
                Slot { name: "parameters", class: Class::Kind(Kind::AttributeParameter), arity: Arity::List },
            ] },
            Kind::AttributeParameter => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "default", class: Class::Category(Category::Expression), arity: Arity::Optional },
            ] },
            Kind::ModuleDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "items", class: Class::Category(Category::Item), arity: Arity::List },
            ] },
            Kind::ModuleReference => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "path", class: Class::Kind(Kind::ModulePath), arity: Arity::Required },
            ] },
            Kind::ModulePath => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "segments", class: Class::Kind(Kind::Identifier), arity: Arity::List },
            ] },
            Kind::UseDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "path", class: Class::Kind(Kind::ModulePath), arity: Arity::Required },
                Slot { name: "alias", class: Class::Kind(Kind::Identifier), arity: Arity::Optional },
            ] },
            Kind::ConstDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "value", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::MacroDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "parameters", class: Class::Kind(Kind::MacroParameter), arity: Arity::List },
                Slot { name: "body", class: Class::Kind(Kind::Block), arity: Arity::Required },
            ] },
            Kind::MacroParameter => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "fragment", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
            ] },
            Kind::HostDeclaration => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "parameters", class: Class::Category(Category::Parameter), arity: Arity::List },
                Slot { name: "base", class: Class::Category(Category::TypeName), arity: Arity::Optional },
                Slot { name: "entries", class: Class::Category(Category::HostEntry), arity: Arity::List },
            ] },
            Kind::HostRegistry => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "entries", class: Class::Category(Category::HostEntry), arity: Arity::List },
            ] },
            Kind::HostScope => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "parameters", class: Class::Category(Category::Parameter), arity: Arity::List },
                Slot { name: "entries", class: Class::Category(Category::HostEntry), arity: Arity::List },
            ] },
            Kind::HostHook => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "parameters", class: Class::Category(Category::Parameter), arity: Arity::List },
                Slot { name: "body", class: Class::Kind(Kind::Block), arity: Arity::Required },
            ] },
            Kind::HostService => Shape::Branch { detail: Detail::Flags(&["single", "transient"]), slots: &[
                Slot { name: "implementation", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "key", class: Class::Category(Category::TypeName), arity: Arity::Optional },
            ] },
            Kind::NamedType => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "qualifier", class: Class::Kind(Kind::NamedType), arity: Arity::Optional },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "typeArguments", class: Class::Category(Category::TypeName), arity: Arity::List },
            ] },
            Kind::ArrayType => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "element", class: Class::Category(Category::TypeName), arity: Arity::Required },
            ] },
            Kind::FunctionType => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "parameters", class: Class::Category(Category::TypeName), arity: Arity::List },
                Slot { name: "result", class: Class::Category(Category::TypeName), arity: Arity::Required },
            ] },
            Kind::ProjectedType => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "owner", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
            ] },
            Kind::Block => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "statements", class: Class::Category(Category::Statement), arity: Arity::List },
            ] },
            Kind::LocalDeclaration => Shape::Branch { detail: Detail::Flags(&["mut"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Optional },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "value", class: Class::Category(Category::Expression), arity: Arity::Optional },
            ] },
            Kind::ReturnStatement => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "value", class: Class::Category(Category::Expression), arity: Arity::Optional },
            ] },
            Kind::BreakStatement => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
            ] },
            Kind::ContinueStatement => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
            ] },
            Kind::IfStatement => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "condition", class: Class::Category(Category::Expression), arity: Arity::Required },
                Slot { name: "body", class: Class::Kind(Kind::Block), arity: Arity::Required },
                Slot { name: "elseIf", class: Class::Kind(Kind::IfStatement), arity: Arity::Optional },
                Slot { name: "elseBlock", class: Class::Kind(Kind::Block), arity: Arity::Optional },
            ] },
            Kind::WhileStatement => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "condition", class: Class::Category(Category::Expression), arity: Arity::Required },
                Slot { name: "body", class: Class::Kind(Kind::Block), arity: Arity::Required },
            ] },
            Kind::ForStatement => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "source", class: Class::Category(Category::Expression), arity: Arity::Required },
                Slot { name: "body", class: Class::Kind(Kind::Block), arity: Arity::Required },
            ] },
            Kind::WithStatement => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "arguments", class: Class::Category(Category::Expression), arity: Arity::List },
                Slot { name: "body", class: Class::Kind(Kind::Block), arity: Arity::Required },
            ] },
            Kind::LaunchStatement => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "host", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "arguments", class: Class::Category(Category::Expression), arity: Arity::List },
            ] },
            Kind::UseStatement => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "value", class: Class::Category(Category::Expression), arity: Arity::Required },
                Slot { name: "body", class: Class::Kind(Kind::Block), arity: Arity::Optional },
            ] },
            Kind::ExpressionStatement => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "expression", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::IntegerLiteral => Shape::Leaf,
            Kind::FloatLiteral => Shape::Leaf,
            Kind::StringLiteral => Shape::Leaf,
            Kind::CharLiteral => Shape::Leaf,
            Kind::BoolLiteral => Shape::Branch { detail: Detail::Flags(&["true"]), slots: &[
            ] },
            Kind::UnitLiteral => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
            ] },
            Kind::CodeLiteral => Shape::Leaf,
            Kind::ClifExpression => Shape::Leaf,
            Kind::InterpolatedString => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "parts", class: Class::Category(Category::StringPart), arity: Arity::List },
            ] },
            Kind::StringText => Shape::Leaf,
            Kind::StringHole => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "value", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::NameExpression => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "typeArguments", class: Class::Category(Category::TypeName), arity: Arity::List },
            ] },
            Kind::MemberExpression => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "receiver", class: Class::Category(Category::Expression), arity: Arity::Required },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "typeArguments", class: Class::Category(Category::TypeName), arity: Arity::List },
            ] },
            Kind::TypeExpression => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Required },
            ] },
            Kind::CallExpression => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "callee", class: Class::Category(Category::Expression), arity: Arity::Required },
                Slot { name: "arguments", class: Class::Category(Category::Expression), arity: Arity::List },
            ] },
            Kind::IndexExpression => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "receiver", class: Class::Category(Category::Expression), arity: Arity::Required },
                Slot { name: "index", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::PropagateExpression => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "operand", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::UnaryExpression => Shape::Branch { detail: Detail::Operator(&["-", "!", "~", "spawn", "move", "async", "await"]), slots: &[
                Slot { name: "operand", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::BinaryExpression => Shape::Branch { detail: Detail::Operator(&["+", "-", "*", "/", "%", "<<", ">>", "<", "<=", ">", ">=", "==", "!=", "===", "!==", "&", "^", "|", "&&", "||"]), slots: &[
                Slot { name: "left", class: Class::Category(Category::Expression), arity: Arity::Required },
                Slot { name: "right", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::AssignmentExpression => Shape::Branch { detail: Detail::Operator(&["=", "+=", "-=", "*=", "/=", "%="]), slots: &[
                Slot { name: "target", class: Class::Category(Category::Expression), arity: Arity::Required },
                Slot { name: "value", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::ConditionalExpression => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "condition", class: Class::Category(Category::Expression), arity: Arity::Required },
                Slot { name: "whenTrue", class: Class::Category(Category::Expression), arity: Arity::Required },
                Slot { name: "whenFalse", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::ParenthesizedExpression => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "inner", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::ArrayExpression => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "elements", class: Class::Category(Category::Expression), arity: Arity::List },
            ] },
            Kind::RecordExpression => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "fields", class: Class::Kind(Kind::NamedValue), arity: Arity::List },
            ] },
            Kind::VariantExpression => Shape::Branch { detail: Detail::Flags(&["("]), slots: &[
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "arguments", class: Class::Category(Category::Expression), arity: Arity::List },
            ] },
            Kind::LambdaExpression => Shape::Branch { detail: Detail::Flags(&["("]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "parameters", class: Class::Kind(Kind::LambdaParameter), arity: Arity::List },
                Slot { name: "body", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::LambdaParameter => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Optional },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
            ] },
            Kind::MatchExpression => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "scrutinee", class: Class::Category(Category::Expression), arity: Arity::Required },
                Slot { name: "arms", class: Class::Category(Category::MatchArm), arity: Arity::List },
            ] },
            Kind::Arm => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "pattern", class: Class::Category(Category::Pattern), arity: Arity::Required },
                Slot { name: "guard", class: Class::Category(Category::Expression), arity: Arity::Optional },
                Slot { name: "value", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::MacroCall => Shape::Branch { detail: Detail::Flags(&["("]), slots: &[
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "arguments", class: Class::Category(Category::Expression), arity: Arity::List },
                Slot { name: "block", class: Class::Kind(Kind::Block), arity: Arity::Optional },
            ] },
            Kind::QuoteExpression => Shape::Branch { detail: Detail::Operator(&["item", "member", "statement", "expression", "typeName", "pattern", "arm"]), slots: &[
                Slot { name: "fragment", class: Class::Category(Category::Fragment), arity: Arity::Required },
            ] },
            Kind::Splice => Shape::Leaf,
            Kind::TryExpression => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "body", class: Class::Kind(Kind::Block), arity: Arity::Required },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "handler", class: Class::Kind(Kind::Block), arity: Arity::Required },
            ] },
            Kind::WildcardPattern => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
            ] },
            Kind::BindingPattern => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
            ] },
            Kind::LiteralPattern => Shape::Branch { detail: Detail::Flags(&["-"]), slots: &[
                Slot { name: "literal", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::VariantPattern => Shape::Branch { detail: Detail::Flags(&["("]), slots: &[
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Optional },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "fields", class: Class::Category(Category::Pattern), arity: Arity::List },
            ] },
            Kind::ComputedSplice => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "value", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::StaticFieldDeclaration => Shape::Branch { detail: Detail::Flags(&["pub", "mut"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "value", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::AlternativePattern => Shape::Branch { detail: Detail::Flags(&["("]), slots: &[
                Slot { name: "alternatives", class: Class::Category(Category::Pattern), arity: Arity::List },
            ] },
            Kind::LetExpression => Shape::Branch { detail: Detail::Flags(&[]), slots: &[
                Slot { name: "pattern", class: Class::Category(Category::Pattern), arity: Arity::Required },
                Slot { name: "value", class: Class::Category(Category::Expression), arity: Arity::Required },
            ] },
            Kind::PropertyDeclaration => Shape::Branch { detail: Detail::Flags(&["pub", "static"]), slots: &[
                Slot { name: "attributes", class: Class::Kind(Kind::Attribute), arity: Arity::List },
                Slot { name: "type", class: Class::Category(Category::TypeName), arity: Arity::Required },
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "accessors", class: Class::Kind(Kind::PropertyAccessor), arity: Arity::List },
                Slot { name: "default", class: Class::Category(Category::Expression), arity: Arity::Optional },
            ] },
            Kind::PropertyAccessor => Shape::Branch { detail: Detail::Flags(&["pub"]), slots: &[
                Slot { name: "name", class: Class::Kind(Kind::Identifier), arity: Arity::Required },
                Slot { name: "value", class: Class::Category(Category::Expression), arity: Arity::Optional },
                Slot { name: "body", class: Class::Kind(Kind::Block), arity: Arity::Optional },
            ] },
        }
    }
}

impl Category {
    pub fn contains(self, kind: Kind) -> bool {
        match self {
            Category::Item => matches!(kind, Kind::FunctionDeclaration | Kind::TypeDeclaration | Kind::EnumDeclaration | Kind::ContractDeclaration | Kind::TestDeclaration | Kind::AttributeDeclaration | Kind::ModuleDeclaration | Kind::ModuleReference | Kind::UseDeclaration | Kind::MacroDeclaration | Kind::ImplDeclaration | Kind::ExtendDeclaration | Kind::HostDeclaration | Kind::ConstDeclaration),
            Category::Parameter => matches!(kind, Kind::ParameterDeclaration | Kind::ReceiverParameter),
            Category::Member => matches!(kind, Kind::FieldDeclaration | Kind::MethodDeclaration | Kind::EventDeclaration | Kind::InjectDeclaration | Kind::AssociatedType | Kind::Embedding | Kind::PropertyDeclaration | Kind::StaticFieldDeclaration),
            Category::HostEntry => matches!(kind, Kind::HostRegistry | Kind::HostScope | Kind::HostHook | Kind::HostService),
            Category::TypeName => matches!(kind, Kind::NamedType | Kind::ArrayType | Kind::FunctionType | Kind::ProjectedType),
            Category::Statement => matches!(kind, Kind::LocalDeclaration | Kind::ReturnStatement | Kind::BreakStatement | Kind::ContinueStatement | Kind::IfStatement | Kind::WhileStatement | Kind::ForStatement | Kind::WithStatement | Kind::LaunchStatement | Kind::UseStatement | Kind::TestSection | Kind::ExpressionStatement),
            Category::Expression => matches!(kind, Kind::IntegerLiteral | Kind::FloatLiteral | Kind::StringLiteral | Kind::CharLiteral | Kind::BoolLiteral | Kind::UnitLiteral | Kind::CodeLiteral | Kind::InterpolatedString | Kind::NameExpression | Kind::MemberExpression | Kind::TypeExpression | Kind::CallExpression | Kind::IndexExpression | Kind::PropagateExpression | Kind::UnaryExpression | Kind::BinaryExpression | Kind::AssignmentExpression | Kind::ConditionalExpression | Kind::ParenthesizedExpression | Kind::ArrayExpression | Kind::RecordExpression | Kind::VariantExpression | Kind::LambdaExpression | Kind::MatchExpression | Kind::Block | Kind::MacroCall | Kind::QuoteExpression | Kind::Splice | Kind::TryExpression | Kind::ClifExpression | Kind::LetExpression),
            Category::StringPart => matches!(kind, Kind::StringText | Kind::StringHole),
            Category::MatchArm => matches!(kind, Kind::Arm | Kind::Splice),
            Category::Fragment => Category::Item.contains(kind) || Category::Member.contains(kind) || Category::Statement.contains(kind) || Category::Expression.contains(kind) || Category::TypeName.contains(kind) || Category::Pattern.contains(kind) || Category::MatchArm.contains(kind),
            Category::Pattern => matches!(kind, Kind::WildcardPattern | Kind::BindingPattern | Kind::LiteralPattern | Kind::VariantPattern | Kind::AlternativePattern),
        }
    }
}
