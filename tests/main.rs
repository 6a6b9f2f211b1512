//! End-to-end tests of the binary. They are one program, so that they share `support`.

mod cli;
mod docs;
mod fuzz;
mod lsp;
mod paper;
mod release;
mod support;
