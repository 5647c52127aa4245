use super::{CsvStyle, Datum, Encoder, Output};

/// Writes the numbers that [`Csv`](super::Csv) omits from a row, with commas between them.
pub(super) struct Omitted {
    places: Vec<usize>,
}

impl Omitted {
    pub fn new(output: &Output) -> Self {
        let leaves = output.leaves().into_iter().enumerate();
        let places =
            leaves.filter(|(_, leaf)| leaf.field.csv_style == CsvStyle::Omitted).map(|(at, _)| at).collect();
        Self { places }
    }
}

impl Encoder for Omitted {
    fn encode(&mut self, row: &[Datum<'_>], out: &mut Vec<u8>) {
        for datum in self.places.iter().map_while(|&at| row.get(at)) {
            datum.write(out);
            out.push(b',');
        }
        out.pop_if(|byte| *byte == b',');
        out.push(b'\n');
    }
}
