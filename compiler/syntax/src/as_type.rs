//! Reads an expression as the type that is spelled the same.
//!
//! An argument of an attribute is parsed before anyone knows whether its parameter takes a type. `Shop.Repo<User>` is
//! then a member expression, and `(i64) => bool` a lambda.

use crate::{Category, Kind, Node, NodeId, Tree, TreeBuilder};

/// A `TypeName` that was made from an expression.
pub struct ExpressionAsType {
    pub tree: Tree,
    /// For each node of `tree`, the node of the expression that it came from.
    pub sources: Vec<NodeId>,
}

/// Returns `None` if no type is spelled like `expression`.
pub fn as_type(expression: Node<'_>) -> Option<ExpressionAsType> {
    let mut conversion = Conversion::default();
    conversion.convert(expression)?;
    Some(ExpressionAsType { tree: conversion.builder.finish(), sources: conversion.sources })
}

#[derive(Default)]
struct Conversion {
    builder: TreeBuilder,
    sources: Vec<NodeId>,
}

impl Conversion {
    fn convert(&mut self, node: Node<'_>) -> Option<()> {
        match node.kind() {
            Kind::TypeExpression | Kind::ParenthesizedExpression => self.convert(node.slot(0)?),
            Kind::NameExpression | Kind::MemberExpression | Kind::LambdaParameter => self.path(node),
            Kind::LambdaExpression => self.branch(Kind::FunctionType, node, |this| {
                this.branch(Kind::List, node, |this| {
                    node.named_list("parameters").try_for_each(|parameter| this.convert(parameter))
                })?;
                this.convert(node.named_slot("body")?)
            }),
            kind if Category::TypeName.contains(kind) => {
                self.copy(node);
                Some(())
            }
            _ => None,
        }
    }

    fn path(&mut self, node: Node<'_>) -> Option<()> {
        let is_path = matches!(node.kind(), Kind::NameExpression | Kind::MemberExpression | Kind::LambdaParameter);
        if !is_path || node.named_slot("type").is_some() {
            return None;
        }
        self.branch(Kind::NamedType, node, |this| {
            match node.named_slot("receiver") {
                Some(receiver) => this.path(receiver)?,
                None => {
                    this.builder.absent();
                    this.sources.push(node.id());
                }
            }
            this.copy(node.named_slot("name")?);
            if let Some(arguments) = node.named_slot("typeArguments") {
                this.copy(arguments);
            }
            Some(())
        })
    }

    fn branch(&mut self, kind: Kind, source: Node<'_>, slots: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        self.builder.open(kind, 0);
        self.sources.push(source.id());
        slots(self)?;
        self.builder.close();
        Some(())
    }

    fn copy(&mut self, node: Node<'_>) {
        self.builder.copy(node);
        self.sources.extend(node.preorder().map(Node::id));
    }
}
