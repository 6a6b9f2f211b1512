//! Syntax tree to [`Ast`].

mod claims;
mod expressions;
mod prism;
mod properties;

use std::cell::RefCell;
use std::num::NonZeroU16;

use ctmc_lens_chain::{Limit, Limits};
use rustc_hash::FxHashMap;
use tree_sitter::{Language, Node};

use crate::ast::additions::{Additions, Extent, Sweep, Vary};
use crate::ast::{
    Ast, Binding, Chain, ChainBody, Constant, Expr, Name, NameList, Operator, Query, Spread, State,
    ToleranceStatement,
};
use crate::names::{normalized, unquoted};
use crate::syntax::{Grammar, Parse};
use crate::term::{Binary, Type};
use crate::{Diagnostic, Span};

struct Lowering<'a> {
    parse: &'a Parse,
    grammar: Grammar,
    most_depth: u64,
    depth: u64,
    /// Whether the current statement's depth has been complained of.
    too_deep: bool,
    additions: &'a mut Additions,
    diagnostics: &'a mut Vec<Diagnostic>,
}

/// Adds the statements of a parse to `ast`.
pub(crate) fn lower(
    grammar: Grammar,
    parse: &Parse,
    limits: &Limits,
    (ast, additions): (&mut Ast, &mut Additions),
    diagnostics: &mut Vec<Diagnostic>,
) {
    let most_depth = limits.get(Limit::NestingDepth);
    let mut lowering =
        Lowering { parse, grammar, most_depth, depth: 0, too_deep: false, additions, diagnostics };
    for node in children(parse.tree.root_node()) {
        lowering.too_deep = false;
        lowering.statement(node, ast);
    }
}

/// The named children, without comments.
fn children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).filter(|child| !child.is_extra()).collect()
}

fn children_of_kind<'t>(node: Node<'t>, kind: &str) -> Vec<Node<'t>> {
    node.named_children(&mut node.walk()).filter(|child| child.kind() == kind).collect()
}

