<?xml version="1.0"?>
<package format="3">
  <name>phm_bt</name>
  <version>0.1.0</version>
  <description>Lets a robot act on its own health: reliability, remaining life and the probability of task completion, joined to navigation by behaviour trees.</description>
  <maintainer email="maintainers@example.org">The phm_bt maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>phm_bt_interfaces</exec_depend>
  <exec_depend version_gte="7.1.4">rclpy</exec_depend>
  <exec_depend>py_trees</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>action_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>

  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>lifecycle_msgs</exec_depend>
  <exec_depend>nav2_msgs</exec_depend>
  <exec_depend>py_trees_ros</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>ros2run</exec_depend>
  <exec_depend>tf2_geometry_msgs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>tf2_ros_py</exec_depend>
  <exec_depend>unique_identifier_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <!-- For the smart factory, which a real robot does without. ros_gz_sim brings Gazebo itself. -->
  <exec_depend condition="$PHM_BT_SIMULATION == 1">nav2_amcl</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">nav2_behaviors</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">nav2_bt_navigator</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">nav2_controller</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">nav2_lifecycle_manager</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">nav2_loopback_sim</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">nav2_map_server</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">nav2_navfn_planner</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">nav2_planner</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">nav2_regulated_pure_pursuit_controller</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">robot_state_publisher</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">ros_gz_bridge</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">ros_gz_sim</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">rviz2</exec_depend>
  <exec_depend condition="$PHM_BT_SIMULATION == 1">tf2_ros</exec_depend>

  <exec_depend>python3-aiohttp</exec_depend>
  <exec_depend>python3-click</exec_depend>
  <exec_depend>python3-dateutil</exec_depend>
  <exec_depend>python3-jinja2</exec_depend>
  <exec_depend>python3-jsonschema</exec_depend>
  <exec_depend>python3-lxml</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-openpyxl</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-prometheus-client</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-shapely</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <test_depend>launch_testing</test_depend>
  <test_depend>nav2_simple_commander</test_depend>
  <test_depend condition="$PHM_BT_SIMULATION == 1">nav2_bringup</test_depend>
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
