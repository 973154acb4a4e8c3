//! Which `<link>` hangs from which, by what `<joint>`.

use std::collections::{HashMap, HashSet};

use super::xml::{Element, Result};
use crate::text::{did_you_mean, quoted};

// A full-size humanoid with hands and skin has about 250 links, 25 deep.
const MAX_LINKS: usize = 1000;
const MAX_DEPTH: usize = 100;

pub struct TreeNode<'a> {
    pub link: Element<'a>,
    pub joint: Option<Element<'a>>,
    pub parent: Option<usize>,
}

/// Depth first, so that each limb's links stand together.
pub fn read(robot: Element<'_>) -> Result<Vec<TreeNode<'_>>> {
    let links = Vec::from_iter(robot.children("link"));
    if let Some(extra) = links.get(MAX_LINKS) {
        return Err(extra.mistake(format!("it has over {MAX_LINKS} links, the limit")));
    }
    let mut numbers = HashMap::new();
    for (number, link) in links.iter().enumerate() {
        let name = link.text("name")?;
        if numbers.insert(name, number).is_some() {
            return Err(link.mistake(format!("two links are named {}. Rename one", quoted(name))));
        }
    }
    let (mut joints, mut names) = (vec![None; links.len()], HashSet::new());
    let mut children = vec![Vec::new(); links.len()];
    for joint in robot.children("joint") {
        let name = joint.text("name")?;
        if !names.insert(name) {
            return Err(joint.mistake(format!("two joints are named {}. Rename one", quoted(name))));
        }
        let end = |tag: &str| {
            let lacking =
                || joint.mistake(format!("joint {} has no <{tag}>. Add it", quoted(name)));
            let end = joint.child(tag).ok_or_else(lacking)?;
            let link = end.text("link")?;
            numbers.get(link).copied().ok_or_else(|| {
                let hint =
                    did_you_mean(link, links.iter().filter_map(|link| link.text("name").ok()));
                end.mistake(format!("there is no link {}{hint}", quoted(link)))
            })
        };
        let (parent, child) = (end("parent")?, end("child")?);
        if joints[child].replace(joint).is_some() {
            let link = quoted(links[child].text("name")?);
            return Err(joint.mistake(format!("a second joint leads to link {link}. Remove one")));
        }
        children[parent].push(child);
    }
    // A stray link that no joint names is no part of the robot.
    let mut roots = (0..links.len()).filter(|&n| joints[n].is_none() && !children[n].is_empty());
    let root = roots.next().ok_or_else(|| {
        robot.mistake("it has no joints, or they make a loop. Is it the whole robot's file?")
    })?;
    let (mut tree, mut pending) = (Vec::new(), vec![(root, None, 0)]);
    while let Some((number, parent, depth)) = pending.pop() {
        let link = links[number];
        if depth > MAX_DEPTH {
            return Err(link.mistake(format!("its links are over {MAX_DEPTH} deep, the limit")));
        }
        pending.extend(children[number].iter().rev().map(|&n| (n, Some(tree.len()), depth + 1)));
        tree.push(TreeNode { link, joint: joints[number].take(), parent });
    }
    match joints.into_iter().flatten().next() {
        Some(apart) => Err(apart.mistake(format!(
            "joint {} is not joined to link {}. The links must make one tree",
            quoted(apart.text("name")?),
            quoted(links[root].text("name")?)
        ))),
        None => Ok(tree),
    }
}
