//! The height of what stands on each square of the floor, gathered from depth frames.
//!
//! It is an occupancy grid of voxels, with hysteresis. For the planner, squares of one height are
//! merged into boxes by greedy meshing.

use super::floor::{Floor, noise};
use super::{ROOM_SIDE, subsampled};
use crate::depth::DepthFrame;
use crate::geometry::Capsule;
use crate::geometry::floor::{Cuboid, Rect, Vec2};
use crate::handover::scene::{Human, Obstacle, SceneRobot};
use crate::skeleton::{Joint, Skeleton, Vec3};

/// Voxels to the metre, along each axis.
const PER_METRE: f64 = 10.0;
const COLUMNS: usize = (ROOM_SIDE * PER_METRE) as usize;
/// What is higher than this many voxels, people pass under.
const LAYERS: usize = 20;
/// Fewer readings in one layer of a square are speckle.
const LEAST_READINGS: u8 = 2;
/// Seconds for which something must be seen to count, or be seen through to be forgotten.
const SETTLE: f64 = 0.25;
/// How far flesh and clothes lie from a limb's bone, and from the trunk's.
const LIMB: f64 = 0.2;
const TRUNK: f64 = 0.3;
/// Left out around the robot's links: the object, and the error in the robot's measured place.
const ROBOT_MARGIN: f64 = 0.15;

/// Remembers what a person hides for a while. Floor that the sensor has never seen counts as free.
pub struct ObstacleMap {
    pub floor: Floor,
    /// By square and layer, lowest first.
    voxels: Vec<Voxel>,
    last_time: Option<f64>,
}

#[derive(Clone, Copy, Default)]
struct Voxel {
    /// Rises to [`SETTLE`] while something is seen here, and falls while the sensor sees past it.
    evidence: f64,
    is_solid: bool,
    /// A reading that was in it, in the camera's frame.
    sample: Vec3,
}

impl Voxel {
    fn add_evidence(&mut self, seconds: f64) {
        self.evidence = (self.evidence + seconds).clamp(0.0, SETTLE);
        self.is_solid = self.evidence == SETTLE || (self.is_solid && self.evidence > 0.0);
    }
}

/// Guessed joints count too: a rough place is enough to leave a limb out.
fn body_capsules(skeleton: &Skeleton) -> impl Iterator<Item = Capsule> {
    Joint::ALL.into_iter().filter(|&joint| skeleton[joint].confidence > 0.0).map(|joint| {
        let mut ancestors = std::iter::successors(joint.parent(), |joint| joint.parent());
        let parent = ancestors.find(|&parent| skeleton[parent].confidence > 0.0).unwrap_or(joint);
        let radius = if joint.side().is_some() { LIMB } else { TRUNK };
        Capsule { start: skeleton[joint].position, end: skeleton[parent].position, radius }
    })
}

impl ObstacleMap {
    pub fn new(floor: Floor) -> Self {
        let voxels = vec![Voxel::default(); COLUMNS * COLUMNS * LAYERS];
        Self { floor, voxels, last_time: None }
    }

    /// Takes in a frame, leaving out the people tracked in it and the robot, whose links are given
    /// in the room's frame.
    pub fn update<'a>(
        &mut self,
        frame: &DepthFrame,
        people: impl IntoIterator<Item = &'a Skeleton>,
        robot: &[Capsule],
    ) {
        // The first frame is believed at once. After it, no single frame is, however late it comes.
        let since = |last: f64| (frame.time - last).clamp(0.0, 0.6 * SETTLE);
        let elapsed = self.last_time.replace(frame.time).map_or(SETTLE, since);
        let people: Vec<_> = people.into_iter().flat_map(body_capsules).collect();
        let is_person = |point: Vec3| people.iter().any(|capsule| capsule.gap(point) < 0.0);
        let is_robot = |point: Vec3| robot.iter().any(|link| link.gap(point) < ROBOT_MARGIN);

        let mut readings = vec![0_u8; self.voxels.len()];
        for point in subsampled(frame, 160).0.into_iter().flatten() {
            let in_room = self.floor.to_room(point);
            if in_room.z > 0.04 + noise(point.z)
                && let Some(index) = voxel_at(in_room)
                && readings[index] < LEAST_READINGS
                && !is_robot(in_room)
                && !is_person(point)
            {
                readings[index] += 1;
                self.voxels[index].sample = point;
            }
        }
        for (voxel, readings) in self.voxels.iter_mut().zip(readings) {
            if readings == LEAST_READINGS {
                voxel.add_evidence(elapsed);
            } else if voxel.evidence > 0.0 && (!voxel.is_solid || is_gone(frame, voxel.sample)) {
                voxel.add_evidence(-elapsed);
            }
            // Someone who was taken for furniture before they were tracked still hides their voxels.
            if voxel.is_solid && is_person(voxel.sample) {
                voxel.add_evidence(-elapsed);
            }
        }
    }

    /// The map as boxes, without what would be inside the person or the robot.
    pub(super) fn obstacles(&self, human: &Human, robot: &SceneRobot) -> Vec<Obstacle> {
        let mut tops: Vec<_> = (self.voxels.chunks(LAYERS).enumerate())
            .map(|(square, layers)| {
                let top = layers.iter().rposition(|voxel| voxel.is_solid).map_or(0, |top| top + 1);
                let block = block(square, [1, 1], top);
                let is_within = |at, width: f64| block.footprint.gap(at).norm() < width / 2.0;
                let is_inside = is_within(human.pose.at, human.width)
                    || is_within(robot.pose.at, robot.width) && !robot.may_be_within(&block);
                if is_inside { 0 } else { top }
            })
            .collect();

        let mut obstacles = Vec::new();
        for first in 0..tops.len() {
            let top = tops[first];
            if top == 0 {
                continue;
            }
            let row_end = (first / COLUMNS + 1) * COLUMNS;
            let width = tops[first..row_end].iter().take_while(|&&other| other == top).count();
            let mut depth = 0;
            for row in tops[first..].chunks_mut(COLUMNS) {
                if row[..width].iter().any(|&other| other != top) {
                    break;
                }
                row[..width].fill(0);
                depth += 1;
            }
            let name = format!("seen{}", obstacles.len() + 1);
            obstacles.push(Obstacle { name, block: block(first, [width, depth], top) });
        }
        obstacles
    }
}

fn voxel_at(point: Vec3) -> Option<usize> {
    let [column, row, layer] = (point * PER_METRE).into();
    let index =
        |place: f64, count: usize| (0.0..count as f64).contains(&place).then_some(place as usize);
    Some(
        (index(row, COLUMNS)? * COLUMNS + index(column, COLUMNS)?) * LAYERS + index(layer, LAYERS)?,
    )
}

/// Whether the sensor now sees past a point.
fn is_gone(frame: &DepthFrame, point: Vec3) -> bool {
    let reading = frame.camera.project(point).and_then(|pixel| frame.metres_at(pixel));
    reading.is_some_and(|metres| metres > point.z + 2.0 * noise(point.z))
}

fn block(first: usize, [width, depth]: [usize; 2], top: usize) -> Cuboid {
    let [column, row] = [first % COLUMNS, first / COLUMNS];
    let corner = |column: usize, row: usize| Vec2::new(column as f64, row as f64) / PER_METRE;
    let footprint = Rect { min: corner(column, row), max: corner(column + width, row + depth) };
    Cuboid { footprint, height: top as f64 / PER_METRE }
}
