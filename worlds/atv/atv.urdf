<?xml version="1.0"?>
<!-- The ATV: 1.392 x 0.81 x 1.013 m, with two driven wheels, four casters and a laser scanner.
     Masses are assumptions. The casters are frictionless balls 2 mm above the floor, so that the
     driven wheels keep their grip. -->
<robot name="atv">
  <material name="orange"><color rgba="0.9 0.45 0.1 1"/></material>
  <material name="dark"><color rgba="0.15 0.15 0.15 1"/></material>

  <link name="base_link"/>
  <link name="chassis">
    <inertial><mass value="140"/><inertia ixx="9" iyy="24" izz="30" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><geometry><box size="1.392 0.81 0.3"/></geometry><material name="orange"/></visual>
    <visual>
      <origin xyz="0.55 0 0.445"/><geometry><box size="0.2 0.3 0.59"/></geometry><material name="dark"/>
    </visual>
    <collision><geometry><box size="1.392 0.81 0.3"/></geometry></collision>
  </link>
  <joint name="chassis_joint" type="fixed">
    <parent link="base_link"/><child link="chassis"/><origin xyz="0 0 0.21"/>
  </joint>

  <link name="wheel_left">
    <inertial><mass value="4"/><inertia ixx="0.04" iyy="0.04" izz="0.04" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual>
      <origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.125" length="0.08"/></geometry><material name="dark"/>
    </visual>
    <collision><geometry><sphere radius="0.125"/></geometry></collision>
  </link>
  <joint name="wheel_left_joint" type="continuous">
    <parent link="base_link"/><child link="wheel_left"/><origin xyz="0 0.35 0.125"/><axis xyz="0 1 0"/>
  </joint>

  <link name="wheel_right">
    <inertial><mass value="4"/><inertia ixx="0.04" iyy="0.04" izz="0.04" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual>
      <origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.125" length="0.08"/></geometry><material name="dark"/>
    </visual>
    <collision><geometry><sphere radius="0.125"/></geometry></collision>
  </link>
  <joint name="wheel_right_joint" type="continuous">
    <parent link="base_link"/><child link="wheel_right"/><origin xyz="0 -0.35 0.125"/><axis xyz="0 1 0"/>
  </joint>

  <link name="caster_front_left">
    <inertial><mass value="0.5"/><inertia ixx="0.001" iyy="0.001" izz="0.001" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><geometry><sphere radius="0.05"/></geometry><material name="dark"/></visual>
    <collision><geometry><sphere radius="0.05"/></geometry></collision>
  </link>
  <joint name="caster_front_left_joint" type="fixed">
    <parent link="base_link"/><child link="caster_front_left"/><origin xyz="0.58 0.3 0.052"/>
  </joint>
  <gazebo reference="caster_front_left"><mu1>0</mu1><mu2>0</mu2></gazebo>

  <link name="caster_front_right">
    <inertial><mass value="0.5"/><inertia ixx="0.001" iyy="0.001" izz="0.001" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><geometry><sphere radius="0.05"/></geometry><material name="dark"/></visual>
    <collision><geometry><sphere radius="0.05"/></geometry></collision>
  </link>
  <joint name="caster_front_right_joint" type="fixed">
    <parent link="base_link"/><child link="caster_front_right"/><origin xyz="0.58 -0.3 0.052"/>
  </joint>
  <gazebo reference="caster_front_right"><mu1>0</mu1><mu2>0</mu2></gazebo>

  <link name="caster_rear_left">
    <inertial><mass value="0.5"/><inertia ixx="0.001" iyy="0.001" izz="0.001" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><geometry><sphere radius="0.05"/></geometry><material name="dark"/></visual>
    <collision><geometry><sphere radius="0.05"/></geometry></collision>
  </link>
  <joint name="caster_rear_left_joint" type="fixed">
    <parent link="base_link"/><child link="caster_rear_left"/><origin xyz="-0.58 0.3 0.052"/>
  </joint>
  <gazebo reference="caster_rear_left"><mu1>0</mu1><mu2>0</mu2></gazebo>

  <link name="caster_rear_right">
    <inertial><mass value="0.5"/><inertia ixx="0.001" iyy="0.001" izz="0.001" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><geometry><sphere radius="0.05"/></geometry><material name="dark"/></visual>
    <collision><geometry><sphere radius="0.05"/></geometry></collision>
  </link>
  <joint name="caster_rear_right_joint" type="fixed">
    <parent link="base_link"/><child link="caster_rear_right"/><origin xyz="-0.58 -0.3 0.052"/>
  </joint>
  <gazebo reference="caster_rear_right"><mu1>0</mu1><mu2>0</mu2></gazebo>

  <link name="laser">
    <visual><geometry><cylinder radius="0.05" length="0.063"/></geometry><material name="orange"/></visual>
  </link>
  <joint name="laser_joint" type="fixed">
    <parent link="base_link"/><child link="laser"/><origin xyz="0.55 0 0.9815"/>
  </joint>
  <gazebo reference="laser">
    <sensor name="laser" type="gpu_lidar">
      <topic>scan</topic>
      <gz_frame_id>laser</gz_frame_id>
      <update_rate>5</update_rate>
      <always_on>true</always_on>
      <lidar>
        <scan>
          <horizontal><samples>360</samples><min_angle>-3.14159</min_angle><max_angle>3.12414</max_angle></horizontal>
        </scan>
        <range><min>0.2</min><max>20</max><resolution>0.01</resolution></range>
      </lidar>
    </sensor>
  </gazebo>

  <gazebo>
    <plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive">
      <left_joint>wheel_left_joint</left_joint>
      <right_joint>wheel_right_joint</right_joint>
      <wheel_separation>0.7</wheel_separation>
      <wheel_radius>0.125</wheel_radius>
      <max_linear_acceleration>1.5</max_linear_acceleration>
      <min_linear_acceleration>-1.5</min_linear_acceleration>
      <max_angular_acceleration>3</max_angular_acceleration>
      <min_angular_acceleration>-3</min_angular_acceleration>
      <topic>wheel_cmd</topic>
      <odom_topic>odom</odom_topic>
      <tf_topic>wheel_tf</tf_topic>
      <odom_publish_frequency>20</odom_publish_frequency>
      <frame_id>odom</frame_id>
      <child_frame_id>base_link</child_frame_id>
    </plugin>
    <plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
      <odom_topic>truth</odom_topic>
      <tf_topic>true_tf</tf_topic>
      <odom_publish_frequency>25</odom_publish_frequency>
      <odom_frame>odom</odom_frame>
      <robot_base_frame>base_link</robot_base_frame>
    </plugin>
    <plugin filename="gz-sim-joint-state-publisher-system" name="gz::sim::systems::JointStatePublisher">
      <topic>joint_states</topic>
    </plugin>
  </gazebo>
</robot>
