//! What a query's state was made with, and whether a query may go on from it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use taxi_queries::Plan;
use taxi_queries::rows::Output;

use crate::selection::Selection;

/// What the name of a view's setting begins with. Its value is a hash of the view's SQL.
const VIEW: &str = "view ";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    /// The flags that shape its state, with their values.
    pub settings: BTreeMap<String, String>,
    /// For the commands and the members that do not have the query.
    pub output: Output,
}

impl Definition {
    pub fn of(plan: &Plan) -> Self {
        Self { settings: plan.settings.clone(), output: (*plan.output).clone() }
    }

    /// The first setting in which the plan differs, in words.
    fn difference(&self, plan: &Plan, selection: &Selection) -> Option<String> {
        let differing = || plan.settings.iter().filter(|(flag, now)| self.settings.get(*flag) != Some(now));
        // A view that reads another has that one's setting too, and a new view brings new settings.
        let view = differing().find(|(flag, _)| flag.starts_with(VIEW) && self.settings.contains_key(*flag));
        let (flag, now) = view.or_else(|| differing().next())?;
        let spell = |value: Option<&String>| {
            value.filter(|value| !value.is_empty()).cloned().unwrap_or("unset".into())
        };
        Some(match &selection.script {
            _ if flag.starts_with(VIEW) => format!("the {flag} has changed"),
            Some(script) if flag == taxi_sql::ZONES_SETTING => {
                format!("a view reads zones, and {}", script.zones.change())
            }
            _ => format!("{flag} was {}, and now is {}", spell(self.settings.get(flag)), spell(Some(now))),
        })
    }
}

/// Queries whose state was made with other options.
pub struct Conflict {
    /// How the first of them differs.
    pub cause: String,
    /// Their names, as `reset --queries` takes them.
    pub queries: String,
}

impl Conflict {
    /// `stored` gives the definition of a query that has state.
    pub fn find<'a>(selection: &Selection, stored: impl Fn(&str) -> Option<&'a Definition>) -> Option<Self> {
        let differs =
            |plan: &Plan| Some((plan.name().to_owned(), stored(plan.name())?.difference(plan, selection)?));
        let (queries, causes): (Vec<_>, Vec<_>) = selection.plans.iter().filter_map(differs).unzip();
        Some(Self { cause: causes.into_iter().next()?, queries: queries.join(",") })
    }
}

#[cfg(test)]
mod tests {
    use taxi_queries::Options;
    use taxi_trip::Span;

    use super::*;

    #[test]
    fn an_option_concerns_only_the_queries_that_have_it_and_have_state() {
        let all = |options: &Options| Selection::new(&["all".to_owned()], options, None).unwrap();
        let (mut options, mut stored) = (Options::default(), BTreeMap::new());
        stored.extend(all(&options).plans.iter().map(|plan| (plan.name().to_owned(), Definition::of(plan))));
        assert!(Conflict::find(&all(&options), |name| stored.get(name)).is_none());

        options.saturation.max_trip = Span::HOUR;
        let conflict = Conflict::find(&all(&options), |name| stored.get(name)).unwrap();
        assert_eq!(conflict.queries, "saturation,return-trips");
        assert!(conflict.cause.starts_with("--max-trip was") && conflict.cause.ends_with("now is 1h"));
        stored.remove("saturation");
        assert_eq!(Conflict::find(&all(&options), |name| stored.get(name)).unwrap().queries, "return-trips");
    }
}
