//! `[chains]`: which motors copy which of the person's joints.

use super::motors::{self, MotorClaims, MotorSpec};
use crate::skeleton::Joint;
use crate::text::{self, Entry, Problems, Section, quoted};

const MAX_CHAINS: usize = 64;
/// Three joints give the reference frame, and a fourth the first bone to aim.
const MIN_JOINTS: usize = 4;
pub const MAX_CHAIN_JOINTS: usize = 64;

#[derive(Clone, Debug)]
pub struct Chain {
    pub name: String,
    pub line: usize,
    /// At least four. Only those from the third to the last but one have motors.
    pub joints: Vec<ChainJoint>,
}

#[derive(Clone, Debug)]
pub struct ChainJoint {
    pub joint: Joint,
    /// Whether the vector from this joint to the next is reversed.
    pub reversed: bool,
    /// The name of the motor that takes θy.
    pub fold: Option<String>,
    /// The name of the motor that takes θx.
    pub twist: Option<String>,
}

pub(super) fn parse(
    section: Section,
    motors: &[MotorSpec],
    claims: &mut MotorClaims,
    problems: &mut Problems,
) -> Vec<Chain> {
    let entries = section.into_entries();
    if let Some(extra) = entries.get(MAX_CHAINS) {
        problems.add(extra.line, format!("there may be {MAX_CHAINS} chains at most"));
    }
    let mut reader = ChainParser { motors, claims, problems };
    let mut chains: Vec<Chain> =
        entries.iter().take(MAX_CHAINS).filter_map(|entry| reader.chain(entry)).collect();
    chains.sort_by_key(|chain| {
        let names = chain.joints.iter().flat_map(|joint| joint.fold.iter().chain(&joint.twist));
        names.filter_map(|name| motors::find(motors, name).ok()).min()
    });
    chains
}

struct ChainParser<'a> {
    motors: &'a [MotorSpec],
    claims: &'a mut MotorClaims,
    problems: &'a mut Problems,
}

impl ChainParser<'_> {
    fn chain(&mut self, entry: &Entry) -> Option<Chain> {
        if self.problems.is_full() {
            return None;
        }
        let count = entry.words().count();
        if !(MIN_JOINTS..=MAX_CHAIN_JOINTS).contains(&count) {
            let message = format!(
                "chain {} has {count} joints; a chain has {MIN_JOINTS} to {MAX_CHAIN_JOINTS}",
                quoted(&entry.key)
            );
            self.problems.add(entry.line, message);
            return None;
        }
        let mut joints: Vec<Option<ChainJoint>> = Vec::new();
        for (index, (line, word)) in entry.words().enumerate() {
            let joint = self.joint(line, word, (2..count - 1).contains(&index));
            if let (Some(joint), Some(Some(last))) = (&joint, joints.last())
                && joint.joint == last.joint
            {
                self.problems
                    .add(line, format!("{} follows itself, which makes no bone", last.joint));
            }
            joints.push(joint);
        }
        let joints = joints.into_iter().collect::<Option<_>>()?;
        Some(Chain { name: entry.key.clone(), line: entry.line, joints })
    }

    fn joint(&mut self, line: usize, word: &str, may_have_motors: bool) -> Option<ChainJoint> {
        let mut parts = word.strip_prefix('-').unwrap_or(word).split(':');
        let name = parts.next().unwrap_or_default();
        let joint = self.problems.check(line, text::joint(name));
        let [fold, twist] = [parts.next(), parts.next()].map(|name| {
            let motor = self.claims.claim(self.motors, line, name.filter(|name| !name.is_empty())?);
            self.problems.check(line, motor)
        });
        if parts.next().is_some() {
            self.problems
                .add(line, format!("{} has over two motors: write joint:fold:twist", quoted(name)));
        }
        if !may_have_motors && (fold.is_some() || twist.is_some()) {
            let name = quoted(name);
            let message = format!(
                "{name} cannot have motors: a chain's first two joints and its last have none"
            );
            self.problems.add(line, message);
        }
        Some(ChainJoint { joint: joint?, reversed: word.starts_with('-'), fold, twist })
    }
}
