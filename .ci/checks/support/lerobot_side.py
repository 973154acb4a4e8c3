"""What the `lerobot` check does with LeRobot's own classes. It runs in LeRobot's environment."""

import json
import sys
import time
from pathlib import Path

from lerobot.robots.so_follower import SOFollower, SOFollowerRobotConfig
from lerobot_teleoperator_acroban import Acroban, AcrobanConfig, SetupError


def arm(port: str, robot_id: str) -> SOFollower:
    return SOFollower(SOFollowerRobotConfig(port=port, id=robot_id))


def store(*ports_and_ids: str) -> None:
    """Leaves each arm's calibration in its servos, as lerobot-calibrate does."""
    for port, robot_id in zip(ports_and_ids[::2], ports_and_ids[1::2], strict=True):
        robot = arm(port, robot_id)
        robot.bus.connect()
        robot.bus.write_calibration(robot.calibration)
        robot.bus.disconnect()


def load(root: str) -> None:
    # It takes seconds to import.
    from lerobot.datasets import LeRobotDataset

    dataset = LeRobotDataset("local/check", root=Path(root))
    frames = [dataset[index] for index in range(len(dataset))]
    columns = {key: [it[key].tolist() for it in frames] for key in ("action", "observation.state")}
    print(json.dumps({"names": dataset.features["action"]["names"], **columns}))


def connect(port: str, binary: str, *cases: str) -> None:
    """For each case, a robot's id and acroban-kinect's options, prints why it is refused."""
    for case in cases:
        robot_id, _, options = case.partition(" ")
        config = AcrobanConfig(binary=binary, source="sim", options=options)
        try:
            Acroban(config, arm(port, robot_id)).connect()
        except SetupError as error:
            print(json.dumps(str(error)))


def overrule(port: str, robot_id: str, binary: str, source: str) -> None:
    """Moves the arm between two actions, as a policy would. Prints it and the next action."""
    robot = arm(port, robot_id)
    with Acroban(AcrobanConfig(binary=binary, source=source), robot) as teleoperator, robot:
        action = teleoperator.get_action()
        robot.send_action(action | {"shoulder_pan.pos": action["shoulder_pan.pos"] - 40})
        time.sleep(1.5)
        print(json.dumps([action, robot.get_observation(), teleoperator.get_action()]))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
