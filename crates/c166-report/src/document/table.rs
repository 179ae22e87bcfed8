//! A table of text cells, kept in one buffer in the form of XML rows.

/// The head of a column.
#[derive(Clone, Copy)]
pub(crate) struct Column {
    pub name: &'static str,
    pub right_aligned: bool,
}

pub(crate) const fn left(name: &'static str) -> Column {
    Column { name, right_aligned: false }
}

pub(crate) const fn right(name: &'static str) -> Column {
    Column { name, right_aligned: true }
}

/// Columns without names, for keys and their values.
pub(crate) const HEADLESS: [Column; 2] = [left(""), left("")];

pub(crate) struct Table {
    pub columns: Vec<Column>,
    /// The cells in UTF-8, each followed by `;`.
    text: Vec<u8>,
    /// Where each cell begins, and then the end of the text.
    starts: Vec<usize>,
    /// The rows that have a line above them, rising.
    pub ruled: Vec<usize>,
}

impl Table {
    /// `rows` is a guess.
    pub fn new(columns: &[Column], rows: usize) -> Self {
        let mut starts = Vec::with_capacity(rows * columns.len() + 1);
        starts.push(0);
        Self { columns: columns.into(), text: Vec::with_capacity(rows * columns.len() * 20), starts, ruled: Vec::new() }
    }

    /// Adds to the cell that is being written.
    #[inline]
    pub fn put(&mut self, text: &str) -> &mut Self {
        self.put_bytes(text.as_bytes())
    }

    #[inline]
    pub fn put_bytes(&mut self, text: &[u8]) -> &mut Self {
        self.text.extend_from_slice(text);
        self
    }

    pub fn put_all<'t>(&mut self, texts: impl IntoIterator<Item = &'t str>) -> &mut Self {
        texts.into_iter().fold(self, Self::put)
    }

    /// Adds what `put` writes for each item, with `separator` in between.
    pub fn put_list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        put: impl Fn(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        for (position, item) in items.into_iter().enumerate() {
            put(self.put(if position > 0 { separator } else { "" }), item);
        }
        self
    }

    #[inline]
    pub fn put_decimal(&mut self, value: impl itoa::Integer) -> &mut Self {
        self.put(itoa::Buffer::new().format(value))
    }

    /// Adds `0x` and at least `digits` digits.
    #[inline]
    pub fn put_hex(&mut self, value: u64, digits: u32) -> &mut Self {
        let all = [eight_digits((value >> 32) as u32), eight_digits(value as u32)];
        self.put("0x").put_bytes(&all.as_flattened()[16 - digits.max(hex_digits(value)) as usize..])
    }

    /// Adds a section as `name (number)`.
    #[inline]
    pub fn put_section(&mut self, name: &str, number: u32) -> &mut Self {
        self.put(name).put(" (").put_decimal(number).put(")")
    }

    /// Closes the cell. The last cell of a row closes the row.
    #[inline]
    pub fn end(&mut self) -> &mut Self {
        self.text.push(b';');
        self.starts.push(self.text.len());
        self
    }

    #[inline]
    pub fn cell(&mut self, text: &str) -> &mut Self {
        self.put(text).end()
    }

    /// A cell of `digits` hexadecimal digits, but `0x0` for zero.
    #[inline]
    pub fn hex_cell(&mut self, value: u64, digits: u32) -> &mut Self {
        self.put_hex(value, if value == 0 { 1 } else { digits }).end()
    }

    /// A cell for an address or a size.
    #[inline]
    pub fn word_cell(&mut self, value: u32) -> &mut Self {
        if value == 0 { self.put("0x0") } else { self.put("0x").put_bytes(&eight_digits(value)) }.end()
    }

    /// Draws a line above the next row, unless that is the first.
    pub fn rule(&mut self) -> &mut Self {
        let row = self.row_count();
        self.ruled.extend((row > 0).then_some(row));
        self
    }

    /// The same table with other text in its cells.
    pub fn with_cells(&self, change: fn(&str) -> std::borrow::Cow<'_, str>) -> Self {
        let mut table = Self { ruled: self.ruled.clone(), ..Self::new(&self.columns, self.row_count()) };
        for cell in self.cells() {
            table.cell(&change(&String::from_utf8_lossy(cell)));
        }
        table
    }

    pub fn has_head(&self) -> bool {
        self.columns.iter().any(|column| !column.name.is_empty())
    }

    pub fn row_count(&self) -> usize {
        (self.starts.len() - 1) / self.columns.len()
    }

    /// All cells, joined by `;`.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// The cells of a row, joined by `;`.
    #[inline]
    pub fn row(&self, row: usize) -> &[u8] {
        &self.text[self.starts[row * self.columns.len()]..self.starts[(row + 1) * self.columns.len()] - 1]
    }

    /// All cells, row after row.
    #[inline]
    pub fn cells(&self) -> impl Iterator<Item = &[u8]> {
        self.starts.windows(2).map(|cell| &self.text[cell[0]..cell[1] - 1])
    }
}

#[inline]
fn eight_digits(value: u32) -> [u8; 8] {
    std::array::from_fn(|place| b"0123456789abcdef"[(value >> (28 - 4 * place)) as usize & 15])
}

#[inline]
pub(crate) fn hex_digits(value: u64) -> u32 {
    value.max(1).ilog2() / 4 + 1
}
