use tree_sitter::{Language, Parser};

/// One of the four tree-sitter grammars. `Directive` is that of `//@` comments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grammar {
    Ctmc,
    Prism,
    Properties,
    Directive,
}

impl Grammar {
    pub(super) fn language(self) -> Language {
        Language::new(match self {
            Self::Ctmc => ctmc_lens_grammar::CTMC,
            Self::Prism => ctmc_lens_grammar::PRISM,
            Self::Properties => ctmc_lens_grammar::PRISM_PROPERTIES,
            Self::Directive => ctmc_lens_grammar::PRISM_DIRECTIVE,
        })
    }

    pub(super) fn parser(self) -> Parser {
        let mut parser = Parser::new();
        parser
            .set_language(&self.language())
            .expect("the parsers are generated for this tree-sitter");
        parser
    }
}
