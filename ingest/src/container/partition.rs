//! The columns that a file's trips get from its folders, or from its table's log.

use taxi_trip::Column::*;
use taxi_trip::{Column, Columns, Trip};

use super::folders::Folder;
use crate::error::Error;
use crate::format::Format;
use crate::format::column_map::NameMatch;
use crate::options::{DecimalMark, ReadOptions};
use crate::value::{Caches, Dialect, RawCell, RawRow, Slot, TripDecoder};

const WRITE_IT: &str = "write that column into the files";

#[derive(Debug)]
pub struct Partition {
    /// Those that fill a column.
    pub folders: Vec<Folder>,
    pub columns: Columns,
    pub used_zone_names: bool,
    /// The columns that later rows of a large JSON file may turn out to have.
    unsure: Columns,
    /// Has the folders' values.
    model: Trip,
}

/// The folder for each slot.
struct FolderRow<'a>([Option<&'a Folder>; Slot::COUNT]);

impl RawRow for FolderRow<'_> {
    fn cell(&self, slot: Slot) -> RawCell<'_> {
        match (slot, self.0[slot.index()]) {
            // The decoder needs times.
            (Slot::Of(PickupDatetime | DropoffDatetime), _) => RawCell::Seconds(0),
            (_, Some(folder)) => RawCell::Text(folder.value.as_bytes().into()),
            (_, None) => RawCell::Absent,
        }
    }
}

impl Partition {
    /// `None` if the folders add nothing to the file. An error is the cause of its refusal.
    pub fn of(
        folders: &[Folder],
        format: &dyn Format,
        options: &ReadOptions,
        notices: &mut Vec<String>,
    ) -> Result<Option<Self>, String> {
        let chosen = choose(folders, format, options)?;
        if chosen.is_empty() {
            return Ok(None);
        }
        let mut row = FolderRow([None; _]);
        chosen.iter().for_each(|&(found, folder)| row.0[found.slot.index()] = Some(folder));
        let columns =
            Slot::columns_of(|slot| row.0[slot.index()].is_some()) - (Column::TIMES | DurationSeconds);
        if let Some((found, folder)) =
            chosen.iter().find(|(found, _)| !columns.is_superset(found.slot.feeds()))
        {
            let (folder, label) = (folder.quoted(), found.slot.label());
            return Err(format!("the partition {folder} cannot give the {label} by itself; {WRITE_IT}"));
        }

        // A program has named the folders, whatever the habits of the file.
        let options = ReadOptions { decimal_mark: Some(DecimalMark::Point), ..options.clone() };
        let mut caches = Caches::default();
        let mut decoder = TripDecoder::new(&options, columns, &mut caches, Dialect::Detected(&|_| None));
        let model = decoder.trip(&row).map_err(|error| {
            let folders: Vec<_> = chosen.iter().map(|(_, folder)| folder.quoted()).collect();
            format!(
                "in its partition {}, {}; correct the value, or rename the folder if it means something else",
                folders.join(", "),
                error.reason
            )
        })?;
        for (column, reason) in decoder.unreadable() {
            let name = column.name();
            notices.push(format!("A partition's {name} cannot be read and counts as missing: {reason}."));
        }
        let usual = chosen.iter().filter(|(found, _)| format.may_have_more_names() && !is_flagged(*found));
        let unsure = usual.flat_map(|(found, _)| found.slot.feeds()).collect();
        Ok(Some(Self {
            folders: chosen.iter().map(|&(_, folder)| folder.clone()).collect(),
            columns,
            used_zone_names: decoder.used_zone_names(),
            unsure,
            model,
        }))
    }

    /// Gives a trip the folders' values in the wanted columns.
    pub fn fill(&self, trip: &mut Trip, wanted: Columns) {
        let model = &self.model;
        let own: Columns = self.unsure.iter().filter(|&column| trip.get(column).is_some()).collect();
        let columns = (self.columns & wanted) - own;
        for column in columns {
            match column {
                VendorId => (trip.has_vendor_column, trip.vendor) = (true, model.vendor),
                Medallion => trip.medallion = model.medallion,
                PickupLongitude | PickupLatitude => trip.pickup_point = model.pickup_point,
                DropoffLongitude | DropoffLatitude => trip.dropoff_point = model.dropoff_point,
                PickupLocationId => trip.pickup_zone = model.pickup_zone,
                DropoffLocationId => trip.dropoff_zone = model.dropoff_zone,
                FareAmount => trip.fare = model.fare,
                TipAmount => trip.tip = model.tip,
                TotalAmount => trip.total = model.total,
                CongestionSurcharge => trip.congestion_surcharge = model.congestion_surcharge,
                _ => {}
            }
        }
        if trip.extras.iter().any(|(column, _)| columns.contains(column)) {
            let replaced = std::mem::take(&mut trip.extras);
            let kept = replaced.iter().filter(|&(column, _)| !columns.contains(column));
            kept.for_each(|(column, value)| trip.extras.push(column, value));
        }
        for (column, value) in model.extras.iter().filter(|&(column, _)| columns.contains(column)) {
            trip.extras.push(column, value);
        }
    }
}

/// A file is refused for lacking a time before its folders are looked at. This adds why the one in a folder is no help.
pub fn explain_missing_time(mut error: Error, folders: &[Folder], options: &ReadOptions) -> Error {
    let is_time = |found: &NameMatch| !found.slot.feeds().is_disjoint(Column::TIMES);
    if let Error::Unreadable { cause, .. } = &mut error
        && cause.contains("time column")
        && let Some(folder) =
            folders.iter().find(|folder| NameMatch::all(&folder.key, options).iter().any(is_time))
    {
        *cause += &format!("; a time is not taken from the partition {}, so {WRITE_IT}", folder.quoted());
    }
    error
}

fn is_flagged(found: NameMatch) -> bool {
    found.rank < NameMatch::FIRST_USUAL_RANK
}

/// The best folder for each slot that the file does not fill. Only `--column` puts a folder before the file.
fn choose<'a>(
    folders: &'a [Folder],
    format: &dyn Format,
    options: &ReadOptions,
) -> Result<Vec<(NameMatch, &'a Folder)>, String> {
    let matches =
        |folder: &'a Folder| NameMatch::all(&folder.key, options).into_iter().map(move |m| (m, folder));
    let mut candidates: Vec<_> = folders.iter().flat_map(matches).collect();
    if candidates.is_empty() {
        return Ok(candidates);
    }
    let named: Vec<_> = format.names().iter().flat_map(|name| NameMatch::all(name, options)).collect();
    let own = match format.may_have_more_names() {
        true => named.iter().flat_map(|found| found.slot.feeds()).collect::<Columns>() | Column::TIMES,
        false => format.columns(),
    };
    candidates.retain(|&(found, _)| match is_flagged(found) {
        true => !named.iter().any(|&other| other.slot == found.slot && is_flagged(other)),
        false => own.is_disjoint(found.slot.feeds()),
    });
    candidates.sort_by_key(|(found, _)| (found.slot.index(), found.rank));
    for pair in candidates.windows(2) {
        if let [(a, outer), (b, inner)] = pair
            && (a.slot, a.rank) == (b.slot, b.rank)
            && outer.value != inner.value
        {
            let (outer, inner) = (outer.quoted(), inner.quoted());
            return Err(format!("the folders {outer} and {inner} give one column two values; rename one"));
        }
    }
    candidates.dedup_by_key(|(found, _)| found.slot);
    Ok(candidates)
}
