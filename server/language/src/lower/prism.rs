use tree_sitter::Node;

use super::{Lowering, children_of_kind, field};
use crate::ast::{
    Branch, Command, Module, Process, Renaming, RewardItem, Rewards, Synchronization, System,
    Variable,
};
use crate::term::Type;

impl Lowering<'_> {
    pub(super) fn variable(&mut self, node: Node) -> Option<Variable> {
        let ty = field(node, "type")?;
        Some(Variable {
            span: self.span(node),
            name: self.name_at(node, "name")?,
            ty: if ty.kind() == "bool" { Type::Bool } else { Type::Int },
            range: self.expression_at(ty, "low").zip(self.expression_at(ty, "high")),
            initial: self.expression_at(node, "initial"),
        })
    }

    pub(super) fn module(&mut self, node: Node) -> Option<Module> {
        let (variables, commands) =
            (children_of_kind(node, "variable"), children_of_kind(node, "command"));
        Some(Module {
            span: self.span(node),
            name: self.name_at(node, "name")?,
            variables: variables.into_iter().filter_map(|child| self.variable(child)).collect(),
            commands: commands.into_iter().filter_map(|child| self.command(child)).collect(),
            base: self.name_at(node, "base"),
            renamings: self.renamings(node),
        })
    }

    fn renamings(&self, node: Node) -> Vec<Renaming> {
        let renaming = |child| {
            Some(Renaming { from: self.name_at(child, "from")?, to: self.name_at(child, "to")? })
        };
        children_of_kind(node, "renaming").into_iter().filter_map(renaming).collect()
    }

    fn command(&mut self, node: Node) -> Option<Command> {
        let closing = node.children(&mut node.walk()).find(|child| child.kind() == "]")?;
        let branches = children_of_kind(node, "branch").into_iter().map(|branch| Branch {
            span: self.span(branch),
            rate: self.expression_at(branch, "rate"),
            updates: self.bindings(branch, "update", "name"),
        });
        Some(Command {
            branches: branches.collect(),
            span: self.span(node),
            head: self.span(field(node, "opening")?).cover(self.span(closing)),
            action: self.name_at(node, "action"),
            guard: self.expression_at(node, "guard")?,
        })
    }

    pub(super) fn rewards(&mut self, node: Node) -> Rewards {
        let items = children_of_kind(node, "reward_item").into_iter().filter_map(|item| {
            Some(RewardItem {
                span: self.span(item),
                on_transitions: field(item, "opening").is_some(),
                action: self.name_at(item, "action"),
                guard: self.expression_at(item, "guard")?,
                value: self.expression_at(item, "value")?,
            })
        });
        Rewards { items: items.collect(), span: self.span(node), name: self.name_at(node, "name") }
    }

    pub(super) fn system(&mut self, node: Node) -> Option<System> {
        let process = *self.process(node, "process")?;
        Some(System { span: self.span(node), name: self.name_at(node, "name"), process })
    }

    fn process(&mut self, parent: Node, name: &'static str) -> Option<Box<Process>> {
        let node = field(parent, name)?;
        self.nested(node, 1, |this| {
            Some(Box::new(match node.kind() {
                "identifier" => Process::Module(this.name(node)),
                "string" => Process::System(this.name(node)),
                "parallel" => {
                    let operator = field(node, "operator")?;
                    let synchronization = match operator.kind() {
                        "||" => Synchronization::Shared,
                        _ => Synchronization::On(this.name_list(operator).names),
                    };
                    Process::Parallel(
                        this.process(node, "left")?,
                        synchronization,
                        this.process(node, "right")?,
                    )
                }
                "hiding" => {
                    let mut cursor = node.walk();
                    let actions = node.children_by_field_name("action", &mut cursor);
                    let actions = actions.map(|action| this.name(action)).collect();
                    Process::Hide(this.process(node, "process")?, actions)
                }
                "action_renaming" => {
                    Process::Rename(this.process(node, "process")?, this.renamings(node))
                }
                _ => *this.process(node, "process")?,
            }))
        })
    }
}
