use tree_sitter::Node;

use super::{Lowering, children, children_of_kind, field};
use crate::ast::{Block, Claim, ClaimBody, Pair, Reference};

impl Lowering<'_> {
    pub(super) fn claim(&mut self, node: Node) -> Option<Claim> {
        let body = match node.kind() {
            "relation" => {
                let pairs = children_of_kind(node, "pair").into_iter();
                ClaimBody::Relation(pairs.filter_map(|pair| self.pair(pair)).collect())
            }
            "partition" => {
                let blocks = children_of_kind(node, "block").into_iter();
                ClaimBody::Partition(blocks.map(|block| self.block(block)).collect())
            }
            "compare" => ClaimBody::Compare(self.pair(node)?),
            _ => ClaimBody::CompareModel {
                path: self.path_at(node),
                with: self.with_constants(node),
            },
        };
        Some(Claim { span: self.span(node), name: self.name_at(node, "name"), body })
    }

    fn pair(&self, node: Node) -> Option<Pair> {
        Some(Pair {
            left: self.reference(field(node, "left")?)?,
            tilde: self.span(field(node, "operator")?),
            right: self.reference(field(node, "right")?)?,
        })
    }

    fn block(&self, node: Node) -> Block {
        let members =
            children(node).into_iter().filter_map(|member| self.reference(member)).collect();
        Block { span: self.span(node), members }
    }

    fn reference(&self, node: Node) -> Option<Reference> {
        Some(Reference { chain: self.name_at(node, "chain"), name: self.name_at(node, "name")? })
    }
}
