use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};
use clap::ValueEnum;
use clap::builder::PossibleValue;
use taxi_cli::WrongCall;
use taxi_queries::{Kind, Options};
use taxi_trip::Columns;

use crate::sinks::Output;

/// An entry of `--queries`.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    One(Kind),
    All,
}

impl ValueEnum for Wanted {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: std::sync::LazyLock<Vec<Wanted>> = std::sync::LazyLock::new(|| {
            Kind::ALL.map(Wanted::One).into_iter().chain([Wanted::All]).collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::One(kind) => kind.to_possible_value(),
            Self::All => Some(PossibleValue::new("all").help("Every query whose options are given")),
        }
    }
}

/// The queries of a run, and all that shapes their results.
#[derive(Clone)]
pub struct Selection {
    pub kinds: BTreeSet<Kind>,
    /// Those of them that the user asked for by name.
    named: BTreeSet<Kind>,
    pub options: Options,
    pub headers: bool,
}

impl Selection {
    /// With nothing `wanted`, the default queries.
    pub fn new(wanted: &[Wanted], options: Options, headers: bool) -> Result<Self> {
        let named: BTreeSet<Kind> =
            Kind::ALL.into_iter().filter(|&kind| wanted.contains(&Wanted::One(kind))).collect();
        if let Some((kind, flag)) = named.iter().find_map(|kind| Some((kind, kind.missing_option(&options)?)))
        {
            bail!(WrongCall(format!("{kind} needs {flag}")));
        }
        let mut kinds = named.clone();
        if wanted.is_empty() {
            kinds.extend(Kind::DEFAULT);
        } else if wanted.contains(&Wanted::All) {
            kinds.extend(Kind::ALL.into_iter().filter(|kind| kind.missing_option(&options).is_none()));
        }
        if options.count_only && !kinds.contains(&Kind::ReturnTrips) {
            bail!(WrongCall("--count-only needs --queries return-trips".to_owned()));
        }
        options.hints().iter().for_each(|hint| tracing::warn!("{hint}"));
        Ok(Self { kinds, named, options, headers })
    }

    /// Leaves out the queries that none of the inputs can serve, unless they have `run_before`. One must be left.
    pub fn fit(&mut self, inputs: &[(&str, Columns)], run_before: &BTreeSet<Kind>) -> Result<()> {
        let wanted = self.kinds.clone();
        self.require_columns(inputs, run_before)?;
        let mut first_skipped = None;
        for &kind in &wanted {
            let lacking = self.lacking(kind, inputs);
            let Some(reason) = lacking.first() else { continue };
            if lacking.len() < inputs.len() || run_before.contains(&kind) {
                lacking.iter().for_each(|reason| tracing::info!("{kind} cannot use the trips of {reason}"));
            } else {
                tracing::info!("skipping {kind} for {reason}");
                self.kinds.remove(&kind);
                first_skipped.get_or_insert(format!("{kind} cannot run on {reason}"));
            }
        }
        match first_skipped.filter(|_| self.kinds.is_empty()) {
            Some(example) => bail!("none of the queries can use these trips; for one, {example}"),
            None => Ok(()),
        }
    }

    /// Fails if none of the inputs can serve a query that was asked for by name, unless it has `run_before`.
    pub fn require_columns(&self, inputs: &[(&str, Columns)], run_before: &BTreeSet<Kind>) -> Result<()> {
        let counted = self.options.count_only.then_some(&Kind::ReturnTrips);
        for kind in self.named.iter().chain(counted).filter(|kind| !run_before.contains(kind)) {
            let lacking = self.lacking(*kind, inputs);
            if let Some(reason) = lacking.first().filter(|_| lacking.len() == inputs.len()) {
                bail!("{kind} cannot run on {reason}");
            }
        }
        Ok(())
    }

    /// Why the query cannot use an input, for each that it cannot.
    fn lacking(&self, kind: Kind, inputs: &[(&str, Columns)]) -> Vec<String> {
        let lacks = |&(name, fields): &(&str, Columns)| {
            Some(format!("{name}: {}", kind.missing(fields, &self.options)?))
        };
        inputs.iter().filter_map(lacks).collect()
    }

    /// The flags that stored state depends on, with their values.
    pub fn settings(&self) -> BTreeMap<String, String> {
        let mut settings: BTreeMap<_, _> =
            self.kinds.iter().flat_map(|kind| kind.settings(&self.options)).collect();
        settings.insert(
            "--queries".to_owned(),
            self.kinds.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(","),
        );
        settings.insert("--headers".to_owned(), if self.headers { "on" } else { "off" }.to_owned());
        settings
    }

    pub fn outputs(&self) -> impl Iterator<Item = Output> {
        self.kinds.iter().copied().map(Output::Query).chain([Output::Late, Output::Rejected])
    }

    /// What the output's file begins with.
    pub fn header(&self, output: Output) -> String {
        if self.headers { output.header(&self.options) } else { String::new() }
    }
}
