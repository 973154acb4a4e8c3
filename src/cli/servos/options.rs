//! The faults and settings that the served servos can start with.

use std::time::Duration;

use anyhow::{Context, Result};

use crate::servo::Series;
use crate::sim::servos::commands::{number, with_servo};
use crate::sim::servos::{SimBus, SimServo};
use crate::units::ServoId;

#[derive(clap::Args)]
#[command(next_help_heading = "Faults")]
pub struct FaultArgs {
    /// Lose this share of the replies, from 0 to 1
    #[arg(long, value_name = "SHARE", default_value = "0", value_parser = |text: &str| number(text, 0.0..=1.0))]
    lose: f64,
    /// Send back every byte received, as simple adapters do
    #[arg(long)]
    echo: bool,
    /// Put stray bytes before each reply, and send it in pieces
    #[arg(long)]
    noise: bool,
    /// Delay each reply
    #[arg(long, value_name = "MILLISECONDS", default_value = "0")]
    latency: u16,
    /// Acknowledge no write (status return level 1)
    #[arg(long)]
    no_acks: bool,
    /// Start with torque on, as after a run that was killed
    #[arg(long)]
    holding: bool,
    /// Set them as LeRobot does: Feetechs with half their gain and no cap on their acceleration, X
    /// servos in extended position mode, and a gripper with its low limits
    #[arg(long)]
    lerobot: bool,
    /// Their supply [default: 12, or the model's own]
    #[arg(long, value_name = "VOLTS", value_parser = |text: &str| number(text, 0.0..=25.5))]
    supply: Option<f64>,
    /// Give this X servo's joint a second servo, which obeys its id. That one's own id is 100 more
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    second: Vec<u8>,
    /// Take this servo off the bus
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    absent: Vec<u8>,
    /// Put this servo in wheel mode
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    wheel: Vec<u8>,
    /// Add a second servo with this id
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    twin: Vec<u8>,
    /// Make this servo's position read as noise
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    dead_zone: Vec<u8>,
}

impl FaultArgs {
    pub fn apply(&self, sim: &SimBus) -> Result<()> {
        sim.set_faults(|faults| {
            (faults.lost_replies, faults.echo) = (self.lose, self.echo);
            (faults.stray_bytes, faults.pieces) = (self.noise, self.noise);
            faults.latency = Duration::from_millis(self.latency.into());
        });
        if self.lerobot {
            sim.set_up_as_lerobot();
        }
        if let Some(volts) = self.supply {
            sim.for_each_servo(|servo| servo.set_volts(volts));
        }
        for &id in &self.second {
            let first = with_servo(sim, id, |servo| {
                servo.id().filter(|_| servo.model.series == Series::X)
            })?;
            let ids = first.zip(id.checked_add(100).and_then(ServoId::new));
            let (first, own) = ids.context("--second needs an X servo, with an id below 154")?;
            sim.add_second_servo(first, own);
        }
        if self.no_acks {
            sim.for_each_servo(SimServo::acknowledge_no_write);
        }
        if self.holding {
            sim.for_each_servo(SimServo::hold_where_it_is);
        }
        for &id in &self.absent {
            with_servo(sim, id, |servo| servo.powered = false)?;
        }
        for &id in &self.wheel {
            with_servo(sim, id, SimServo::set_wheel_mode)?;
        }
        for &id in &self.dead_zone {
            with_servo(sim, id, |servo| servo.in_dead_zone = true)?;
        }
        for &id in &self.twin {
            sim.add(with_servo(sim, id, |servo| servo.clone())?);
        }
        Ok(())
    }
}