fn field<'t>(node: Node<'t>, name: &'static str) -> Option<Node<'t>> {
    thread_local! {
        /// tree-sitter would compare the name with that of every field.
        static IDS: RefCell<FxHashMap<(Language, &'static str), Option<NonZeroU16>>> = RefCell::default();
    }
    let language = node.language();
    let id = IDS.with_borrow_mut(|ids| {
        *ids.entry((language.clone(), name)).or_insert_with(|| language.field_id_for_name(name))
    });
    node.child_by_field_id(id?.get())
}

fn operator(symbol: &str) -> Option<Operator> {
    Some(Operator::Plain(match symbol {
        "=>" => return Some(Operator::Implies),
        "<=>" => return Some(Operator::Iff),
        "|" => Binary::Or,
        "&" => Binary::And,
        "=" => Binary::Equal,
        "!=" => Binary::NotEqual,
        "<" => Binary::Less,
        "<=" => Binary::LessEqual,
        ">" => Binary::Greater,
        ">=" => Binary::GreaterEqual,
        "+" => Binary::Add,
        "-" => Binary::Subtract,
        "*" => Binary::Multiply,
        "/" => Binary::Divide,
        "^" => Binary::Power,
        _ => return None,
    }))
}

fn symbol_of(node: Node<'_>) -> Option<&str> {
    field(node, "operator").map(|operator| operator.kind())
}

impl<'a> Lowering<'a> {
    fn statement(&mut self, node: Node, ast: &mut Ast) -> Option<()> {
        let span = self.span(node);
        match node.kind() {
            "model_type" => ast.model_types.push(self.name(node)),
            "constant" if self.grammar == Grammar::Directive => {
                ast.given_constants.push(self.constant(node)?)
            }
            "constant" => ast.constants.push(self.constant(node)?),
            "formula" => ast.formulas.push(self.binding(node, "name")?),
            "label_definition" => ast.labels.push(self.binding(node, "name")?),
            "global" => ast.globals.push(self.variable(*children(node).first()?)?),
            "module" | "renamed_module" => ast.modules.push(self.module(node)?),
            "rewards" => ast.rewards.push(self.rewards(node)),
            "initial_condition" => ast.initial_conditions.push(self.expression_at(node, "value")?),
            "system" => ast.systems.push(self.system(node)?),
            "chain" | "derived_chain" | "loaded_chain" => ast.chains.push(self.chain(node)?),
            "tolerance" => ast.tolerances.push(self.tolerance(node)),
            "rate_spread" => {
                let value = self.expression_at(node, "value")?;
                ast.spreads.push(Spread { span, value, in_percent: field(node, "unit").is_some() });
            }
            "vary" => {
                let extent = match self.expression_at(node, "value") {
                    Some(share) => {
                        Extent::Within { share, in_percent: field(node, "unit").is_some() }
                    }
                    None => Extent::Between(
                        self.expression_at(node, "low")?,
                        self.expression_at(node, "high")?,
                    ),
                };
                let name = self.name_at(node, "name")?;
                self.additions.varied.push(Vary { span, name, extent });
            }
            "sweep" => {
                let [low, step, high] =
                    ["low", "step", "high"].map(|part| self.expression_at(node, part));
                let name = self.name_at(node, "name")?;
                self.additions.sweeps.push(Sweep { span, name, low: low?, step, high: high? });
            }
            "observe" => ast.observations.push(self.name_list(node)),
            "relation" | "partition" | "compare" | "compare_model" => {
                ast.claims.push(self.claim(node)?)
            }
            "query" | "property" => {
                let (name, property) =
                    (self.name_at(node, "name"), self.expression_at(node, "property")?);
                ast.queries.push(Query {
                    span,
                    name,
                    property,
                    within: self.expression_at(node, "within"),
                });
            }
            "named_state" => ast.named_states.push(self.binding(node, "name")?),
            "model" => ast.models.push(self.path_at(node)?),
            _ => {}
        }
        Some(())
    }

    fn span(&self, node: Node) -> Span {
        self.parse.patched.original(node.byte_range())
    }

    fn text(&self, node: Node) -> &'a str {
        &self.parse.patched.text[node.byte_range()]
    }

    fn name(&self, node: Node) -> Name {
        let text = normalized(&unquoted(self.text(node))).into_owned();
        Name { text, span: self.span(node) }
    }

    /// File systems tell the composed and the decomposed form apart.
    fn path_at(&self, node: Node) -> Option<Name> {
        let path = field(node, "path")?;
        Some(Name { text: unquoted(self.text(path)).into_owned(), span: self.span(path) })
    }

    fn name_at(&self, node: Node, name: &'static str) -> Option<Name> {
        field(node, name).map(|child| self.name(child))
    }

    fn name_list(&self, node: Node) -> NameList {
        let names = children(node).into_iter().map(|child| self.name(child)).collect();
        NameList { span: self.span(node), names }
    }

    fn expression_at(&mut self, node: Node, name: &'static str) -> Option<Expr> {
        field(node, name).map(|child| self.expression(child))
    }

    fn binding(&mut self, node: Node, name: &'static str) -> Option<Binding> {
        let (name, value) = (self.name_at(node, name)?, self.expression_at(node, "value")?);
        Some(Binding { span: self.span(node), name, value })
    }

    fn bindings(&mut self, node: Node, kind: &str, name: &'static str) -> Vec<Binding> {
        children_of_kind(node, kind)
            .into_iter()
            .filter_map(|child| self.binding(child, name))
            .collect()
    }

    fn with_constants(&mut self, node: Node) -> Vec<Binding> {
        field(node, "with")
            .map(|with| self.bindings(with, "assignment", "name"))
            .unwrap_or_default()
    }

    fn constant(&mut self, node: Node) -> Option<Constant> {
        let ty = field(node, "type").map(|ty| match self.text(ty) {
            "int" => Type::Int,
            "bool" => Type::Bool,
            _ => Type::Real,
        });
        let (name, value) = (self.name_at(node, "name")?, self.expression_at(node, "value"));
        Some(Constant { span: self.span(node), name, ty, value })
    }

    fn tolerance(&mut self, node: Node) -> ToleranceStatement {
        let mut parts = self.bindings(node, "tolerance_part", "name");
        for part in &mut parts {
            let is_epsilon = matches!(part.name.text.as_str(), "epsilon" | "ε");
            part.name.text = if is_epsilon { "epsilon" } else { "delta" }.to_owned();
        }
        ToleranceStatement { span: self.span(node), parts }
    }

    fn chain(&mut self, node: Node) -> Option<Chain> {
        let body = match node.kind() {
            "derived_chain" => ChainBody::Derived(self.expression_at(node, "value")?),
            "loaded_chain" => {
                ChainBody::Loaded { path: self.path_at(node)?, with: self.with_constants(node) }
            }
            _ => {
                let (mut initial, mut labels, mut states) = (Vec::new(), Vec::new(), Vec::new());
                for item in children(node) {
                    match item.kind() {
                        "state" => states.extend(self.state(item)),
                        "initial_states" => initial.push(self.name_list(item)),
                        "label_list" => labels.extend(self.name_list(item).names),
                        _ => {}
                    }
                }
                ChainBody::Written { initial, labels, states }
            }
        };
        Some(Chain { span: self.span(node), name: self.name_at(node, "name")?, body })
    }

    fn state(&mut self, node: Node) -> Option<State> {
        for transition in children_of_kind(node, "transition") {
            if let Some(earned) = self.expression_at(transition, "earns") {
                self.additions.earnings.insert(self.span(transition), earned);
            }
        }
        let labels =
            children_of_kind(node, "label_set").first().map(|set| self.name_list(*set).names);
        Some(State {
            span: self.span(node),
            name: self.name_at(node, "name")?,
            labels: labels.unwrap_or_default(),
            exit: self.expression_at(node, "exit"),
            reward: self.expression_at(node, "reward"),
            transitions: self.bindings(node, "transition", "target"),
        })
    }

    /// Runs `lower` one level deeper, unless that passes the limit.
    fn nested<T>(
        &mut self,
        node: Node,
        levels: u64,
        lower: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        if self.depth + levels > self.most_depth {
            if !std::mem::replace(&mut self.too_deep, true) {
                let start = Span::at(self.span(node).start as usize);
                self.diagnostics.push(Diagnostic::too_large(
                    start,
                    Limit::NestingDepth,
                    self.most_depth,
                ));
            }
            return None;
        }
        self.depth += levels;
        let lowered = lower(self);
        self.depth -= levels;
        lowered
    }
}
