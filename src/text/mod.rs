//! Files as people save them: one decoding step, and mistakes reported by file and line.
//!
//! [`Lines`] decodes a stream, and a [`Document`] a small file whole. [`Ini`] finds a document's keys,
//! `value`, `expression` and `name` read what they say, and [`Problems`] collects the mistakes.

pub mod advice;
mod append;
mod document;
mod expression;
mod foreign;
mod ini;
mod lines;
mod name;
mod problems;
mod temporary;
mod value;

pub use append::append;
pub use document::{Document, without_comment};
pub use expression::{angle, expression};
pub use ini::{Entry, Ini, Section};
pub use lines::Lines;
pub use name::{name, unique_name};
pub use problems::{Problems, did_you_mean, plain, quoted};
pub use temporary::temporary_beside;
pub use value::{boolean, joint, number, whole};
