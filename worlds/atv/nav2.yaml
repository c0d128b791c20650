# Nav2 for the ATV. The long timeouts are for loaded machines. The launch file adds the laser's
# obstacle layer under AMCL, and the map, the start and the model's top speed.
/**/bt_navigator:
  ros__parameters:
    bt_loop_duration: 50
    default_server_timeout: 5000
    wait_for_service_timeout: 30000
    transform_tolerance: 1.0

/**/controller_server:
  ros__parameters:
    controller_frequency: 20.0
    costmap_update_timeout: 5.0
    failure_tolerance: 3.0
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [goal_checker]
    controller_plugins: [FollowPath]
    progress_checker: {plugin: "nav2_controller::SimpleProgressChecker", movement_time_allowance: 20.0}
    goal_checker:
      plugin: "nav2_controller::SimpleGoalChecker"
      xy_goal_tolerance: 0.25
      yaw_goal_tolerance: 0.5
    FollowPath:
      plugin: "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
      lookahead_dist: 1.2
      rotate_to_heading_angular_vel: 1.0
      max_angular_accel: 20.0            # the drive has its own limit
      min_approach_linear_velocity: 0.2
      approach_velocity_scaling_dist: 0.8
      max_allowed_time_to_collision_up_to_carrot: 0.6
      use_cost_regulated_linear_velocity_scaling: false   # forecasts assume the planned speed
      transform_tolerance: 1.0

/**/local_costmap:
  ros__parameters:
    global_frame: odom
    rolling_window: true
    width: 5
    height: 5
    resolution: 0.1
    footprint: "[[0.696, 0.405], [0.696, -0.405], [-0.696, -0.405], [-0.696, 0.405]]"
    update_frequency: 3.0
    transform_tolerance: 1.0
    plugins: [static, inflation]
    static: {plugin: "nav2_costmap_2d::StaticLayer"}
    inflation: {plugin: "nav2_costmap_2d::InflationLayer", inflation_radius: 0.9}

/**/global_costmap:
  ros__parameters:
    # Planning for a disc leaves room to turn. NavFn takes no account of a footprint.
    robot_radius: 0.7
    update_frequency: 1.0
    transform_tolerance: 1.0
    plugins: [static, inflation]
    static: {plugin: "nav2_costmap_2d::StaticLayer"}
    inflation:
      plugin: "nav2_costmap_2d::InflationLayer"
      inflation_radius: 1.3
      cost_scaling_factor: 4.0

/**/planner_server:
  ros__parameters:
    costmap_update_timeout: 5.0
    expected_planner_frequency: 0.5
    planner_plugins: [GridBased]
    GridBased: {plugin: "nav2_navfn_planner::NavfnPlanner"}

/**/amcl:
  ros__parameters:
    base_frame_id: base_link
    set_initial_pose: true
    laser_max_range: 20.0
    alpha1: 0.01
    alpha2: 0.01
    alpha3: 0.01
    alpha4: 0.01
    z_hit: 0.95
    z_rand: 0.05
    sigma_hit: 0.15
    max_beams: 120
    min_particles: 300
    max_particles: 800

/**/loopback_simulator:
  ros__parameters:
    base_frame_id: base_link
    scan_frame_id: laser
    update_duration: 0.04
    scan_publish_dur: 86400.0
    publish_clock: false
