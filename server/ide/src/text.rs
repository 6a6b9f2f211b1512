//! A text with its lines, for editors, which count in lines and columns.

use ropey::Rope;

/// The unit of a column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

#[deprecated = "use `LineColumn`"]
#[doc(hidden)]
pub use LineColumn as Place;

/// A line and a column, both from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineColumn {
    pub line: u32,
    pub column: u32,
}

/// Clones are cheap, and share what they have in common.
#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    rope: Rope,
    encoding: Encoding,
}

impl Text {
    pub fn new(text: &str, encoding: Encoding) -> Self {
        Self { rope: Rope::from_str(text), encoding }
    }

    pub fn place(&self, offset: usize) -> LineColumn {
        let character = self.rope.byte_to_char(offset.min(self.rope.len_bytes()));
        let line = self.rope.char_to_line(character);
        let column = self.units_before(character) - self.units_before(self.rope.line_to_char(line));
        LineColumn { line: line as u32, column: column as u32 }
    }

    /// A place past the end of its line, or of the text, means that end.
    pub fn offset(&self, place: LineColumn) -> usize {
        self.rope.char_to_byte(self.character(place))
    }

    /// The ends may come in either order.
    pub fn replace(&mut self, from: LineColumn, to: LineColumn, text: &str) {
        let (from, to) = (self.character(from), self.character(to));
        self.rope.remove(from.min(to)..from.max(to));
        self.rope.insert(from.min(to), text);
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    pub fn contents(&self) -> String {
        String::from(&self.rope)
    }

    fn units_before(&self, character: usize) -> usize {
        match self.encoding {
            Encoding::Utf8 => self.rope.char_to_byte(character),
            Encoding::Utf16 => self.rope.char_to_utf16_cu(character),
        }
    }

    fn character(&self, place: LineColumn) -> usize {
        let Some(line) = self.rope.get_line(place.line as usize) else {
            return self.rope.len_chars();
        };
        let start = self.rope.line_to_char(place.line as usize);
        let backwards = line.chars_at(line.len_chars()).reversed();
        let end =
            start + line.len_chars() - backwards.take_while(|c| matches!(c, '\r' | '\n')).count();
        let units = (self.units_before(start) + place.column as usize).min(self.units_before(end));
        match self.encoding {
            Encoding::Utf8 => self.rope.byte_to_char(units),
            Encoding::Utf16 => self.rope.utf16_cu_to_char(units),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(line: u32, column: u32) -> LineColumn {
        LineColumn { line, column }
    }

    #[test]
    fn columns_count_in_the_encoding() {
        let sample = "a\r\nε😀x\ry\u{2028}z\n";
        for (encoding, column) in [(Encoding::Utf8, 6), (Encoding::Utf16, 3)] {
            let (text, x) = (Text::new(sample, encoding), sample.find('x').unwrap());
            assert_eq!((text.place(x), text.offset(at(1, column))), (at(1, column), x));
            assert_eq!(text.offset(at(1, column - 1)), sample.find('😀').unwrap());
            assert_eq!(text.place(sample.find('z').unwrap()).line, 2);
        }
    }

    #[test]
    fn an_edit_outside_the_text_goes_to_the_nearest_end() {
        let mut text = Text::new("ab\r\ncd", Encoding::Utf16);
        text.replace(at(0, 99), at(0, 1), "X");
        text.replace(at(7, 0), at(u32::MAX, u32::MAX), "!");
        assert_eq!(text.contents(), "aX\r\ncd!");
    }
}
