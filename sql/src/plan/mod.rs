//! The plan of a query. With no unions, and joins only to rows that never change, it is one line of steps.

mod optimize;
mod output;
mod relation;

use taxi_queries::rows::SortField;
use taxi_trip::Column;

pub use output::Sink;
pub use relation::{Relation, Shape};

use crate::expr::{AggregateCall, Expr, Slot};
use crate::value::Row;

/// Where a plan's rows come from.
#[derive(Clone)]
pub enum Source {
    Trips(Vec<(Slot, Column)>),
    /// Rows that are known beforehand, such as the zones.
    Rows(Vec<Slot>, Vec<Row>),
}

/// What is done to the rows. Each step has an operator, and passes on the slots that it does not replace.
#[derive(Clone)]
pub enum Step {
    Compute(Vec<(Slot, Expr)>),
    Filter(Expr),
    Join(Box<Join>),
    /// Numbers the rows as they come.
    Number(Slot),
    /// Lets windows use the pickup: it drops the trips that are too long, and holds the watermark back by as much.
    AwaitPickups {
        duration: Slot,
        max_trip: i64,
    },
    Hop(Hop),
    Sessions(Sessions),
    Aggregate(Aggregate),
    Rank(Rank),
}

/// A join to rows that are known beforehand.
#[derive(Clone)]
pub struct Join {
    pub lookup: Relation,
    /// Each slot of the lookup, and the slot that it has from here on.
    pub columns: Vec<(Slot, Slot)>,
    /// Expressions of the incoming rows, and those of the lookup that they must equal.
    pub keys: Vec<(Expr, Expr)>,
    /// The rest of the condition.
    pub residual: Vec<Expr>,
    pub keeps_unmatched: bool,
}

/// Windows of one size, in seconds. Those of `TUMBLE` slide by their size.
#[derive(Clone)]
pub struct Hop {
    pub time: Slot,
    pub slide: i64,
    pub size: i64,
    pub start: Slot,
    pub end: Slot,
    /// Whether its rows go to a step that groups them, to which their order makes no difference.
    pub is_grouped: bool,
}

/// Sessions over rows that come in the order of `time`.
#[derive(Clone)]
pub struct Sessions {
    pub time: Slot,
    pub gap: i64,
    pub keys: Vec<Slot>,
    pub start: Slot,
    /// It holds a stand-in until a step that waits for the window has passed it on.
    pub end: Slot,
}

/// Rows that share some values, which a step keeps together.
#[derive(Clone, Default)]
pub struct Grouping {
    pub keys: Vec<Slot>,
    /// If so, the first key is the end of a window, and a group is passed on and dropped when that closes.
    pub is_windowed: bool,
}

/// It passes on only its keys and its results.
#[derive(Clone)]
pub struct Aggregate {
    pub grouping: Grouping,
    pub calls: Vec<AggregateCall>,
}

/// Sorts each group. That also serves for `LIMIT`, and to hold rows back until their window closes.
#[derive(Clone)]
pub struct Rank {
    pub grouping: Grouping,
    pub order: Vec<SortKey>,
    pub ranking: Ranking,
    pub rank: Slot,
    /// The `row_number`, whatever the ranking.
    pub position: Slot,
    /// The greatest rank that is wanted.
    pub limit: Option<i64>,
    /// The slots that it keeps of each row. Their values, in this order, break ties.
    pub carried: Vec<Slot>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ranking {
    RowNumber,
    Rank,
    DenseRank,
}

/// One term of an `ORDER BY`.
#[derive(Clone, PartialEq)]
pub struct SortKey<T = Slot> {
    pub of: T,
    pub descending: bool,
    pub nulls_first: bool,
}

impl Ranking {
    pub const NAMED: [(&str, Self); 3] =
        [("row_number", Self::RowNumber), ("rank", Self::Rank), ("dense_rank", Self::DenseRank)];
}

impl<T> SortKey<T> {
    pub const fn ascending(of: T) -> Self {
        Self { of, descending: false, nulls_first: false }
    }

    /// The same direction for something else.
    pub const fn by<U>(&self, of: U) -> SortKey<U> {
        SortKey { of, descending: self.descending, nulls_first: self.nulls_first }
    }
}

impl SortKey<usize> {
    pub const fn field(&self) -> SortField {
        SortField { at: self.of, descending: self.descending, nulls_first: self.nulls_first }
    }
}

impl Step {
    /// Whether what it does to a row depends on nothing but that row.
    const fn is_rowwise(&self) -> bool {
        matches!(self, Self::Compute(_) | Self::Filter(_) | Self::Join(_))
    }

    /// How it groups the rows, if it keeps any.
    pub fn grouping(&self) -> Option<&Grouping> {
        match self {
            Self::Aggregate(Aggregate { grouping, .. }) | Self::Rank(Rank { grouping, .. }) => Some(grouping),
            _ => None,
        }
    }

    /// The slots whose values it looks at, other than to group by them.
    fn reads(&self) -> Vec<Slot> {
        match self {
            Self::Compute(columns) => columns.iter().flat_map(|(_, expr)| expr.slots()).collect(),
            Self::Filter(condition) => condition.slots(),
            Self::Join(join) => join
                .keys
                .iter()
                .flat_map(|(own, other)| [own, other])
                .chain(&join.residual)
                .flat_map(Expr::slots)
                .collect(),
            Self::Number(_) => Vec::new(),
            Self::AwaitPickups { duration: slot, .. } | Self::Hop(Hop { time: slot, .. }) => vec![*slot],
            Self::Sessions(Sessions { time, keys, .. }) => [&[*time], &keys[..]].concat(),
            Self::Aggregate(aggregate) => aggregate.calls.iter().flat_map(|call| call.arg.slots()).collect(),
            Self::Rank(rank) => rank.order.iter().map(|key| key.of).collect(),
        }
    }
}
