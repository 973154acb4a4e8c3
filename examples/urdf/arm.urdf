<?xml version="1.0"?>
<!--
  A small arm for a desk, with a gripper, made only of boxes. It has an SO-101's size and joint names.

  Lengths are metres, angles radians and masses kilograms. x is forwards, y to the robot's left and
  z up. With every joint at 0 the upper arm stands upright, the forearm and the gripper point
  forwards, and the jaw is closed. But for the jaw, that is the middle of each joint's range.
-->
<robot name="arm">
  <material name="shell"><color rgba="0.92 0.92 0.9 1"/></material>
  <material name="motor"><color rgba="0.2 0.22 0.26 1"/></material>
  <material name="accent"><color rgba="0.95 0.5 0.15 1"/></material>

  <!-- The base stands on the table, at z = 0. -->
  <link name="base">
    <inertial>
      <origin xyz="0.0202 0 0.0217"/>
      <mass value="0.2"/>
      <inertia ixx="0.00016" iyy="0.00016" izz="0.00019" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.015 0 0.006"/>
      <geometry><box size="0.09 0.1 0.012"/></geometry>
      <material name="motor"/>
    </visual>
    <collision>
      <origin xyz="0.015 0 0.006"/>
      <geometry><box size="0.09 0.1 0.012"/></geometry>
    </collision>
    <visual>
      <origin xyz="0.025 0 0.036"/>
      <geometry><box size="0.055 0.045 0.048"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0.025 0 0.036"/>
      <geometry><box size="0.055 0.045 0.048"/></geometry>
    </collision>
  </link>

  <joint name="shoulder_pan" type="revolute">
    <parent link="base"/>
    <child link="shoulder"/>
    <origin xyz="0.035 0 0.06" rpy="0 0 0"/>
    <axis xyz="0 0 -1"/>
    <limit lower="-1.9" upper="1.9" effort="1.9" velocity="5"/>
  </joint>
  <link name="shoulder">
    <inertial>
      <origin xyz="0.015 0 0.036"/>
      <mass value="0.1"/>
      <inertia ixx="5.2e-05" iyy="6.4e-05" izz="3.9e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.015 0 0.036"/>
      <geometry><box size="0.055 0.04 0.068"/></geometry>
      <material name="motor"/>
    </visual>
    <collision>
      <origin xyz="0.015 0 0.036"/>
      <geometry><box size="0.055 0.04 0.068"/></geometry>
    </collision>
  </link>

  <joint name="shoulder_lift" type="revolute">
    <parent link="shoulder"/>
    <child link="upper_arm"/>
    <origin xyz="0.03 0 0.055" rpy="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.75" upper="1.75" effort="1.9" velocity="5"/>
  </joint>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0 0 0.06"/>
      <mass value="0.1"/>
      <inertia ixx="0.00019" iyy="0.00017" izz="2.8e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.06"/>
      <geometry><box size="0.026 0.052 0.14"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.06"/>
      <geometry><box size="0.026 0.052 0.14"/></geometry>
    </collision>
  </link>

  <joint name="elbow_flex" type="revolute">
    <parent link="upper_arm"/>
    <child link="forearm"/>
    <origin xyz="0 0 0.12" rpy="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.65" upper="1.65" effort="1.9" velocity="5"/>
  </joint>
  <link name="forearm">
    <inertial>
      <origin xyz="0.0675 0 0"/>
      <mass value="0.1"/>
      <inertia ixx="1.9e-05" iyy="0.00021" izz="0.00021" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.0675 0 0"/>
      <geometry><box size="0.155 0.04 0.026"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0.0675 0 0"/>
      <geometry><box size="0.155 0.04 0.026"/></geometry>
    </collision>
  </link>

  <joint name="wrist_flex" type="revolute">
    <parent link="forearm"/>
    <child link="wrist"/>
    <origin xyz="0.135 0 0" rpy="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.75" upper="1.75" effort="1.9" velocity="5"/>
  </joint>
  <link name="wrist">
    <inertial>
      <origin xyz="0.025 0 0"/>
      <mass value="0.08"/>
      <inertia ixx="2.1e-05" iyy="3.8e-05" izz="4.8e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.025 0 0"/>
      <geometry><box size="0.07 0.048 0.028"/></geometry>
      <material name="motor"/>
    </visual>
    <collision>
      <origin xyz="0.025 0 0"/>
      <geometry><box size="0.07 0.048 0.028"/></geometry>
    </collision>
  </link>

  <joint name="wrist_roll" type="revolute">
    <parent link="wrist"/>
    <child link="palm"/>
    <origin xyz="0.06 0 0" rpy="0 0 0"/>
    <axis xyz="-1 0 0"/>
    <limit lower="-2.75" upper="2.75" effort="1.9" velocity="5"/>
  </joint>
  <link name="palm">
    <inertial>
      <origin xyz="0.0247 0 0.0037"/>
      <mass value="0.09"/>
      <inertia ixx="2.5e-05" iyy="5.1e-05" izz="5.1e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.018 0 0.005"/>
      <geometry><box size="0.036 0.044 0.042"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0.018 0 0.005"/>
      <geometry><box size="0.036 0.044 0.042"/></geometry>
    </collision>
    <visual>
      <origin xyz="0.068 0 -0.005"/>
      <geometry><box size="0.064 0.016 0.01"/></geometry>
      <material name="accent"/>
    </visual>
    <collision>
      <origin xyz="0.068 0 -0.005"/>
      <geometry><box size="0.064 0.016 0.01"/></geometry>
    </collision>
  </link>

  <joint name="gripper" type="revolute">
    <parent link="palm"/>
    <child link="jaw"/>
    <origin xyz="0.025 0 0.015" rpy="0 0 0"/>
    <axis xyz="0 -1 0"/>
    <limit lower="0" upper="1.75" effort="1.9" velocity="5"/>
  </joint>
  <link name="jaw">
    <inertial>
      <origin xyz="0.0375 0 -0.01"/>
      <mass value="0.012"/>
      <inertia ixx="3.6e-07" iyy="5.7e-06" izz="5.9e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.0375 0 -0.01"/>
      <geometry><box size="0.075 0.016 0.01"/></geometry>
      <material name="accent"/>
    </visual>
    <collision>
      <origin xyz="0.0375 0 -0.01"/>
      <geometry><box size="0.075 0.016 0.01"/></geometry>
    </collision>
  </link>

  <!-- Between the fingertips. -->
  <joint name="tool_joint" type="fixed">
    <parent link="palm"/>
    <child link="tool"/>
    <origin xyz="0.1 0 0" rpy="0 0 0"/>
  </joint>
  <link name="tool"/>
</robot>
