<?xml version="1.0"?>
<!--
  A humanoid torso for a table, 0.42 m tall, made only of boxes, cylinders and spheres.

  Lengths are metres, angles radians and masses kilograms. x is forwards, y to the robot's left and
  z up. With every joint at 0 it stands upright and its arms hang. A link's collision shapes are
  kept clear of the other links; the rest is decoration. Efforts and speeds are an MX-28's.
-->
<robot name="torso">
  <material name="shell"><color rgba="0.92 0.92 0.9 1"/></material>
  <material name="motor"><color rgba="0.2 0.22 0.26 1"/></material>
  <material name="accent"><color rgba="0.95 0.5 0.15 1"/></material>

  <!-- The base stands on the table, at z = 0. -->
  <link name="base">
    <inertial>
      <origin xyz="0 0 0.025"/>
      <mass value="0.8"/>
      <inertia ixx="0.0013" iyy="0.0013" izz="0.0018" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.008"/>
      <geometry><cylinder radius="0.075" length="0.016"/></geometry>
      <material name="motor"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.008"/>
      <geometry><cylinder radius="0.075" length="0.016"/></geometry>
    </collision>
    <visual>
      <origin xyz="0 0 0.058"/>
      <geometry><cylinder radius="0.034" length="0.084"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.058"/>
      <geometry><cylinder radius="0.034" length="0.084"/></geometry>
    </collision>
  </link>

  <!-- The trunk turns to the left, then bows forwards. -->
  <joint name="trunk_turn" type="revolute">
    <parent link="base"/>
    <child link="waist"/>
    <origin xyz="0 0 0.1"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.4" upper="1.4" effort="2.5" velocity="5.7"/>
  </joint>
  <link name="waist">
    <inertial>
      <origin xyz="0 0 0.03"/>
      <mass value="0.12"/>
      <inertia ixx="6e-05" iyy="6e-05" izz="4e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.025"/>
      <geometry><cylinder radius="0.026" length="0.05"/></geometry>
      <material name="motor"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.025"/>
      <geometry><cylinder radius="0.026" length="0.05"/></geometry>
    </collision>
  </link>

  <joint name="trunk_bow" type="revolute">
    <parent link="waist"/>
    <child link="chest"/>
    <origin xyz="0 0 0.06"/>
    <axis xyz="0 1 0"/>
    <limit lower="-0.35" upper="0.8" effort="2.5" velocity="5.7"/>
  </joint>
  <link name="chest">
    <inertial>
      <origin xyz="0 0 0.085"/>
      <mass value="0.4"/>
      <inertia ixx="0.0011" iyy="0.0007" izz="0.0006" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.024" length="0.066"/></geometry>
      <material name="accent"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.042"/>
      <geometry><box size="0.052 0.08 0.06"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.042"/>
      <geometry><box size="0.052 0.08 0.06"/></geometry>
    </collision>
    <visual>
      <origin xyz="0 0 0.108"/>
      <geometry><box size="0.066 0.13 0.078"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.108"/>
      <geometry><box size="0.066 0.13 0.078"/></geometry>
    </collision>
    <visual>
      <origin xyz="0.034 0 0.115" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.014" length="0.004"/></geometry>
      <material name="accent"/>
    </visual>
  </link>

  <!-- The head copies nobody, so its joint is held. The visor is its front. -->
  <joint name="head_pan" type="revolute">
    <parent link="chest"/>
    <child link="head"/>
    <origin xyz="0 0 0.147"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.4" upper="1.4" effort="2.5" velocity="5.7"/>
  </joint>
  <link name="head">
    <inertial>
      <origin xyz="0 0 0.06"/>
      <mass value="0.15"/>
      <inertia ixx="0.00015" iyy="0.00015" izz="0.00013" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.015"/>
      <geometry><cylinder radius="0.014" length="0.03"/></geometry>
      <material name="motor"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.066"/>
      <geometry><sphere radius="0.046"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.066"/>
      <geometry><sphere radius="0.046"/></geometry>
    </collision>
    <visual>
      <origin xyz="0.034 0 0.072"/>
      <geometry><box size="0.03 0.062 0.022"/></geometry>
      <material name="motor"/>
    </visual>
    <collision>
      <origin xyz="0.034 0 0.072"/>
      <geometry><box size="0.03 0.062 0.022"/></geometry>
    </collision>
  </link>

  <!--
    The left arm. Positive angles raise it forwards, raise it sideways, turn it outwards and fold
    the elbow. As in a person, it goes much further forwards than backwards, which tells the front.
  -->
  <joint name="left_shoulder_pitch" type="revolute">
    <parent link="chest"/>
    <child link="left_shoulder_mount"/>
    <origin xyz="0 0.065 0.122"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-1.0" upper="3.2" effort="2.5" velocity="5.7"/>
  </joint>
  <link name="left_shoulder_mount">
    <inertial>
      <origin xyz="0 0.012 0"/>
      <mass value="0.02"/>
      <inertia ixx="3e-06" iyy="3e-06" izz="3e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0.012 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.015" length="0.024"/></geometry>
      <material name="motor"/>
    </visual>
    <collision>
      <origin xyz="0 0.012 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.015" length="0.024"/></geometry>
    </collision>
  </link>

  <joint name="left_shoulder_roll" type="revolute">
    <parent link="left_shoulder_mount"/>
    <child link="left_shoulder"/>
    <origin xyz="0 0.04 0"/>
    <axis xyz="1 0 0"/>
    <limit lower="-0.3" upper="2.8" effort="2.5" velocity="5.7"/>
  </joint>
  <link name="left_shoulder">
    <inertial>
      <origin xyz="0 0 -0.005"/>
      <mass value="0.08"/>
      <inertia ixx="2e-05" iyy="2e-05" izz="2e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.024"/></geometry>
      <material name="accent"/>
    </visual>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.024"/></geometry>
    </collision>
  </link>

  <joint name="left_arm_twist" type="revolute">
    <parent link="left_shoulder"/>
    <child link="left_upper_arm"/>
    <origin xyz="0 0 -0.02"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.8" upper="1.8" effort="2.5" velocity="5.7"/>
  </joint>
  <link name="left_upper_arm">
    <inertial>
      <origin xyz="0 0 -0.06"/>
      <mass value="0.15"/>
      <inertia ixx="0.0002" iyy="0.0002" izz="2e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.0525"/>
      <geometry><cylinder radius="0.016" length="0.105"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.0525"/>
      <geometry><cylinder radius="0.016" length="0.105"/></geometry>
    </collision>
  </link>

  <joint name="left_elbow" type="revolute">
    <parent link="left_upper_arm"/>
    <child link="left_forearm"/>
    <origin xyz="0 0 -0.115"/>
    <axis xyz="0 -1 0"/>
    <limit lower="0" upper="2.4" effort="2.5" velocity="5.7"/>
  </joint>
  <link name="left_forearm">
    <inertial>
      <origin xyz="0 0 -0.045"/>
      <mass value="0.05"/>
      <inertia ixx="5e-05" iyy="5e-05" izz="5e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.017" length="0.036"/></geometry>
      <material name="motor"/>
    </visual>
    <visual>
      <origin xyz="0 0 -0.055"/>
      <geometry><cylinder radius="0.013" length="0.1"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.055"/>
      <geometry><cylinder radius="0.013" length="0.1"/></geometry>
    </collision>
  </link>

  <joint name="left_wrist" type="fixed">
    <parent link="left_forearm"/>
    <child link="left_hand"/>
    <origin xyz="0 0 -0.105"/>
  </joint>
  <link name="left_hand">
    <inertial>
      <origin xyz="0 0 -0.02"/>
      <mass value="0.02"/>
      <inertia ixx="3e-06" iyy="4e-06" izz="2e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.021"/>
      <geometry><box size="0.032 0.014 0.042"/></geometry>
      <material name="accent"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.021"/>
      <geometry><box size="0.032 0.014 0.042"/></geometry>
    </collision>
    <visual>
      <origin xyz="0.02 0 -0.014" rpy="0 -0.5 0"/>
      <geometry><box size="0.01 0.012 0.022"/></geometry>
      <material name="accent"/>
    </visual>
  </link>

  <!-- The right arm is the left's mirror image, axes included, so its limits are the same. -->
  <joint name="right_shoulder_pitch" type="revolute">
    <parent link="chest"/>
    <child link="right_shoulder_mount"/>
    <origin xyz="0 -0.065 0.122"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-1.0" upper="3.2" effort="2.5" velocity="5.7"/>
  </joint>
  <link name="right_shoulder_mount">
    <inertial>
      <origin xyz="0 -0.012 0"/>
      <mass value="0.02"/>
      <inertia ixx="3e-06" iyy="3e-06" izz="3e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 -0.012 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.015" length="0.024"/></geometry>
      <material name="motor"/>
    </visual>
    <collision>
      <origin xyz="0 -0.012 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.015" length="0.024"/></geometry>
    </collision>
  </link>

  <joint name="right_shoulder_roll" type="revolute">
    <parent link="right_shoulder_mount"/>
    <child link="right_shoulder"/>
    <origin xyz="0 -0.04 0"/>
    <axis xyz="-1 0 0"/>
    <limit lower="-0.3" upper="2.8" effort="2.5" velocity="5.7"/>
  </joint>
  <link name="right_shoulder">
    <inertial>
      <origin xyz="0 0 -0.005"/>
      <mass value="0.08"/>
      <inertia ixx="2e-05" iyy="2e-05" izz="2e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.024"/></geometry>
      <material name="accent"/>
    </visual>
    <collision>
      <origin xyz="0 0 0"/>
      <geometry><sphere radius="0.024"/></geometry>
    </collision>
  </link>

  <joint name="right_arm_twist" type="revolute">
    <parent link="right_shoulder"/>
    <child link="right_upper_arm"/>
    <origin xyz="0 0 -0.02"/>
    <axis xyz="0 0 -1"/>
    <limit lower="-1.8" upper="1.8" effort="2.5" velocity="5.7"/>
  </joint>
  <link name="right_upper_arm">
    <inertial>
      <origin xyz="0 0 -0.06"/>
      <mass value="0.15"/>
      <inertia ixx="0.0002" iyy="0.0002" izz="2e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.0525"/>
      <geometry><cylinder radius="0.016" length="0.105"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.0525"/>
      <geometry><cylinder radius="0.016" length="0.105"/></geometry>
    </collision>
  </link>

  <joint name="right_elbow" type="revolute">
    <parent link="right_upper_arm"/>
    <child link="right_forearm"/>
    <origin xyz="0 0 -0.115"/>
    <axis xyz="0 -1 0"/>
    <limit lower="0" upper="2.4" effort="2.5" velocity="5.7"/>
  </joint>
  <link name="right_forearm">
    <inertial>
      <origin xyz="0 0 -0.045"/>
      <mass value="0.05"/>
      <inertia ixx="5e-05" iyy="5e-05" izz="5e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.017" length="0.036"/></geometry>
      <material name="motor"/>
    </visual>
    <visual>
      <origin xyz="0 0 -0.055"/>
      <geometry><cylinder radius="0.013" length="0.1"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.055"/>
      <geometry><cylinder radius="0.013" length="0.1"/></geometry>
    </collision>
  </link>

  <joint name="right_wrist" type="fixed">
    <parent link="right_forearm"/>
    <child link="right_hand"/>
    <origin xyz="0 0 -0.105"/>
  </joint>
  <link name="right_hand">
    <inertial>
      <origin xyz="0 0 -0.02"/>
      <mass value="0.02"/>
      <inertia ixx="3e-06" iyy="4e-06" izz="2e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.021"/>
      <geometry><box size="0.032 0.014 0.042"/></geometry>
      <material name="accent"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.021"/>
      <geometry><box size="0.032 0.014 0.042"/></geometry>
    </collision>
    <visual>
      <origin xyz="0.02 0 -0.014" rpy="0 -0.5 0"/>
      <geometry><box size="0.01 0.012 0.022"/></geometry>
      <material name="accent"/>
    </visual>
  </link>
</robot>
