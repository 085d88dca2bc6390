//! Where a driver puts rows, without knowing their Rust type.

use std::any::Any;

use orm_query::{ColumnDef, Decode, Result, Row, RowReader};
use tokio::sync::mpsc;

/// Receives rows.
pub(crate) trait Sink: Any + Send {
    fn push(&mut self, row: &dyn Row, outputs: &[Option<&'static ColumnDef>]) -> Result<()>;

    fn count(&self) -> usize;

    fn clear(&mut self);

    /// An empty sink of the same type, to fill on another thread.
    fn fresh(&self) -> Box<dyn Sink>;

    /// Takes over the rows of a sink that [`Sink::fresh`] made, in place of its own.
    fn adopt(&mut self, filled: Box<dyn Sink>);
}

/// Decodes each row straight into its result. `D` is a plain function, unless decoding depends on the query.
pub(crate) struct Rows<R, D = Decode<R>> {
    decode: D,
    pub rows: Vec<R>,
}

impl<R, D: Fn(&mut RowReader<'_>) -> Result<R>> Rows<R, D> {
    pub fn new(decode: D) -> Self {
        Self { decode, rows: Vec::new() }
    }
}

impl<R: Send + 'static, D: Fn(&mut RowReader<'_>) -> Result<R> + Clone + Send + 'static> Sink for Rows<R, D> {
    fn push(&mut self, row: &dyn Row, outputs: &[Option<&'static ColumnDef>]) -> Result<()> {
        self.rows.push((self.decode)(&mut RowReader::new(row, outputs))?);
        Ok(())
    }

    fn count(&self) -> usize {
        self.rows.len()
    }

    fn clear(&mut self) {
        self.rows.clear();
    }

    fn fresh(&self) -> Box<dyn Sink> {
        Box::new(Self::new(self.decode.clone()))
    }

    fn adopt(&mut self, filled: Box<dyn Sink>) {
        if let Ok(filled) = (filled as Box<dyn Any>).downcast::<Self>() {
            self.rows = filled.rows;
        }
    }
}

/// Wants no rows.
pub(crate) struct Discard;

impl Sink for Discard {
    fn push(&mut self, _row: &dyn Row, _outputs: &[Option<&'static ColumnDef>]) -> Result<()> {
        Ok(())
    }

    fn count(&self) -> usize {
        0
    }

    fn clear(&mut self) {}

    fn fresh(&self) -> Box<dyn Sink> {
        Box::new(Self)
    }

    fn adopt(&mut self, _filled: Box<dyn Sink>) {}
}

/// The driver's end of a stream: it fills one batch while the reader empties another.
pub(crate) struct BatchSender {
    pub batch: Box<dyn Sink>,
    pub channel: mpsc::Sender<Box<dyn Sink>>,
}

impl BatchSender {
    /// Enough rows to make a hand-over between threads cheap, and few enough to keep memory small.
    const ROWS: usize = 256;

    pub fn is_full(&self) -> bool {
        self.batch.count() >= Self::ROWS
    }

    /// The rows gathered so far, if there are any.
    pub fn take(&mut self) -> Option<Box<dyn Sink>> {
        (self.batch.count() > 0).then(|| {
            let empty = self.batch.fresh();
            std::mem::replace(&mut self.batch, empty)
        })
    }
}
