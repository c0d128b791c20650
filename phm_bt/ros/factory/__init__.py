"""The smart factory around a real Nav2: in Gazebo, or on the loopback simulator."""
