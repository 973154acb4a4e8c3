//! Reads a skeleton CSV file frame by frame, in constant memory.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek};
use std::path::Path;

use super::COLUMNS;
use super::table::{Row, Table};
use crate::skeleton::{Joint, Landmark, Skeleton, SkeletonFrame, User, UserId, Vec3};
use crate::text::{self, Problems, quoted};

pub const MAX_USERS: usize = 64;
/// Seconds. Times from a Unix clock fit, and a `Duration` holds any difference of two.
pub const MAX_TIME: f64 = 1e10;

/// Yields the frames that have rows, each with its users in the order of their ids. After a mistake
/// it yields one error, which lists the rest of the file's mistakes too, and ends.
pub struct SkeletonReader<R = BufReader<File>> {
    table: Table<R>,
    /// `None` once the reader has ended.
    problems: Option<Problems>,
    frame: Option<SkeletonFrame>,
    /// The joints that this frame has had, as a bit set for each user.
    seen: Vec<u32>,
}

struct JointRow {
    frame: u64,
    time: f64,
    user: UserId,
    joint: Joint,
    landmark: Landmark,
}

impl SkeletonReader {
    /// Checks the whole file first, so that a mistake near its end is found before anything moves.
    /// A pipe can be read only once, and is checked as it comes.
    pub fn open(path: &Path) -> Result<Self, Problems> {
        let name = path.display().to_string();
        let unreadable = |error| Problems::unreadable(&name, &error);
        let mut file = File::open(path).map_err(unreadable)?;
        let kind = file.metadata().map_err(unreadable)?;
        if kind.is_dir() {
            return Err(unreadable(std::io::ErrorKind::IsADirectory.into()));
        }
        if kind.is_file() {
            SkeletonReader::new(&name, BufReader::new(&file))?
                .try_for_each(|frame| frame.map(drop))?;
            file.rewind().map_err(unreadable)?;
        }
        Self::new(&name, BufReader::new(file))
    }
}

impl<R: BufRead> SkeletonReader<R> {
    /// `name` is what messages call the stream.
    pub fn new(name: &str, reader: R) -> Result<Self, Problems> {
        let table =
            Table::new(reader).map_err(|(line, cause)| Problems::one(name, Some(line), cause))?;
        Ok(Self { table, problems: Some(Problems::new(name)), frame: None, seen: Vec::new() })
    }

    /// Adds a row. Returns the frame before it, if the row begins a new one.
    fn add(&mut self, record: JointRow) -> Result<Option<SkeletonFrame>, String> {
        let JointRow { frame: index, time, user: id, joint, landmark } = record;
        let finished = self.frame.take_if(|frame| frame.index != index);
        if finished.is_some() {
            self.seen.clear();
        }
        let frame = self.frame.get_or_insert(SkeletonFrame { index, time, users: Vec::new() });
        let place = match frame.users.binary_search_by_key(&id, |user| user.id) {
            Ok(place) => place,
            Err(_) if frame.users.len() == MAX_USERS => {
                return Err(format!("a frame may have {MAX_USERS} users at most"));
            }
            Err(place) => {
                frame.users.insert(place, User { id, skeleton: Skeleton::default() });
                self.seen.insert(place, 0);
                place
            }
        };
        if self.seen[place] & (1 << joint as u32) != 0 {
            return Err(format!("duplicate row: frame {index} already has {joint} for user {id}"));
        }
        self.seen[place] |= 1 << joint as u32;
        frame.users[place].skeleton[joint] = landmark;
        match &finished {
            Some(last) if last.index > index => Err(format!(
                "frame {index} comes after frame {}. Sort the rows by frame",
                last.index
            )),
            Some(last) if last.time > time => {
                Err(format!("time goes back from {} to {time}", last.time))
            }
            _ => Ok(finished),
        }
    }
}

impl<R: BufRead> Iterator for SkeletonReader<R> {
    type Item = Result<SkeletonFrame, Problems>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut problems = self.problems.take()?;
        while !problems.is_full() {
            let (line, record) = match self.table.next_row() {
                Ok(Some(Row { cells: Ok(cells), .. }))
                    if self.frame.is_none() && is_units(cells) =>
                {
                    continue;
                }
                Ok(Some(Row { line, cells })) => (line, cells.and_then(parse)),
                Ok(None) => return problems.or(self.frame.take()).transpose(),
                Err((line, cause)) => {
                    problems.add(line, cause);
                    return Some(Err(problems));
                }
            };
            let finished = problems.check(line, record.and_then(|record| self.add(record)));
            if let Some(frame) = finished.flatten().filter(|_| problems.is_empty()) {
                self.problems = Some(problems);
                return Some(Ok(frame));
            }
        }
        Some(Err(problems))
    }
}

/// A row under the header that gives the format's own units. Other units stay a mistake.
fn is_units(cells: [&str; COLUMNS.len()]) -> bool {
    const UNITS: [&str; 8] = ["", "-", "s", "sec", "seconds", "m", "metres", "meters"];
    cells.iter().all(|cell| UNITS.contains(&cell.trim_matches(['(', ')', '[', ']'])))
}

fn parse(
    [frame, time, user, joint, x, y, z, confidence]: [&str; COLUMNS.len()],
) -> Result<JointRow, String> {
    let joint = text::joint(joint)?;
    // How pandas, R and spreadsheets write a position that is not known.
    let is_unknown =
        |text: &str| ["", "NA", "N/A", "#N/A"].iter().any(|mark| mark.eq_ignore_ascii_case(text));
    let coordinate =
        |name, text: &str| if is_unknown(text) { Ok(f64::NAN) } else { number(name, text) };
    let position = Vec3::new(coordinate("x", x)?, coordinate("y", y)?, coordinate("z", z)?);
    Ok(JointRow {
        frame: whole("frame", frame)?.into(),
        time: match number("time", time)? {
            seconds if seconds.abs() <= MAX_TIME => seconds,
            _ => return Err(format!("time: {} is not a time in seconds", quoted(time))),
        },
        user: UserId(whole("user", user)?),
        joint,
        landmark: match coordinate("confidence", confidence)? {
            confidence @ 0.0..=1.0 => Landmark { position, confidence },
            unknown if unknown.is_nan() => Landmark { position, confidence: 0.0 },
            other => return Err(format!("confidence: {other} is not from 0 to 1")),
        },
    })
}

fn number(column: &str, text: &str) -> Result<f64, String> {
    let value = text.parse().or_else(|_| text.replace(',', ".").parse());
    value.map_err(|_| format!("{column}: {} is not a number", quoted(text)))
}

fn whole(column: &str, text: &str) -> Result<u32, String> {
    let value = number(column, text)?;
    let whole = value as u32;
    if f64::from(whole) == value {
        return Ok(whole);
    }
    Err(format!("{column}: {} is not a whole number from 0 to {}", quoted(text), u32::MAX))
}
