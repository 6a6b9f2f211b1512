//! A short report that can be shown as Markdown or as plain text.

use unicode_width::UnicodeWidthStr;

#[derive(Clone, Debug, PartialEq)]
enum Block {
    Heading(String),
    Code(String),
    Text(String),
    List(Vec<String>),
    /// The first row is the header.
    Table(Vec<Vec<String>>),
}

/// Headings, paragraphs, lists and tables.
///
/// Everything put in is plain text, so a name from a model never becomes markup.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RichText(Vec<Block>);

impl RichText {
    pub fn heading(&mut self, text: impl Into<String>) {
        self.0.push(Block::Heading(text.into()));
    }

    pub fn code(&mut self, text: impl Into<String>) {
        self.0.push(Block::Code(text.into()));
    }

    pub fn text(&mut self, text: impl Into<String>) {
        self.0.push(Block::Text(text.into()));
    }

    pub fn list(&mut self, items: Vec<String>) {
        if !items.is_empty() {
            self.0.push(Block::List(items));
        }
    }

    pub fn table<const N: usize>(
        &mut self,
        header: [&str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) {
        let rows: Vec<Vec<String>> =
            [header.map(str::to_owned)].into_iter().chain(rows).map(Vec::from).collect();
        if rows.len() > 1 {
            self.0.push(Block::Table(rows));
        }
    }

    pub fn append(&mut self, mut other: Self) {
        self.0.append(&mut other.0);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn markdown(&self) -> String {
        self.joined(|block| match block {
            Block::Heading(text) => format!("**{}**", escaped(text, false)),
            Block::Code(text) => {
                let fence = "`"
                    .repeat(3.max(1 + text.split(|c| c != '`').map(str::len).max().unwrap_or(0)));
                format!("{fence}\n{text}\n{fence}")
            }
            Block::Text(text) => escaped(text, false),
            Block::List(items) => items
                .iter()
                .map(|item| format!("- {}", escaped(item, false)))
                .collect::<Vec<_>>()
                .join("\n"),
            Block::Table(rows) => {
                let mut rows: Vec<Vec<String>> = rows
                    .iter()
                    .map(|row| row.iter().map(|cell| escaped(cell, true)).collect())
                    .collect();
                let rule = widths(&rows)
                    .into_iter()
                    .map(|width| format!(":{}", "-".repeat(width.max(2) - 1)))
                    .collect();
                rows.insert(1, rule);
                aligned(&rows)
                    .into_iter()
                    .map(|row| format!("| {} |", row.join(" | ")))
                    .collect::<Vec<_>>()
                    .join("\n")
            }
        })
    }

    pub fn plain(&self) -> String {
        let text = self.joined(|block| match block {
            Block::Heading(text) | Block::Code(text) | Block::Text(text) => text.clone(),
            Block::List(items) => {
                items.iter().map(|item| format!("  {item}")).collect::<Vec<_>>().join("\n")
            }
            Block::Table(rows) => aligned(rows)
                .into_iter()
                .map(|row| format!("  {}", row.join("  ").trim_end()))
                .collect::<Vec<_>>()
                .join("\n"),
        });
        text.replace(|c: char| c.is_control() && c != '\n', " ")
    }

    fn joined(&self, render: impl Fn(&Block) -> String) -> String {
        self.0.iter().map(render).collect::<Vec<_>>().join("\n\n")
    }
}

fn widths(rows: &[Vec<String>]) -> Vec<usize> {
    (0..rows[0].len())
        .map(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0))
        .collect()
}

/// Terminal editors show Markdown tables as they are written, so those are aligned too.
fn aligned(rows: &[Vec<String>]) -> Vec<Vec<String>> {
    let widths = widths(rows);
    let padded = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell}{}", " ".repeat(width - cell.width())))
            .collect()
    };
    rows.iter().map(padded).collect()
}

/// Escapes only what could be markup, since terminal editors show the backslashes.
fn escaped(text: &str, in_table: bool) -> String {
    let chars: Vec<char> = text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
    let mut escaped = String::with_capacity(text.len());
    for (index, &c) in chars.iter().enumerate() {
        let before = index.checked_sub(1).map_or(' ', |index| chars[index]);
        let after = chars.get(index + 1).copied().unwrap_or(' ');
        let is_markup = match c {
            '\\' | '`' => true,
            '*' | '~' => before != ' ' || after != ' ' || index == 0,
            '_' => !(before.is_alphanumeric() && after.is_alphanumeric()),
            '<' => after.is_ascii_alphabetic() || matches!(after, '/' | '!' | '?'),
            '&' => after.is_ascii_alphabetic() || after == '#',
            '(' | '[' | ':' => before == ']' || (c == '(' && before == '$'),
            '/' => before == ':',
            '|' => in_table,
            '#' | '>' | '-' | '+' | '=' => index == 0 && !in_table,
            _ => false,
        };
        if is_markup {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        let mut out = RichText::default();
        out.text("# [a](b) <img> *c* _d_ left_n `e` x<=1 & y");
        out.table(["name"], [["a|b".to_owned()]]);
        out.code("``` end");
        let expected = "\\# [a]\\(b) \\<img> \\*c\\* \\_d\\_ left_n \\`e\\` x<=1 & y\n\n| name |\n| :--- |\n| a\\|b |\n\n````\n``` end\n````";
        assert_eq!(out.markdown(), expected);
    }
}
