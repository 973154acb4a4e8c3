//! Tells a file in another program's format from one of ours with mistakes in it.

use super::document::{Document, without_comment};
use super::problems::Problems;

impl Document {
    /// One error for JSON, XML or YAML, where each line would be another. `expected` says what
    /// the file should be, and how to get one.
    pub fn refuse_foreign_format(&self, expected: &str) -> Result<(), Problems> {
        let Some(format) = self.foreign_format() else { return Ok(()) };
        Err(Problems::one(self.name(), None, format!("this is {format}\n  {expected}")))
    }

    fn foreign_format(&self) -> Option<&'static str> {
        let lines =
            || self.lines().map(|(_, line)| without_comment(line)).filter(|it| !it.is_empty());
        let first = lines().next()?;
        let is_array = first.strip_prefix('[').is_some_and(|rest| {
            rest.trim().is_empty() || rest.trim_start().starts_with(['{', '[', '"'])
        });
        let opens_a_mapping = |line: &str| line.ends_with(':') && !line.contains(' ');
        if first.starts_with('{') || is_array {
            Some("JSON")
        } else if first.starts_with('<') {
            Some("XML, such as a URDF")
        } else if first.starts_with("%YAML")
            || (lines().any(opens_a_mapping)
                && lines().all(|line| {
                    line.starts_with('-') || line.contains(": ") || opens_a_mapping(line)
                }))
        {
            Some("YAML")
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_formats_are_named_and_our_own_with_slips_are_not() {
        for (text, expected) in [
            ("\n{\n  \"motors\": {}\n}", Some("JSON")),
            ("[\n  {\"id\": 1}\n]", Some("JSON")),
            ("[{\"id\": 1}]", Some("JSON")),
            ("<?xml version=\"1.0\"?>\n<robot/>", Some("XML, such as a URDF")),
            ("---\n# arm\nmotors:\n  - id: 1\n    type: MX-28", Some("YAML")),
            ("[general\nbaud: 57600\nmotors:", None),
            ("left_wrist 4 straight: 512", None),
            ("", None),
        ] {
            assert_eq!(Document::new("a", text).foreign_format(), expected, "{text}");
        }
    }
}
